"""The models' kernel, and a map of the Sun Belt on MERRA-2's grid. All inputs are invented."""

import subprocess
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import xarray as xr

from benchmarks.harness import Benchmark, Figures, RunError
from benchmarks.site_assessment import invented_cases
from benchmarks.usage import cpu_s, slantpath
from slantpath.physics.atmosphere.beam import Optics, Sky, losses
from slantpath.physics.atmosphere.spectral_model import BANDS, spectral_beams
from slantpath.physics.atmosphere.surface_model import AerosolHeight, surface_interval

_TURNS = 7
_MAP_LIMIT_MB = 1500
_BELT_ROWS, _COLUMNS = 161, 576


def kernel(model: str, count: int, folder: Path) -> Figures:
    """As a map runs it, and `surface` with both ends of its interval."""
    sky = Sky(**{str(name): v.to_numpy() for name, v in invented_cases(count).items()})
    depths = -np.random.default_rng(0).random((count, len(BANDS.wavelength_nm)))
    run = {
        "spectral": lambda: losses(spectral_beams(sky, np.float32), [1000.0], Optics()),
        "surface": lambda: surface_interval(sky, [1000.0], Optics(), AerosolHeight(), np.float32),
    }[model]

    def two_passes() -> None:
        np.exp(depths)
        np.exp(depths)

    return Figures(*np.min([(cpu_s(run), cpu_s(two_passes)) for _ in range(_TURNS)], axis=0))


def map_memory(cells: int, folder: Path) -> Figures:
    """The most that all of the command's processes hold at one time, against the limit."""
    command = [sys.executable, "-m", "slantpath", "map", _monthly(cells, folder)]
    process = psutil.Popen(
        [*command, "-o", folder / "map.nc"], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )
    peak_bytes = 0
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak_bytes = max(peak_bytes, sum(each.memory_info().rss for each in family))
        time.sleep(0.01)
    if process.returncode:
        raise RunError(f"slantpath map failed: {process.stderr.read().decode().strip()}")
    return Figures(peak_bytes / 1e6, _MAP_LIMIT_MB)


def map_growth(cells: int, folder: Path) -> Figures:
    """The whole command, against the same on a tenth of the cells."""
    used = [
        slantpath("map", _monthly(n, folder), "-o", folder / "map.nc") for n in (cells, cells // 10)
    ]
    if used[0].answer["cells"] != cells:
        raise RunError("the map lacks cells")
    return Figures(used[0].cpu_s, used[1].cpu_s)


def _monthly(cells: int, folder: Path) -> Path:
    """A year of monthly means from 40° S to 40° N, with as many columns as give so many cells."""
    shape, random = (12, _BELT_ROWS, round(cells / _BELT_ROWS)), np.random.default_rng(0)
    values = {
        "TOTEXTTAU": random.lognormal(-2, 0.6, shape),
        "TOTANGSTR": random.uniform(0.2, 1.6, shape),
        "TQV": random.uniform(4, 50, shape),
    }
    grid = xr.Dataset(
        {name: (("time", "lat", "lon"), each.astype(np.float32)) for name, each in values.items()},
        {
            "time": pd.date_range("2021", periods=12, freq="MS"),
            "lat": np.linspace(-40, 40, shape[1]),
            "lon": np.linspace(-180, 180, shape[2], endpoint=False),
        },
    )
    grid["PHIS"] = ("lat", "lon"), random.uniform(0, 30_000, shape[1:])
    grid.to_netcdf(path := folder / f"{cells}.nc4", engine="h5netcdf")
    return path


_BELT = _BELT_ROWS * _COLUMNS
BENCHMARKS = [
    Benchmark(
        "spectral-kernel",
        partial(kernel, "spectral"),
        100_000,
        "cases",
        "s",
        max_ratio=3,
        what="The model on cases in memory, in single precision, the least of seven turns",
        baseline="Two calls of `np.exp` on float64 cases by 147 bands. Without AVX-512 it is far"
        " slower",
    ),
    Benchmark(
        "surface-kernel",
        partial(kernel, "surface"),
        100_000,
        "cases",
        "s",
        max_ratio=3,
        what="As `spectral-kernel`, with both ends of the interval",
        baseline="As for `spectral-kernel`",
    ),
    Benchmark(
        "map-memory",
        map_memory,
        _BELT,
        "cells",
        "MB",
        max_ratio=1,
        tenfold=True,
        what="All processes of `slantpath map` together, on a year of monthly means from 40°"
        " S to 40° N. Each further core adds a process",
    ),
    Benchmark(
        "map-growth",
        map_growth,
        10 * _BELT,
        "cells",
        "s",
        max_ratio=10,
        what="That command, with its start-up",
        baseline="The same on a tenth of the cells",
    ),
]
