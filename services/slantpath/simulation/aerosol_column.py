"""The aerosol of the whole column above the plant, as three kinds of source would report it."""

from typing import NamedTuple

import numpy as np

from slantpath.config.plant import Plant
from slantpath.physics.arrays import FloatArray
from slantpath.physics.sun import DAY_S, HOUR_S
from slantpath.simulation.atmosphere import Atmosphere
from slantpath.simulation.noise import seed_for, smooth_noise, uniform

MIXED_LAYER_KM = 1.3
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


def daily_aod550(plant: Plant, source: str, day_starts_s: FloatArray) -> FloatArray:
    """Each UTC day's AOD at 550 nm by this source, and NaN where cloud hid the sun from it."""
    errors, seed = AOD_SOURCES[source], plant.simulation.seed
    hours_s = (day_starts_s[:, None] + HOUR_S * np.arange(24)).ravel()
    air = Atmosphere(plant).at(hours_s)
    # The layer's depth, and the dust above it, cannot be measured from the ground.
    depth_km = MIXED_LAYER_KM * np.exp(
        0.2 * smooth_noise(seed_for(seed, "mixed layer"), hours_s, 2 * DAY_S)
    )
    aloft = ALOFT_AOD * np.exp(0.7 * smooth_noise(seed_for(seed, "dust aloft"), hours_s, 3 * DAY_S))
    column = (air.aerosol_per_km * depth_km + aloft).reshape(-1, 24)

    seen = ((air.sun_elevation_deg > 10) & (air.cloud_cover < 0.1)).reshape(-1, 24)
    seen |= not errors.needs_sun
    hours = seen.sum(axis=1)
    mean = (column * seen).sum(axis=1) / np.where(hours >= 4, hours, np.nan)
    error = 12**0.5 * (uniform(seed_for(seed, source), day_starts_s / DAY_S) - 0.5)
    return np.asarray(errors.gain * mean * np.exp(errors.noise * error))
