"""Finds the columns that tell a plain table's times, and brings them to UTC."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from slantpath.errors import InputError
from slantpath.formats.tables import units, zones
from slantpath.formats.tables.column import UNIX, UNIX_WORDS, Column
from slantpath.formats.tables.dates import (
    TimeArray,
    has_clock,
    is_clock,
    names_zone,
    unix_ticks_per_s,
)
from slantpath.formats.tables.headings import Heading, Headings, Unit, found
from slantpath.formats.tables.reading import note
from slantpath.formats.tables.table import Table

_DATE = "fecha|datum|日期"
_CLOCK = "time_of_day|hora|zeit|uhrzeit|heure|时间"
HH_MM = "hh_?mm(_?ss)?|hour_?minute"
DAY_OF_YEAR = "doy|day_?of_?(the_)?year|[jy]day|julian_?day"
UNIX_TIME = f"(?=.*({UNIX}|_m?s$))(?=.*({UNIX}|time))(({UNIX_WORDS})_?){{1,8}}"
_STAMP = "date_?(and_|per_)?time"
_OTHER_STAMP = "fecha_(y_|per_)?hora|zeitstempel|horodatage"
# The best of each kind is used. A date comes before the time of day that completes it.
_DATES = {
    "date": "(utc_)?date",
    "other_date": f"(utc_)?({_DATE})",
    "local_date": f"local_(date|{_DATE})",
}
_TIMES_BY_RANK = (
    {
        "datetime": f"(utc_)?{_STAMP}",
        "time": "(utc_)?time",
        "timestamp": "(utc_)?time_?stamp",
        "valid_time": "valid_time",
    },
    {
        "other_datetime": f"(utc_)?({_OTHER_STAMP})",
        "other_time": f"(utc_)?({_CLOCK})",
        "hhmm": HH_MM,
    },
    {"local_time": f"(local|solar)_(standard_|solar_)?({_CLOCK}|{_STAMP}|time(_?stamp)?)"},
)
TIMES = {
    key: Heading(spellings, "UTC", assumed="UTC")
    for kind in (_DATES, *_TIMES_BY_RANK)
    for key, spellings in kind.items()
}
PARTS = {
    "year": (1900, 2199),
    "month": (1, 12),
    "day": (1, 31),
    "hour": (0, 23),
    "minute": (0, 59),
}
_DAY_OF_YEAR = Heading(DAY_OF_YEAR)
# What pandas and R call an index that has no name.
INDEX_NAMES = ("", "unnamed: 0", "index")

_OF_THE_DATE = ("month", "day", "day_of_year", "minute")
_SAYS_UTC = re.compile(r"(?i)\b(utc|gmt|ut|z)\b")
_OWN_CLOCK = re.compile(r"[T ](?!00?:00)\d\d?:\d\d")
_HAS_DATE = re.compile(r"^\d{6}|\d{4}\D|\D\d{4}$|\d[-/. ]\w+[-/. ]\d")
_HOURS = re.compile(r"\d{1,4}|\d\d?[.,]\d+")


def has_times(names: list[str]) -> bool:
    """Whether a header has a column of times, or an index that may hold them."""
    is_named = bool(found(TIMES, names) or _unix_names(names))
    return is_named or _has_parts(names) or _unnamed_times(names) is not None


def _unix_names(names: list[str]) -> list[str]:
    return [name for name in names if re.fullmatch(UNIX_TIME, units.words(name))]


def _has_parts(names: list[str]) -> bool:
    return "year" in names and ({"month", "day"} <= set(names) or bool(_days_of_year(names)))


def _days_of_year(names: list[str]) -> list[str]:
    return [name for name in names if found({"": _DAY_OF_YEAR}, [name])]


def _unnamed_times(names: list[str]) -> int | None:
    """Which column may hold the dates, where none is headed so."""
    if alone := [name for name in ("day", "month") if name in names and "year" not in names]:
        return names.index(alone[0])
    # A table that was saved twice has the rows' numbers before its times.
    indexes = len(list(takewhile(INDEX_NAMES.__contains__, names)))
    return indexes - 1 if indexes else None


def timed(table: Table, headings: Headings) -> Table:
    """`Table.named` for a table that `has_times`."""
    if not found(TIMES, table.names):
        table = _with_time_named(table)
    if table.is_toa5:
        note(f"{table.file}: the logger's clock is taken as UTC")
    if _has_parts(table.names):
        first = [] if "day_of_year" in table.names else _days_of_year(table.names)[:1]
        meant = {"hour (h)": "hour"} | dict.fromkeys(first, "day_of_year")
        table = replace(table, names=[meant.get(name, name) for name in table.names])
        if not found(TIMES, table.names):
            headings = {"hour": TIMES["time"]._replace(spellings="hour"), **headings}
    named = table.named({**TIMES, **headings})
    in_utc = {
        key: unit._replace(stated=(*unit.stated, "utc"))
        for key, name in zip(named.names, table.names, strict=True)
        if key in TIMES and name.startswith("utc") and (unit := named.units.get(key))
    }
    return replace(named, units={**named.units, **in_utc})


def _with_time_named(table: Table) -> Table:
    """A table that has no column headed as the time, with the one that holds it so headed."""

    def renamed(index: int, name: str) -> tuple[Table, str]:
        result = replace(table, names=[*table.names[:index], name, *table.names[index + 1 :]])
        return result, result.below_units()[0].columns([name])[name].cell(0)

    unix = _unix_names(table.names)
    for name in unix:
        result, first = renamed(table.names.index(name), f"time ({units.words(name)})")
        if unix_ticks_per_s(first):
            return result
    if (index := _unnamed_times(table.names)) is None:
        return table if _has_parts(table.names) else renamed(table.names.index(unix[0]), "time")[0]
    result, first = renamed(index, "time")
    # Beside year, month and day, an index may only number the rows.
    if _has_parts(table.names) and first.isdigit():
        return table
    note(f"{table.file}: column {index + 1} is read as the time")
    return result


def time_names(names: list[str]) -> list[str]:
    """The columns of a named table that tell the time: those of the date, then the time of day."""
    dates = [name for name in _DATES if name in names][:1]
    if not dates and _has_parts(names):
        dates = ["year", *(["month", "day"] if {"month", "day"} <= {*names} else ["day_of_year"])]
    for rank in _TIMES_BY_RANK:
        if times := [name for name in rank if name in names]:
            return dates + times
    return dates + [name for name in ("hour", "minute") if name in names and "hour" in names]


def row_times(
    table: Table, columns: dict[str, Column], warn: Callable[[str], None] | None = None
) -> TimeArray:
    """Each row's time in UTC. Local times of no stated zone are refused, unless there is `warn`."""
    used = [name for name in time_names(table.names) if name not in _OF_THE_DATE]
    first, last = columns[used[0]], columns[used[-1]]
    is_in_parts = first.name == "year"
    if is_in_parts and last is first:
        return days_of(columns)
    has_own_clock = _OWN_CLOCK.search(first.cell(0))
    if last is first or not (is_clock if has_own_clock else is_time_of_day)(last.cell(0)):
        whole = last if is_in_parts or _HAS_DATE.search(last.cell(0)) else first
        if whole.name == "valid_time" and last is not first:
            note(f"{table.file}: valid_time is read as the time")
        times = _without_local(whole).times()
        return _in_utc(table, [whole], times, warn) if has_clock(whole.cell(0)) else times
    date, clock = _without_local(first), _without_local(last)
    if is_in_parts:
        days = days_of(columns)
    else:
        # A spreadsheet may give a date its midnight.
        days = replace(date, unit=_without_offset(date.unit)).times().astype("datetime64[D]")
    offset = clock.utc_offset()
    if not offset and not names_zone(clock.cell(0)):
        offset = date.utc_offset()
    since_us = clock_us(last, columns.get("minute"), is_joined=last.name == "hhmm")
    times = days + since_us.view("timedelta64[us]") - offset
    return _in_utc(table, [first, last], times, warn)


