"""A simulated month with outages, its estimates, and the truth that they should hold."""

from datetime import timedelta

import numpy as np
import pandas as pd

from slantpath.api.times import to_microseconds, to_timestamp
from slantpath.api.v1.validator_pb2 import AodSeriesKey, AodValue
from slantpath.physics.atmosphere.models import aod_model_named
from slantpath.processor.estimate.outlook import AodDays, Outlook, TypicalMonths
from slantpath.processor.journal import MIGRATIONS
from slantpath.simulated_history.estimates import replay
from slantpath.simulated_history.state import fill_state
from slantpath.simulation.aerosol_column import daily_aod550
from slantpath.simulation.atmosphere import Atmosphere, daylight_spectrum
from slantpath.storage.database import Database
from slantpath.studies.aerosol.inputs import AodSource
from slantpath.studies.aerosol.typical_years import modelled_year
from tests.support.plants import REAL_SUN, WITH_TELESCOPES, demo_plant, fault

HOUR = timedelta(hours=1)
SOURCE = "simulated-photometer"
WAVELENGTH_NM = np.arange(300.0, 2501, 5)


def true_broadband_pct(plant, unix_s, range_m):
    """From the simulator's own air and light, which share nothing with the spectral model.

    Its daylight has crossed one clean atmosphere. The direct beam has crossed the sun's air mass,
    aerosol included. At night that of the standard sun is taken.
    """
    air = Atmosphere(plant).at(np.atleast_1d(unix_s))
    sine = np.sin(np.radians(np.maximum(air.sun_elevation_deg, 5)))
    air_mass = np.where(air.sun_elevation_deg > 0, 1 / sine, 1.5)[:, None]
    hot_body = 190 * (WAVELENGTH_NM / 500) ** -5 / np.expm1(1.4388e7 / (5500 * WAVELENGTH_NM))
    shape = (WAVELENGTH_NM / 550) ** -air.angstrom_exponent[:, None]
    column = plant.simulation.mixed_layer_m / 1000 * air.aerosol_per_km[:, None] * shape
    light = hot_body * (daylight_spectrum(WAVELENGTH_NM) / hot_body * np.exp(-column)) ** air_mass
    passed = light * np.exp(-air.coefficient_per_km(WAVELENGTH_NM) * range_m / 1000)
    return 100 * (1 - passed.sum(axis=1) / light.sum(axis=1))


def outages(seed, start, days):
    """After three sound days, each spell of 2 to 12 hours has its own set of dead devices."""
    rng, time = np.random.default_rng(seed), start + 72 * HOUR
    blind = ["far-camera", "far-vis"]
    states = [[], [], ["far-camera"], ["far-vis"], blind, blind, *[[*blind, "weather"]] * 3]
    while time < start + timedelta(days):
        hours = int(rng.integers(2, 13))
        for device in states[rng.integers(len(states))]:
            yield fault("unplugged", time, 60 * hours, device)
        time += hours * HOUR


def outlook(plant, start, days):
    """Five earlier years make the typical one. The photometer fails for part of the month."""
    times = pd.date_range(end=start + timedelta(days), periods=5 * 365 + days, freq="D")
    aod550 = pd.Series(daily_aod550(plant, SOURCE, np.array([t.timestamp() for t in times])), times)
    model, range_m = aod_model_named("polo2020"), plant.model_range_m
    past = aod550[times < start].dropna()
    source = AodSource(SOURCE, "", past, past * np.nan, pd.DataFrame(index=past.index), True)
    recent = aod550[-days - 10 : -days // 2].dropna()
    values = [
        AodValue(
            key=AodSeriesKey(source=SOURCE, period="day"),
            time=to_timestamp(time),
            aod550=aod,
            range_m=range_m,
            extinction_pct=model.estimate(range_m, aod550=np.array([aod]))[0].item(),
            simulated=True,
        )
        for time, aod in recent.items()
    ]
    return Outlook(
        aod=[AodDays.of(values, plant)],
        typical=TypicalMonths.of(modelled_year(source, model, range_m), plant),
    )


def unrecorded_soiling(seed, start, days):
    """Cleaned about weekly, with no record of it. The rates differ by one assumed deviation."""
    gaps = np.random.default_rng(seed).integers(5, 10, days)
    cleanings = [start, *(start + timedelta(int(day)) for day in gaps.cumsum())]
    return {
        f"simulation.windows.{side}-{part}": {"soiling_pct_per_day": rate, "cleanings": cleanings}
        for side, rate in (("near", 0.06), ("far", 0.2))
        for part in ("camera", "vis")
    }


def simulated_estimates(state, seed, start, days, faults, spectral_interval=2 * HOUR):
    """A row for each half hour."""
    changes = {"state_dir": state, "simulation.seed": seed, "simulation.faults": list(faults)}
    changes |= unrecorded_soiling(seed, start, days)
    plant = demo_plant(WITH_TELESCOPES | REAL_SUN | changes)
    end = start + timedelta(days)
    fill_state(plant, start, end, HOUR / 2, spectral_interval=spectral_interval)
    times_us = range(to_microseconds(start), to_microseconds(end), 1800 * 10**6)
    with Database(state / "processor.sqlite", MIGRATIONS) as database:
        return estimate_table(plant, replay(plant, database, times_us, outlook(plant, start, days)))


def estimate_table(plant, estimates):
    table = pd.DataFrame(
        {
            "unix_s": float(each.time.seconds),
            "level": each.level,
            "sources": " ".join(source.name for source in each.sources),
            "night": "night" in each.flags,
            "disagree": "instruments_disagree" in each.flags,
            "flags": " ".join(each.flags),
            "aerosol_height_m": each.aerosol_height_m,
            "value": each.extinction.extinction_pct,
            "stated": each.extinction.uncertainty_pct,
        }
        for each in estimates
    )
    truth = true_broadband_pct(plant, table.unix_s.to_numpy(), plant.model_range_m)
    return table.assign(error=table.value - truth)


def scores(table, by="level"):
    squares = table.assign(
        held=table.error.abs() <= 1.96 * table.stated, error=table.error**2, stated=table.stated**2
    )
    means = squares.groupby(by)[["held", "error", "stated"]].mean()
    means[["error", "stated"]] **= 0.5
    return means.assign(ratio=means.stated / means.error, count=table.groupby(by).size())
