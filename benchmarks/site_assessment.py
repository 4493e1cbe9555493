"""The spectral model on many cases, and a site on many years. All inputs are invented."""

from pathlib import Path

import numpy as np
import pandas as pd
from pvlib.atmosphere import alt2pres
from pvlib.spectrum import spectrl2

from benchmarks.harness import Benchmark, Figures, RunError
from benchmarks.usage import cpu_s, slantpath

_CHUNK_CASES = 5000
_SITE_LIMIT_MB = 600


def invented_cases(count: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "elevation_m": random.uniform(0, 3000, count).round(),
            "aod550": random.uniform(0.03, 1, count).round(3),
            "angstrom_alpha": random.uniform(0, 1.8, count).round(2),
            "precipitable_water_mm": random.uniform(1, 50, count).round(1),
            "zenith_deg": random.uniform(0, 75, count).round(1),
            "layer_height_m": random.uniform(100, 250, count).round(),
        }
    )


def spectral_cases(count: int, folder: Path) -> Figures:
    """The whole command, against two calls of spectrl2 on cases that are in memory already."""
    cases = invented_cases(count)
    cases.to_csv(folder / "cases.csv", index=False)
    used = slantpath("model", "spectral", "--range", 1000, "--cases", folder / "cases.csv")
    if len(used.answer["extinction_pct"]) != count:
        raise RunError("the model did not answer every case")
    return Figures(used.cpu_s, cpu_s(lambda: _two_passes(cases)))


def _two_passes(cases: pd.DataFrame) -> None:
    for start in range(0, len(cases), _CHUNK_CASES):
        chunk = {name: v.to_numpy()[start : start + _CHUNK_CASES] for name, v in cases.items()}
        for height_m in (0, chunk["layer_height_m"]):
            spectrl2(
                apparent_zenith=chunk["zenith_deg"],
                aoi=0,
                surface_tilt=0,
                ground_albedo=0.2,
                surface_pressure=alt2pres(chunk["elevation_m"] + height_m),
                relative_airmass=1 / np.cos(np.radians(chunk["zenith_deg"])),
                precipitable_water=chunk["precipitable_water_mm"] / 10,
                ozone=0.3,
                aerosol_turbidity_500nm=chunk["aod550"],
                dayofyear=1,
                alpha=chunk["angstrom_alpha"],
            )


def site_memory(years: int, folder: Path) -> Figures:
    """The peak of `slantpath site` on one CSV of hourly MERRA-2, against its limit."""
    times = pd.date_range(f"{2024 - years}-01-01 00:30", "2024-01-01", freq="h", name="time")
    random = np.random.default_rng(0)
    hours = {
        "PS": random.normal(95_600, 400, len(times)),
        "TQV": random.uniform(4, 30, len(times)),
        "TOTEXTTAU": random.lognormal(-2.2, 0.6, len(times)),
        "TOTANGSTR": random.uniform(0.2, 1.6, len(times)),
    }
    pd.DataFrame(hours, times).to_csv(folder / "merra2.csv", float_format="%.7g")
    place = ("--lat", 37.09, "--lon", -2.36, "--elevation", 490)
    return Figures(slantpath("site", folder / "merra2.csv", *place).peak_mb, _SITE_LIMIT_MB)


BENCHMARKS = [
    Benchmark(
        "spectral-cases",
        spectral_cases,
        100_000,
        "cases",
        "s",
        max_ratio=1.5,
        tenfold=True,
        what="`slantpath model spectral --cases F --json`, with start-up, reading and printing",
        baseline="Two calls of pvlib's `spectrl2` on the same cases, already in memory",
    ),
    Benchmark(
        "site-memory",
        site_memory,
        30,
        "years",
        "MB",
        max_ratio=1,
        what="The peak of `slantpath site` on one CSV of hourly MERRA-2",
    ),
]
