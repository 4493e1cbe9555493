"""Gives the validator simulated AOD for the days of the history."""

from datetime import datetime

import numpy as np
import pandas as pd

from slantpath.config.plant import Plant
from slantpath.formats.aerosol.aod_series import AodSeries
from slantpath.physics.atmosphere.models import aod_model_named
from slantpath.simulation.aerosol_column import AOD_SOURCES, daily_aod550
from slantpath.simulation.history import with_real_nights
from slantpath.storage.state import own_state
from slantpath.validator.store import MIGRATIONS, AodStore


def fill_aod(plant: Plant, start: datetime, end: datetime) -> None:
    """Store each simulated source's AOD for every UTC day that lies wholly in the period."""
    first, last = pd.Timestamp(start).ceil("D"), pd.Timestamp(end).floor("D")
    days = pd.date_range(first, last, inclusive="left", name="time")
    if first >= last:
        return
    found = [_series(with_real_nights(plant), source, days) for source in AOD_SOURCES]
    with own_state(plant, "validator", MIGRATIONS) as database:
        AodStore(database, aod_model_named(plant.validator.model), plant.model_range_m).add(found)


def _series(plant: Plant, source: str, days: pd.DatetimeIndex) -> AodSeries:
    day_starts_s = np.array([day.timestamp() for day in days])
    aod550 = pd.Series(daily_aod550(plant, source, day_starts_s), days).dropna()
    return AodSeries(
        source=source,
        site=plant.name,
        period="day",
        level=None,
        product="simulation",
        aod550=aod550,
        angstrom_alpha=aod550 * np.nan,
        channels=pd.DataFrame(index=aod550.index),
        simulated=True,
        place_deg=(plant.site.latitude_deg, plant.site.longitude_deg),
    )
