"""The aerosol of the whole column above the plant, as three kinds of source would report it."""

from typing import NamedTuple

import numpy as np

from slantpath.config.plant import Plant
from slantpath.physics.arrays import FloatArray
from slantpath.physics.sun import DAY_S, HOUR_S
from slantpath.simulation.atmosphere import Air, Atmosphere
from slantpath.simulation.noise import seed_for, smooth_noise, uniform

ALOFT_AOD = 0.02


class AodSourceErrors(NamedTuple):
    """How one kind of source misreports the true AOD."""

    gain: float
    noise: float
    """The standard deviation of the logarithm of AOD."""
    needs_sun: bool


AOD_SOURCES = {
    "simulated-photometer": AodSourceErrors(1.0, 0.03, needs_sun=True),
    "simulated-satellite": AodSourceErrors(1.2, 0.35, needs_sun=True),
    "simulated-reanalysis": AodSourceErrors(0.9, 0.2, needs_sun=False),
}


def column_aod550(plant: Plant, air: Air, unix_s: FloatArray) -> FloatArray:
    seed, mixed_layer_km = plant.simulation.seed, plant.simulation.mixed_layer_m / 1000
    # The layer's depth, and the dust above it, cannot be measured from the ground.
    depth_km = mixed_layer_km * np.exp(
        0.2 * smooth_noise(seed_for(seed, "mixed layer"), unix_s, 2 * DAY_S)
    )
    aloft = ALOFT_AOD * np.exp(0.7 * smooth_noise(seed_for(seed, "dust aloft"), unix_s, 3 * DAY_S))
    return np.asarray(air.aerosol_per_km * depth_km + aloft)


def daily_aod550(plant: Plant, source: str, day_starts_s: FloatArray) -> FloatArray:
    """Each UTC day's AOD at 550 nm by this source, and NaN where cloud hid the sun from it."""
    errors, seed = AOD_SOURCES[source], plant.simulation.seed
    hours_s = (day_starts_s[:, None] + HOUR_S * np.arange(24)).ravel()
    air = Atmosphere(plant).at(hours_s)
    column = column_aod550(plant, air, hours_s).reshape(-1, 24)

    seen = ((air.sun_elevation_deg > 10) & (air.cloud_cover < 0.1)).reshape(-1, 24)
    seen |= not errors.needs_sun
    hours = seen.sum(axis=1)
    mean = (column * seen).sum(axis=1) / np.where(hours >= 4, hours, np.nan)
    error = 12**0.5 * (uniform(seed_for(seed, source), day_starts_s / DAY_S) - 0.5)
    return np.asarray(errors.gain * mean * np.exp(errors.noise * error))
