"""`slantpath station` on years of one-minute records. All inputs are simulated."""

from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.harness import Benchmark, Figures, RunError
from benchmarks.usage import Usage, python, slantpath
from slantpath.config.loading import check_settings
from slantpath.simulation.weather import station_readings

_LIMIT_MB = 1500
_READ_CSV = "import pandas, sys; pandas.read_csv(sys.argv[1], parse_dates=['time'])"
_SITE = {"latitude_deg": 37.097, "longitude_deg": -2.365, "elevation_m": 490}
_MAST = {
    "name": "mast",
    "site": _SITE,
    "devices": {"mast": {"kind": "weather", "backend": {"type": "simulated"}}},
    "instruments": {"pyrheliometer": {"device": "mast"}},
}


def _written(years: int, folder: Path, only_dni: bool = False) -> Path:
    times = pd.date_range(f"{2025 - years}-01-01", "2025-01-01", freq="min", name="time", unit="s")
    values = station_readings(check_settings(_MAST, ""), "mast", times.to_numpy().astype(float))
    table = pd.DataFrame(values, times).drop(columns="particles_per_litre").round(2)
    (table[["dni_w_per_m2"]] if only_dni else table).to_csv(folder / "mast.csv")
    return folder / "mast.csv"


def _station(years: int, path: Path) -> Usage:
    flags = zip(("--lat", "--lon", "--elevation"), _SITE.values(), strict=True)
    used = slantpath("station", path, *(each for pair in flags for each in pair))
    if len(used.answer["days"]) < 250 * years:
        raise RunError("too few days have a value")
    return used


def _time(years: int, folder: Path, only_dni: bool = False) -> Figures:
    """The whole command, against a process in which pandas reads the file and parses its dates."""
    path = _written(years, folder, only_dni)
    runs = [(_station(years, path).cpu_s, python("-c", _READ_CSV, path).cpu_s) for _ in range(3)]
    return Figures(*map(min, zip(*runs, strict=True)))


def _memory(years: int, folder: Path) -> Figures:
    return Figures(_station(years, _written(years, folder)).peak_mb, _LIMIT_MB)


BENCHMARKS = [
    Benchmark(
        "station",
        _time,
        5,
        "years",
        "s",
        max_ratio=3,
        what="`slantpath station` on a CSV of minutes with seven quantities, the least of "
        "three turns. Times that are not ISO 8601 take over twice as long",
        baseline="A process that calls `pandas.read_csv` with the dates parsed. Both count their"
        " start-up",
    ),
    Benchmark(
        "station-dni",
        partial(_time, only_dni=True),
        5,
        "years",
        "s",
        max_ratio=3,
        what="As `station`, with DNI alone",
        baseline="As for `station`",
    ),
    Benchmark(
        "station-memory",
        _memory,
        5,
        "years",
        "MB",
        max_ratio=1,
        what="That command's peak, with seven quantities",
    ),
]
