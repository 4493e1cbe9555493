"""Holds a station's times against the sun."""

from dataclasses import replace

import numpy as np

from slantpath.api.times import HOUR_US
from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.station.records import Records
from slantpath.physics.station.screening import (
    MIN_NIGHT_RECORDS,
    SUNSHINE_W_PER_M2,
    shines_at_night,
)
from slantpath.physics.sun import DAY_S, sun_elevation_deg

# With more of the sunny days wrong, the fault is the zone's or the place's, and no slip of a clock.
MAX_MISTIMED_SHARE = 0.2
MAX_TRIED_RECORDS = 5000
# No country's clocks are further from the sun than this.
MAX_ZONE_FROM_SUN_H = 2.5
_SHIFTS_H = np.arange(-12, 12.5, 0.5)


def solar_days(records: Records, longitude_deg: float) -> FloatArray:
    """Each record's day by local mean solar time, counted from 1970."""
    return np.floor(records.middle_s / DAY_S + longitude_deg / 360)


def mistimed(records: Records, sun_deg: FloatArray, days: FloatArray) -> tuple[BoolArray, float]:
    """The records of days with sunshine at night, and those days' share of all sunny ones."""
    found, counts = np.unique(days[shines_at_night(records, sun_deg)], return_counts=True)
    if not len(wrong := found[counts >= MIN_NIGHT_RECORDS]):
        return np.zeros(len(records), bool), 0
    sunny = np.unique(days[records.of("dni_w_per_m2") >= SUNSHINE_W_PER_M2])
    return np.isin(days, wrong), len(wrong) / max(len(sunny), len(wrong))


def hours_ahead(records: Records, latitude_deg: float, longitude_deg: float) -> float | None:
    """By how much the times are ahead of the sun's, to half an hour. None with no sunshine."""
    sunny_s = records.middle_s[records.of("dni_w_per_m2") >= SUNSHINE_W_PER_M2]
    if not len(sunny_s):
        return None
    tried_s = sunny_s[:: len(sunny_s) // MAX_TRIED_RECORDS + 1] - 3600 * _SHIFTS_H[:, np.newaxis]
    lowest_deg = np.percentile(sun_elevation_deg(tried_s, latitude_deg, longitude_deg), 1, axis=1)
    return float(_SHIFTS_H[lowest_deg.argmax()])


def loggers_zone_h(records: Records, latitude_deg: float, longitude_deg: float) -> int | None:
    """The zone of a logger's own times, if the sun shows one that a clock there may keep."""
    ahead_h = hours_ahead(records, latitude_deg, longitude_deg)
    if ahead_h is None or not ahead_h.is_integer():
        return None
    is_likely = ahead_h == 0 or abs(ahead_h - longitude_deg / 15) <= MAX_ZONE_FROM_SUN_H
    return int(ahead_h) if is_likely else None


def set_back(records: Records, hours: int) -> Records:
    return replace(records, time_us=records.time_us - hours * HOUR_US)


def night_sunshine_advice(records: Records, latitude_deg: float, longitude_deg: float) -> str:
    ahead_h = hours_ahead(records, latitude_deg, longitude_deg) or 0
    if ahead_h and hours_ahead(records, latitude_deg, -longitude_deg) == 0:
        return (
            f"they fit --lon {-longitude_deg:g}, since west is negative; or else they are "
            f"{_offset(ahead_h)}, and need --time-zone"
        )
    if not ahead_h:
        return "check --time-zone, with any summer time, and --lat and --lon"
    example = f"UTC{ahead_h:+g}"
    return (
        f"they are {_offset(ahead_h)}; name their zone with --time-zone, which is {example} "
        "if they were read as UTC, or check --lon"
    )


def _offset(ahead_h: float) -> str:
    return f"about {abs(ahead_h):g} h {'late' if ahead_h > 0 else 'early'}"
