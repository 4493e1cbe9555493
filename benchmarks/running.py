"""The demo plant's processes: many watchers on the processor, and the drivers at rest."""

import subprocess
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from itertools import islice
from pathlib import Path

from benchmarks.harness import Benchmark, Figures, RunError
from benchmarks.plant import running_plant
from slantpath.api.processor import ProcessorClient
from slantpath.cli.shared.plant_options import PlantChoice

_INTERVAL_S = 3
_CYCLES = 6
_DRIVER_LIMIT_MB = 120
_SETTLING_S = 2


def watchers(count: int, folder: Path) -> Figures:
    """The cameras' cycles that were due while a watcher listened, against those that it got."""
    with (
        running_plant(folder, _INTERVAL_S) as address,
        ThreadPoolExecutor(count) as pool,
        ExitStack() as stack,
    ):
        clients = [stack.enter_context(ProcessorClient(address)) for _ in range(count)]
        watching = [pool.submit(_heard_s, client) for client in clients]
        if wait(watching, timeout=5 * _CYCLES * _INTERVAL_S).not_done:
            raise RunError(f"a watcher did not hear of {_CYCLES} cycles")
    spans_s = (times_s[-1] - times_s[0] for times_s in (each.result() for each in watching))
    return Figures(max(spans_s) / _INTERVAL_S + 1, _CYCLES)


def _heard_s(client: ProcessorClient) -> list[int]:
    heard = islice(client.watch(source="cameras", include_rejected=True), _CYCLES)
    return [measurement.time.seconds for measurement in heard]


def driver_memory(count: int, folder: Path) -> Figures:
    """The largest, after it has served a measurement."""
    devices = PlantChoice(state=folder).load().devices
    with running_plant(folder):
        time.sleep(_SETTLING_S)
        listing = subprocess.check_output(["ps", "-Aww", "-o", "rss=,args="], text=True)
    ours = [line.split() for line in listing.splitlines() if str(folder) in line]
    sizes_kib = [int(words[0]) for words in ours if devices.keys() & words]
    if len(sizes_kib) != count:
        raise RunError(f"{len(sizes_kib)} drivers are running, not {count}")
    return Figures(max(sizes_kib) * 1024 / 1e6, _DRIVER_LIMIT_MB)


BENCHMARKS = [
    # Ten times 200 is more than a processor admits.
    Benchmark(
        "watchers",
        watchers,
        20,
        "watchers",
        "cycles",
        max_ratio=1,
        tenfold=True,
        what="The cameras' cycles, 3 s apart, that were due while any one watcher listened",
        baseline="The cycles that it heard of",
    ),
    Benchmark(
        "driver-memory",
        driver_memory,
        13,
        "drivers",
        "MB",
        max_ratio=1,
        what="The resident size of the demo's largest driver, at rest after a measurement",
    ),
]
