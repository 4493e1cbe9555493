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
_SHIFTS_H = np.arange(-11.5, 12.5, 0.5)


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


def fitting_hours(records: Records, latitude_deg: float, longitude_deg: float) -> list[float]:
    """By how many hours the times can be ahead, for their sunshine to fall by day.

    Whole hours, or if none fits half hours. They are several unless dawn and dusk were sunny.
    """
    sunny_s = records.middle_s[records.of("dni_w_per_m2") >= SUNSHINE_W_PER_M2]
    if not len(sunny_s):
        return []
    tried_s = sunny_s[:: len(sunny_s) // MAX_TRIED_RECORDS + 1] - 3600 * _SHIFTS_H[:, np.newaxis]
    sun_deg = sun_elevation_deg(tried_s, latitude_deg, longitude_deg)
    fitting: list[float] = _SHIFTS_H[np.percentile(sun_deg, 0.2, axis=1) > -1].tolist()
    return [each for each in fitting if each.is_integer()] or fitting


def loggers_zone_h(records: Records, latitude_deg: float, longitude_deg: float) -> int | None:
    """The zone of a logger's own times, if the sun allows only one that a clock there may keep."""
    likely = [
        int(each)
        for each in fitting_hours(records, latitude_deg, longitude_deg)
        if each.is_integer()
        and (each == 0 or abs(each - longitude_deg / 15) <= MAX_ZONE_FROM_SUN_H)
    ]
    return likely[0] if len(likely) == 1 else None


def set_back(records: Records, hours: int) -> Records:
    return replace(records, time_us=records.time_us - hours * HOUR_US)


def night_sunshine_advice(records: Records, latitude_deg: float, longitude_deg: float) -> str:
    fitting = fitting_hours(records, latitude_deg, longitude_deg)
    if not fitting or 0 in fitting:
        return "check --time-zone, with any summer time, and --lat and --lon"
    if 0 in fitting_hours(records, latitude_deg, -longitude_deg):
        return f"they fit --lon {-longitude_deg:g}, as west is negative; or else give --time-zone"
    ends = dict.fromkeys([min(fitting, key=abs), max(fitting, key=abs)])
    hours, zones = (" to ".join(map(f, ends)) for f in (lambda h: f"{abs(h):g}", "UTC{:+g}".format))
    return (
        f"they are {hours} h {'late' if fitting[0] > 0 else 'early'}; name their zone with "
        f"--time-zone, which is {zones} if they were read as UTC, or check --lon"
    )
