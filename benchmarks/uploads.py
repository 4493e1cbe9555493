"""The validator's memory under uploads, against Helm's limit. All inputs are invented."""

import io
import subprocess
import sys
import time
import zipfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks.harness import Benchmark, Figures, RunError
from benchmarks.plant import PORT
from slantpath.api.validator import ValidatorClient
from slantpath.errors import InputError, LimitError, UnavailableError

LIMIT_MB = 2**30 / 1e6
_ROWS = 900_000
_START_S = 120

Call = Callable[[ValidatorClient], object]


def at_once(count: int, folder: Path) -> Figures:
    """Tables of 23 MB, of which every one must be imported."""
    times = pd.date_range("2000-01-01", periods=_ROWS, freq="10min", name="time")
    aod = np.random.default_rng(0).uniform(0.02, 0.6, _ROWS).round(3)
    table = pd.Series(aod, times, name="aod550").to_csv().encode()

    def importing(name: str) -> Call:
        def call(validator: ValidatorClient) -> None:
            (series,) = validator.import_aod([(name, table)])
            if series.value_count != _ROWS // 144:
                raise RunError("some days are missing")

        return call

    return Figures(peak_mb([importing(f"{n}.csv") for n in range(count)], folder), LIMIT_MB)


def unpacking(size_mb: int, folder: Path) -> Figures:
    """A zip of a few MB that unpacks to this size, and must be refused."""
    packed = io.BytesIO()
    archive = zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("aod.csv", "w") as member:
        member.write(b"time,aod550\n")
        for _ in range(size_mb):
            member.write(b"2020-01-01,0.12345\r\n" * 50_000)

    def call(validator: ValidatorClient) -> None:
        with suppress(LimitError):
            validator.import_aod([("aod.zip", packed.getvalue())])
            raise RunError("the archive was not refused")

    return Figures(peak_mb([call], folder), LIMIT_MB)


def crowd(count: int, folder: Path) -> Figures:
    """More uploads of 50 MB than may wait. Each is read to its end, or told to come again."""
    content = b"neither a table nor small\n" * 2_000_000

    def call(validator: ValidatorClient) -> None:
        with suppress(InputError, UnavailableError):
            validator.import_aod([("notes.txt", content)])
            raise RunError("a file without AOD was not refused")

    return Figures(peak_mb([call] * count, folder), LIMIT_MB)


def peak_mb(calls: Sequence[Call], folder: Path) -> float:
    """The most that a validator's processes hold together, while it answers these at once."""
    command = [sys.executable, "-m", "slantpath", "serve", "validator", f"--state={folder}"]
    with (
        psutil.Popen([*command, f"--port={PORT}"], stderr=subprocess.DEVNULL) as service,
        ValidatorClient(f"127.0.0.1:{PORT + 2}") as validator,
        ThreadPoolExecutor(len(calls)) as pool,
    ):
        try:
            deadline = time.monotonic() + _START_S
            while not validator.is_serving():
                if service.poll() is not None or time.monotonic() > deadline:
                    raise RunError(f"the validator did not start on port {PORT + 2}")
                time.sleep(0.2)
            answers, most_bytes = [pool.submit(call, validator) for call in calls], 0
            while not all(each.done() for each in answers):
                most_bytes = max(most_bytes, _held_bytes(service))
                time.sleep(0.002)
            for each in answers:
                each.result()
        finally:
            service.terminate()
    return most_bytes / 1e6


def _held_bytes(service: psutil.Process) -> int:
    """The libraries count once, as they do in a container."""
    held: int = service.memory_info().rss
    for child in service.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            memory = child.memory_info()
            held += memory.rss - getattr(memory, "shared", 0)
    return held


BENCHMARKS = [
    Benchmark(
        "uploads-memory",
        at_once,
        6,
        "files at once",
        "MB",
        max_ratio=1,
        what="The validator's processes together, while it imports tables of 23 MB",
        baseline="Helm's limit",
    ),
    Benchmark(
        "crowd-memory",
        crowd,
        100,
        "uploads at once",
        "MB",
        max_ratio=1,
        what="The same, while more files of 50 MB arrive than may wait",
        baseline="Helm's limit",
    ),
    Benchmark(
        "unpacking-memory",
        unpacking,
        1070,
        "MB unpacked",
        "MB",
        max_ratio=1,
        what="The same, until it refuses a small zip that unpacks past the limit",
        baseline="Helm's limit",
    ),
]
