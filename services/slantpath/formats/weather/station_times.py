"""The times of a weather station's records, from their columns and their zone."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np
from numpy.typing import NDArray

from slantpath.api.times import DAY_US, HOUR_US, MICROSECOND
from slantpath.config.logger import zone_named
from slantpath.errors import InputError
from slantpath.formats.tables.column import Column
from slantpath.formats.tables.dates import names_zone, stated_day_first
from slantpath.formats.weather.station_columns import ZONE_HOURS

Microseconds = NDArray[np.int64]

MINUTE_US = HOUR_US // 60


def written_times(
    columns: dict[str, Column], written: dict[str, str], day_first: bool | None
) -> Microseconds:
    """As the file has them. Only a time with a zone of its own is brought to UTC."""
    if day_first is None:
        day_first = stated_day_first(written.get("date", "") + written.get("stamp", ""))
    if "stamp" in columns:
        return replace(columns["stamp"], name=written["stamp"]).times(day_first).view(np.int64)
    if "date" in columns:
        return columns["date"].times(day_first).view(np.int64) + _clock_us(columns["time"])
    years = _whole(columns["year"], 1900, 2199) - 1970
    if "day_of_year" in columns:
        days_us = years.astype("datetime64[Y]").astype("datetime64[us]").view(np.int64)
        days_us += (_whole(columns["day_of_year"], 1, 366) - 1) * DAY_US
        return days_us + _clock_us(columns["time"])
    months = (12 * years + _whole(columns["month"], 1, 12) - 1).astype("datetime64[M]")
    days, hours = _whole(columns["day"], 1, 31) - 1, _whole(columns["hour"], 0, 24)
    minutes = (24 * days + hours) * 60 + _whole(columns["minute"], 0, 59)
    return months.astype("datetime64[us]").view(np.int64) + minutes * MINUTE_US


def zone_of(
    columns: dict[str, Column], written: dict[str, str], given: str | None
) -> tzinfo | None:
    """The zone of `written_times`: the times' own, the one given, the heading's, or else None."""
    key = "time" if "time" in columns else "stamp"
    if key in columns and names_zone(columns[key].cell(0)):
        return UTC
    if given:
        return zone_named(given)
    heading = " ".join(written.get(each, "") for each in ("time", "stamp", "date")).strip()
    if hours := ZONE_HOURS.get(written.get(key, "")):
        return timezone(timedelta(hours=hours))
    if stated := re.search(r"(utc|gmt)( ?[+-] ?\d\d?(:\d\d)?)?", heading):
        try:
            return zone_named(stated[0])
        except ValueError as error:
            raise InputError(f"{columns[key].file}: the heading {heading!r}: {error}") from error
    return None


def in_utc(local_us: Microseconds, zone: tzinfo) -> Microseconds:
    """An hour that comes twice in autumn is the second from where the times step back."""
    if (fixed := zone.utcoffset(None)) is not None:
        return local_us - fixed // MICROSECOND if fixed else local_us
    quarters, of_row = np.unique(local_us // (15 * MINUTE_US), return_inverse=True)
    midnight = datetime(1970, 1, 1, tzinfo=zone)
    starts = [midnight + timedelta(minutes=15 * each) for each in quarters.tolist()]
    first, second = (
        np.array(
            [(each.replace(fold=fold).utcoffset() or timedelta()) // MICROSECOND for each in starts]
        )
        for fold in (0, 1)
    )
    is_again = np.append(False, local_us[1:] <= np.maximum.accumulate(local_us)[:-1])
    return np.asarray(local_us - np.where(is_again, second[of_row], first[of_row]), np.int64)


def _whole(column: Column, low: int, high: int) -> NDArray[np.int64]:
    return column.numbers(low, high, required=True).astype(np.int64)


def _clock_us(column: Column) -> Microseconds:
    """The time of day, written as 13:05 or as 1305."""
    if ":" not in column.cell(0):
        hours, minutes = np.divmod(_whole(column, 0, 2400), 100)
        if (minutes >= 60).any():
            raise column.error(int(np.argmax(minutes >= 60)), "is no time of day like 1305")
        return np.asarray((60 * hours + minutes) * MINUTE_US)
    return column.clock_us()
