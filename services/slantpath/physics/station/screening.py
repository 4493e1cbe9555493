"""Finds the records in which nothing but clear air stood between the sun and the pyrheliometer.

Each is judged by earlier records alone, so a running plant and a study of its files agree.
The manual lists the limits. Those for which it names no source are assumptions.
"""

from enum import IntEnum, auto

import numpy as np
from numpy.typing import NDArray

from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.station.air import Air
from slantpath.physics.station.pyrheliometer import Column
from slantpath.physics.station.records import Records
from slantpath.physics.sun import DAY_S, HOUR_S

MIN_SUN_DEG = 15.0
# The records from here up show whether the air is steady, by the time that the sun is high enough.
WATCHED_SUN_DEG = 8.0
SUNSHINE_W_PER_M2 = 120.0
# Sunshine has such numbers if its unit is kW/m².
KW_PER_M2 = (0.12, 1.45)
STEADY_AOD, STEADY_SHARE = 0.02, 0.03
MIN_STEADY_RECORDS = 3
# Three hourly records span this much, and a night far more.
MAX_STEADY_S = 2.1 * HOUR_S
MIN_AOD = -0.08

# From this AOD on, the sky's light must show where the beam has gone.
HAZY_AOD = 0.15
# With no such light measured, more than the first may be cloud, and the second is refused.
AMBIGUOUS_AOD, MAX_UNCONFIRMED_AOD = 0.4, 1.0
# Clean air's diffuse irradiance under an overhead sun, and the allowance for ground and sensor.
CLEAN_DIFFUSE_W_PER_M2, DIFFUSE_ALLOWANCE_W_PER_M2 = 55.0, 35.0
# The share of what aerosol takes from the beam that reaches the ground all the same.
LEAST_SCATTERED, MOST_SCATTERED = 0.4, 0.85
# The global irradiance may be so many times the sum of its parts, unless the beam is weak for it.
CLOSURE, MIN_UNCLOSED_AOD = 1.08, 0.06
# With no beam, a global irradiance above this share of the beam's shows that the sun is out.
SUNNY_GLOBAL_SHARE = 0.9

NIGHT_SUN_DEG = -2.0
NIGHT_SUNSHINE_W_PER_M2 = 50.0
MIN_NIGHT_RECORDS = 2


class Sky(IntEnum):
    """What a record is taken to show. Only the first gives a value."""

    CLEAR = 0
    NO_DNI = auto()
    SUNSHINE_AT_NIGHT = auto()
    LOW_SUN = auto()
    TRACKER = auto()
    NO_BEAM = auto()
    TOO_BRIGHT = auto()
    TOO_FEW = auto()
    FROZEN = auto()
    UNSTEADY = auto()
    BRIGHT_SKY = auto()
    DUST_OR_CLOUD = auto()


Verdicts = NDArray[np.int8]


def shines_at_night(records: Records, sun_elevation_deg: FloatArray) -> BoolArray:
    """Which records have sunshine with the sun well down, as under a wrong zone or longitude."""
    return (records.of("dni_w_per_m2") > NIGHT_SUNSHINE_W_PER_M2) & (
        sun_elevation_deg < NIGHT_SUN_DEG
    )


def is_ambiguous(records: Records, aod550: FloatArray) -> BoolArray:
    """Which clear records may show thin cloud, since no other irradiance confirms their dust."""
    has_no_sky = np.isnan(records.of("ghi_w_per_m2")) & np.isnan(records.of("dhi_w_per_m2"))
    return has_no_sky & (aod550 > AMBIGUOUS_AOD)


def screen(air: Air, column: Column, steady_s: float, night_sunshine_s: FloatArray) -> Verdicts:
    """A `Sky` for each record, all of which must have DNI and a sun that is watched.

    `night_sunshine_s` are the instants at which `shines_at_night`, in rising order.
    """
    unix_s, (aod, dni, clean_dni, _) = air.records.middle_s, column
    first = np.searchsorted(unix_s, unix_s - 0.99 * steady_s, side="right") - 1
    first = np.minimum(first, np.arange(len(unix_s)) - (MIN_STEADY_RECORDS - 1))
    too_few = (first < 0) | (unix_s - unix_s[first.clip(0)] > max(2 * steady_s, MAX_STEADY_S))
    first = first.clip(0)
    changes = np.cumsum(np.diff(dni, prepend=np.nan) != 0)
    until, since = (np.searchsorted(night_sunshine_s, unix_s - s) for s in (0, DAY_S))

    sine = np.sin(np.radians(air.sun_elevation_deg))
    ghi, dhi = air.records.of("ghi_w_per_m2"), air.records.of("dhi_w_per_m2")
    lost, clean_diffuse = (clean_dni - dni) * sine, CLEAN_DIFFUSE_W_PER_M2 * np.sqrt(sine)
    least, most = (pick(dhi, ghi - dni * sine) - clean_diffuse for pick in (np.fmin, np.fmax))
    is_hazy, has_beam, unconfirmed = aod > HAZY_AOD, dni >= SUNSHINE_W_PER_M2, np.isnan(most)
    unsteady = _spans(aod, first) > np.maximum(STEADY_AOD, STEADY_SHARE * aod)
    sun_is_out = np.fmax(ghi, dhi) > SUNNY_GLOBAL_SHARE * clean_dni * sine
    dark_sky = is_hazy & (least < LEAST_SCATTERED * lost - DIFFUSE_ALLOWANCE_W_PER_M2)
    unclosed = (aod > MIN_UNCLOSED_AOD) & (ghi > CLOSURE * (dni * sine + dhi))
    verdicts = {
        Sky.SUNSHINE_AT_NIGHT: until - since >= MIN_NIGHT_RECORDS,
        Sky.LOW_SUN: air.sun_elevation_deg < MIN_SUN_DEG,
        Sky.TRACKER: np.where(has_beam, (dark_sky | unclosed) & ~unsteady & ~too_few, sun_is_out),
        Sky.NO_BEAM: ~has_beam,
        Sky.TOO_BRIGHT: aod < MIN_AOD,
        Sky.TOO_FEW: too_few,
        Sky.FROZEN: changes == changes[first],
        Sky.UNSTEADY: unsteady,
        Sky.BRIGHT_SKY: is_hazy & (most > MOST_SCATTERED * lost + DIFFUSE_ALLOWANCE_W_PER_M2),
        Sky.DUST_OR_CLOUD: unconfirmed & (aod > MAX_UNCONFIRMED_AOD),
    }
    return np.select(list(verdicts.values()), list(map(np.int8, verdicts)), np.int8(Sky.CLEAR))


def _spans(values: FloatArray, first: NDArray[np.intp]) -> FloatArray:
    """The highest less the lowest of the values from `first` up to each one.

    Two windows whose length is a power of two cover each stretch.
    """
    lengths = np.arange(len(values)) - first + 1
    spans, highest, lowest, width = np.zeros_like(values), values.copy(), values.copy(), 1
    while width <= lengths.max(initial=0):
        last = np.flatnonzero((width <= lengths) & (lengths < 2 * width))
        other = first[last] + width - 1
        spans[last] = np.maximum(highest[last], highest[other])
        spans[last] -= np.minimum(lowest[last], lowest[other])
        highest[width:] = np.maximum(highest[width:], highest[:-width])
        lowest[width:] = np.minimum(lowest[width:], lowest[:-width])
        width *= 2
    return spans