def is_time_of_day(text: str) -> bool:
    return is_clock(text) or _HOURS.fullmatch(text) is not None


def clock_us(clock: Column, minute: Column | None, is_joined: bool = False) -> NDArray[np.int64]:
    """The times of day of a column: as 13:30, as 13.5 or, surely if it `is_joined`, as 1330."""
    if is_clock(written := clock.cell(0)):
        return clock.clock_us()
    hours = replace(clock, unit=Unit()).numbers(0, 2400, required=True, ungrouped=True)
    is_guess = not is_joined if hours.max() >= 100 else clock.name != "hour"
    is_joined |= bool(hours.max() >= 100)
    if (wrong := (hours % 100 >= 60) | (hours % 1 > 0) if is_joined else hours > 24).any():
        raise clock.error(int(wrong.argmax()), "is no time of day like 13:05")
    minutes = 60 * (hours // 100) + hours % 100 if is_joined else 60 * hours
    if minute:
        minutes += minute.numbers(*PARTS["minute"], required=True)
    if is_guess:
        hour, rest = divmod(round(minutes[0]), 60)
        note(f"{clock.file}: the time of day {written} is read as {hour}:{rest:02}")
    return np.asarray(np.round(minutes * 60e6), np.int64)


def days_of(columns: dict[str, Column]) -> TimeArray:
    """The midnights of a year, a month and a day, or else of a year and a day of that year."""
    periods = (_whole(columns["year"], *PARTS["year"]) - 1970).astype("datetime64[Y]")
    if "month" in columns:
        periods = periods.astype("datetime64[M]") + (_whole(columns["month"], 1, 12) - 1)
    day, period = ("day", "month") if "month" in columns else ("day_of_year", "year")
    days = periods.astype("datetime64[D]") + (_whole(columns[day], 1, 366) - 1)
    if (impossible := days >= periods + 1).any():
        raise columns[day].error(int(impossible.argmax()), f"is not in its {period}; correct it")
    return np.asarray(days, "datetime64[us]")


def _whole(column: Column, low: int, high: int) -> NDArray[np.int64]:
    values = column.numbers(low, high, required=True, ungrouped=True)
    if (broken := values % 1 > 0).any():
        raise column.error(
            int(broken.argmax()), "is not whole; give the time of day in a column of its own"
        )
    return values.astype(np.int64)


def _is_local(unit: str) -> bool:
    return units.words(unit).replace("_", "") in units.LOCAL


def _in_utc(
    table: Table, columns: list[Column], times: TimeArray, warn: Callable[[str], None] | None
) -> TimeArray:
    """Apply the table's zone to times that have none in their own cells or heading."""
    stated = [unit for column in columns for unit in column.unit.stated]
    is_local = any(each.name.startswith("local") for each in columns) or any(map(_is_local, stated))
    has_offset = any(units.split_offset(unit)[1] is not None for unit in stated)
    # Beside a column of local times, the zone is that column's.
    is_utc = any(map(_SAYS_UTC.search, stated)) or "local_time" in table.names
    if has_offset or names_zone(columns[-1].cell(0)) or (is_utc and not is_local):
        return times
    advice = "add the zone's offset to their heading, as in 'time (UTC+2)'"
    problem = "its times are local, and no time zone is given" if is_local else ""
    try:
        utc_us = zones.by_stated_zone(table, times.view(np.int64), is_local)
    except zones.UnclearZoneError as error:
        utc_us, problem = None, str(error)
    if utc_us is not None:
        return utc_us.view(times.dtype)
    if problem and not warn:
        raise InputError(f"{table.file}: {problem}; {advice}")
    if problem and warn:
        subject = "they" if is_local else "its times"
        warn(f"{table.file}: {problem}, so {subject} are taken as UTC; {advice}")
    elif zones.speaks_of_zone(table):
        note(
            f"{table.file}: speaks of a time zone, but its times are taken as UTC; "
            f"if they are in that zone, {advice}"
        )
    return times


def _without_local(column: Column) -> Column:
    stated = tuple(unit for unit in column.unit.stated if not _is_local(unit))
    return replace(column, unit=column.unit._replace(stated=stated))


def _without_offset(unit: Unit) -> Unit:
    return unit._replace(stated=tuple(units.split_offset(each)[0] for each in unit.stated))
