"""The times of a weather station's records, from their columns and their zone."""

import re
from dataclasses import replace
from datetime import UTC, timedelta, timezone, tzinfo

import numpy as np

from slantpath.config.logger import zone_named
from slantpath.errors import InputError
from slantpath.formats.tables.column import Column
from slantpath.formats.tables.dates import names_zone, stated_day_first
from slantpath.formats.tables.time_columns import clock_us, days_of, is_time_of_day
from slantpath.formats.tables.zones import Microseconds
from slantpath.formats.weather.station_columns import ZONE_HOURS


def written_times(
    columns: dict[str, Column], written: dict[str, str], day_first: bool | None
) -> Microseconds:
    """As the file has them. Only a time with a zone of its own is brought to UTC."""
    if day_first is None:
        day_first = stated_day_first(written.get("date", "") + written.get("stamp", ""))
    key = next(each for each in ("stamp", "time", "hour") if each in columns)
    clock, heading = columns[key], written.get(key, "")
    if key == "stamp" or (key == "time" and not is_time_of_day(clock.cell(0))):
        return replace(clock, name=heading).times(day_first).view(np.int64)
    days = columns["date"].times(day_first) if "date" in columns else days_of(columns)
    # A logger's first few records of a day, such as 10 and 20, are minutes and not hours.
    is_joined = key == "time" and "month" not in columns and days.min() == days.max()
    is_joined |= heading in ZONE_HOURS or "hhmm" in heading
    return days.view(np.int64) + clock_us(clock, columns.get("minute"), is_joined)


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
