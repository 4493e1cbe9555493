"""The gateway: one Modbus read, many clients at once, and the demo's first value."""

import asyncio
import socket
import struct
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks import gateway_clients as clients
from benchmarks.harness import Benchmark, Figures, RunError
from benchmarks.plant import PORT, running_plant
from slantpath.api.field import FieldClient
from slantpath.api.v1.field_pb2 import Heliostats, Mirrors
from slantpath.physics.field import spiral_m

WEB, MODBUS, OPCUA, BARE = range(PORT + 30, PORT + 34)
PARTS = f"--web-port={WEB}", f"--modbus-port={MODBUS}", f"--opcua-port={OPCUA}"
PAGES, CONTROLLERS = 50, 20
INTERVAL_S, CYCLES, SETTLING_S = 3, 20, 15
MEMORY_LIMIT_MB = 250
FIRST_VALUE_LIMIT_S = 20
READ = struct.pack(">HHHBBHH", 1, 0, 6, 1, 4, 0, 10)
ANSWER_BYTES = 29
_BARE = """
import sys
from pymodbus.server import StartTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice
registers = SimData(0, count=100, datatype=DataType.REGISTERS)
StartTcpServer(SimDevice(0, registers), address=("127.0.0.1", int(sys.argv[1])))
"""


def modbus_read(reads: int, folder: Path) -> Figures:
    with (
        running_plant(folder, 600, *PARTS),
        _bare_server(),
        _connected(MODBUS) as ours,
        _connected(BARE) as bare,
    ):
        times_us: tuple[list[float], list[float]] = [], []
        # In turns, so that both meet the same load on the machine.
        for _ in range(reads):
            for server, taken_us in zip((ours, bare), times_us, strict=True):
                started = time.perf_counter()
                server.sendall(READ)
                answer = server.recv(1024)
                taken_us.append(1e6 * (time.perf_counter() - started))
                if len(answer) != ANSWER_BYTES:
                    raise RunError(f"a read was answered with {answer.hex()}")
    return Figures(*map(median, times_us))


@contextmanager
def _bare_server() -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", _BARE, str(BARE)]) as server:
        try:
            yield
        finally:
            server.terminate()


def _connected(port: int) -> socket.socket:
    for _ in range(600):
        with suppress(OSError):
            return socket.create_connection(("127.0.0.1", port), 10)
        time.sleep(0.1)
    raise RunError(f"nothing listens at port {port}")


class Crowded(NamedTuple):
    fewest_cycles: int
    peak_mb: float


def _crowded(heliostats: int, folder: Path) -> Crowded:
    with running_plant(folder, INTERVAL_S, *PARTS) as address, FieldClient(address) as processor:
        x_m, y_m = np.round(spiral_m(heliostats, 120), 2).tolist()
        mirrors = Mirrors(area_m2=115, reflectance=0.92, cosine=0.8)
        processor.load_field(Heliostats(x_m=x_m, y_m=y_m), 120, mirrors)
        _connected(OPCUA).close()
        family = psutil.Process().children(recursive=True)
        (gateway,) = (each for each in family if each.cmdline()[-1:] == ["gateway"])
        first_s = (int(time.time()) + SETTLING_S) // INTERVAL_S * INTERVAL_S
        due_s = set(range(first_s, first_s + CYCLES * INTERVAL_S, INTERVAL_S))
        heard, peak_mb = asyncio.run(_crowd(heliostats, gateway, max(due_s) + 2 * INTERVAL_S))
        cycle_s = {
            estimate.sequence: source.time.seconds
            for estimate in processor.estimates()
            for source in estimate.sources
            if source.name == "cameras"
        }
    return Crowded(min(len(due_s & set(map(cycle_s.get, each))) for each in heard), peak_mb)


async def _crowd(
    heliostats: int, gateway: psutil.Process, until_s: float
) -> tuple[list[set[int]], float]:
    """The sequences of the estimates that each client got, and the gateway's largest size."""
    crowd = [
        *(clients.page(WEB, heliostats) for _ in range(PAGES)),
        *(clients.modbus(MODBUS) for _ in range(CONTROLLERS)),
        *(clients.opcua(OPCUA, heliostats) for _ in range(CONTROLLERS)),
    ]
    heard: list[set[int]] = [set() for _ in crowd]

    async def listen(client: clients.Sequences, sequences: set[int]) -> None:
        async for sequence in client:
            sequences.add(sequence)

    tasks = [asyncio.create_task(listen(*each)) for each in zip(crowd, heard, strict=True)]
    peak_mb = 0.0
    while time.time() < until_s:
        ended, _ = await asyncio.wait(tasks, timeout=0.1, return_when=asyncio.FIRST_COMPLETED)
        for task in ended:
            raise RunError(f"a client failed: {task.exception()!r}")
        peak_mb = max(peak_mb, gateway.memory_info().rss / 1e6)
    return heard, peak_mb


def cycles(heliostats: int, folder: Path) -> Figures:
    return Figures(CYCLES, _crowded(heliostats, folder).fewest_cycles or 0.1)


def memory(heliostats: int, folder: Path) -> Figures:
    return Figures(_crowded(heliostats, folder).peak_mb, MEMORY_LIMIT_MB)


def first_value(_: int, folder: Path) -> Figures:
    """From the command's start, with no state, until the page has a measured value."""
    options = f"--state={folder}", f"--port={PORT}", f"--web-port={WEB}"
    started_s = time.monotonic()
    command = [sys.executable, "-m", "slantpath", "up", *options]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as up:
        try:
            _connected(WEB).close()
            asyncio.run(asyncio.wait_for(clients.until_measured(WEB), 120))
            return Figures(time.monotonic() - started_s, FIRST_VALUE_LIMIT_S)
        except TimeoutError as error:
            raise RunError("the demo gave no value") from error
        finally:
            up.terminate()


BENCHMARKS = [
    Benchmark(
        "modbus-read",
        modbus_read,
        10_000,
        "reads",
        "µs",
        max_ratio=1.5,
        what="The median wall time of reading ten registers from the demo's gateway",
        baseline="A bare pymodbus server in another process",
    ),
    Benchmark(
        "gateway-cycles",
        cycles,
        10_000,
        "heliostats",
        "cycles",
        max_ratio=1,
        what="The cycles, 3 s apart, that were due while 50 clients asked what the page "
        "asks, 20 read the Modbus map ten times a second and 20 subscribed over OPC UA,"
        " without TLS",
        baseline="The cycles whose estimate reached the client that got fewest",
    ),
    Benchmark(
        "gateway-memory",
        memory,
        10_000,
        "heliostats",
        "MB",
        max_ratio=1,
        what="The gateway's largest resident size under those clients",
    ),
    Benchmark(
        "first-value",
        first_value,
        1,
        "start",
        "s",
        max_ratio=1,
        what="The wall time from the demo's start, with no state, until its page has a "
        "measured value. The installation does not count",
    ),
]
