"""`slantpath station` on years of one-minute records. All inputs are simulated."""

from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.harness import Benchmark, Figures, RunError
from benchmarks.usage import Usage, cpu_s, slantpath
from slantpath.config.loading import check_settings
from slantpath.simulation.weather import station_readings

_LIMIT_MB = 1500
_SITE = {"latitude_deg": 37.097, "longitude_deg": -2.365, "elevation_m": 490}
_MAST = {
    "name": "mast",
    "site": _SITE,
    "devices": {"mast": {"kind": "weather", "backend": {"type": "simulated"}}},
    "instruments": {"pyrheliometer": {"device": "mast"}},
}


def _run(years: int, path: Path, only_dni: bool = False) -> Usage:
    times = pd.date_range(f"{2025 - years}-01-01", "2025-01-01", freq="min", name="time", unit="s")
    values = station_readings(check_settings(_MAST, ""), "mast", times.to_numpy().astype(float))
    del values["particles_per_litre"]
    table = pd.DataFrame({"dni_w_per_m2": values["dni_w_per_m2"]} if only_dni else values, times)
    table.round(2).to_csv(path)
    flags = zip(("--lat", "--lon", "--elevation"), _SITE.values(), strict=True)
    used = slantpath("station", path, *(each for pair in flags for each in pair))
    if len(used.answer["days"]) < 250 * years:
        raise RunError("too few days have a value")
    return used


def _time(years: int, folder: Path, only_dni: bool = False) -> Figures:
    """The whole command, against pandas reading the file and parsing its dates."""
    used = _run(years, folder / "mast.csv", only_dni)
    return Figures(
        used.cpu_s, cpu_s(lambda: pd.read_csv(folder / "mast.csv", parse_dates=["time"]))
    )


def _memory(years: int, folder: Path) -> Figures:
    return Figures(_run(years, folder / "mast.csv").peak_mb, _LIMIT_MB)


BENCHMARKS = [
    Benchmark("station", _time, 5, "years", "s", max_ratio=3),
    Benchmark("station-dni", partial(_time, only_dni=True), 5, "years", "s", max_ratio=3),
    Benchmark("station-memory", _memory, 5, "years", "MB", max_ratio=1),
]
