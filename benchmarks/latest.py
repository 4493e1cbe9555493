"""How long plant control waits for the current value, beside a server that only echoes."""

import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import grpc
from google.protobuf.message import Message

from benchmarks.harness import Benchmark, Figures, RunError
from slantpath.api.v1 import estimate_pb2, processor_pb2
from slantpath.cli.shared.plant_options import PlantChoice
from slantpath.runtime.clock import SystemClock
from slantpath.simulated_history.state import fill_state

_ECHO = """
import grpc, sys
from concurrent.futures import ThreadPoolExecutor
server = grpc.server(ThreadPoolExecutor(4))
echo = {"Echo": grpc.unary_unary_rpc_method_handler(lambda request, _: request)}
server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("bare", echo)])
server.add_insecure_port(f"127.0.0.1:{sys.argv[1]}")
server.start()
server.wait_for_termination()
"""
# At this interval the simulated history's last reading is current, by day and by night.
INTERVAL_S = 86_400
ANSWERS: dict[str, type[Message]] = {
    "ProcessorService/GetLatest": processor_pb2.GetLatestResponse,
    "EstimateService/GetEstimate": estimate_pb2.GetEstimateResponse,
}


@contextmanager
def _served(*arguments: str) -> Iterator[grpc.Channel]:
    """Runs Python with these arguments and a free port."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen([sys.executable, *arguments, str(port)]) as server:
        try:
            with grpc.insecure_channel(f"127.0.0.1:{port}") as channel:
                grpc.channel_ready_future(channel).result(60)
                yield channel
        finally:
            server.terminate()


def round_trip(method: str, calls: int, folder: Path) -> Figures:
    now = SystemClock().now()
    fill_state(PlantChoice(state=folder).load(), now - timedelta(days=2), now)
    serve = ["-m", "slantpath", "serve", "processor", f"--state={folder}", "--log-level=error"]
    serve += [f"--interval={INTERVAL_S}", "--port"]
    with _served(*serve) as processor, _served("-c", _ECHO) as bare:
        parse = ANSWERS[method].FromString
        ask: Any = processor.unary_unary(f"/slantpath.v1.{method}", response_deserializer=parse)
        echo: Any = bare.unary_unary("/bare/Echo")
        time.sleep(1)
        times_us: tuple[list[float], list[float]] = [], []
        try:
            # In turns, so that both meet the same load on the machine.
            for _ in range(calls):
                for call, taken_us in zip((ask, echo), times_us, strict=True):
                    started = time.perf_counter()
                    call(b"", timeout=10)
                    taken_us.append(1e6 * (time.perf_counter() - started))
        except grpc.RpcError as error:
            raise RunError(f"{method} failed: {error.details()}") from error
    return Figures(*map(median, times_us))


BENCHMARKS = [
    Benchmark(
        name,
        partial(round_trip, method),
        3000,
        "calls",
        "µs",
        max_ratio=1.5,
        what=f"The median wall time of a call of `{method}` on loopback",
        baseline="An empty echo from a bare Python gRPC server in another process",
    )
    for name, method in zip(("get-latest", "get-estimate"), ANSWERS, strict=True)
]
