"""What the tables that people make themselves share: times, labels and a cadence."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from slantpath.errors import InputError
from slantpath.formats.tables import units
from slantpath.formats.tables.column import Column
from slantpath.formats.tables.dates import TimeArray, is_clock, names_zone
from slantpath.formats.tables.headings import Heading, Headings, Unit, exactly, found, plain_number
from slantpath.formats.tables.reading import note
from slantpath.formats.tables.table import Table
from slantpath.physics.arrays import FloatArray

FILLS = (-9999, -999.9, -999, -99.99, -99.9, -99, -9.99, 999, 999.9, 9999, 1e15)

_DATE = "fecha|datum|日期"
_CLOCK = "hora|zeit|uhrzeit|heure|时间"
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
    {"other_datetime": f"(utc_)?({_OTHER_STAMP})", "other_time": f"(utc_)?({_CLOCK})"},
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
# What pandas and R call an index that has no name.
INDEX_NAMES = ("", "unnamed: 0", "index")
AOD550 = plain_number("(ao[dt]|aerosol_optical_(depth|thickness))_?(at_)?550(_?nm)?")
EXTINCTION = Heading("extinction|extinci[oó]n|extinktion", "%")
PATH = Heading("path(_length)?", "m")

_MONTH_ONLY = re.compile(r"(?i)\d{4}[-/.]([a-z]+|\d\d?)|[a-z]+\.?[- ]\d{4}")
_OWN_CLOCK = re.compile(r"[T ](?!00?:00)\d\d?:\d\d")
_HAS_DATE = re.compile(r"^\d{6}|\d{4}\D|\D\d{4}$|\d[-/. ]\w+[-/. ]\d")
_HOURS = re.compile(r"\d{1,4}|\d\d?[.,]\d+")
_OF_A_ZONE = re.compile(
    r"(?i)time.?zone|^tz$|utc.offset|(utc|gmt) ?[+−-] ?0?[1-9]|local.time|hora.local|zona.horaria"
    r"|zeitzone|ortszeit|fuseau|时区|北京时间"
)
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False, "": False}


def labels(*keys: str) -> dict[str, Heading]:
    """Headings for columns of text."""
    return {key: Heading(key) for key in keys}


def has_times(names: list[str]) -> bool:
    """Whether a header has a column of times, or an index that may hold them."""
    return bool(found(TIMES, names)) or _has_parts(names) or _unnamed_times(names) is not None


def _has_parts(names: list[str]) -> bool:
    return {"year", "month", "day"} <= set(names)


def _unnamed_times(names: list[str]) -> int | None:
    """Which column may hold the dates, where none is headed so."""
    if alone := [name for name in ("day", "month") if name in names and "year" not in names]:
        return names.index(alone[0])
    # A table that was saved twice has the rows' numbers before its times.
    indexes = len(list(takewhile(INDEX_NAMES.__contains__, names)))
    return indexes - 1 if indexes else None


def timed(table: Table, headings: Headings) -> Table:
    """`Table.named` for a table that `has_times`."""
    if not found(TIMES, table.names) and (index := _unnamed_times(table.names)) is not None:
        indexed = replace(table, names=[*table.names[:index], "time", *table.names[index + 1 :]])
        # Beside year, month and day, an index may only number the rows.
        if not (_has_parts(table.names) and indexed.columns(["time"])["time"].cell(0).isdigit()):
            note(f"{table.file}: column {index + 1} is read as the time")
            table = indexed
    if table.is_toa5:
        note(f"{table.file}: the logger's clock is taken as UTC")
    return table.named({**TIMES, **headings})


def or_else(
    table: Table, key: str, usual: Heading, other: Heading, within: tuple[float, ...] = ()
) -> Headings:
    """The `usual` heading, or where no column has it, that of the first with the `other`.

    That one is passed over unless its values are numbers `within` these bounds, if there are any.
    """
    others = [name for name in table.names if found({key: other}, [name])]
    if not others or found({key: usual}, table.names):
        return {key: usual}
    guess = {key: exactly(others[0], other)}
    if within:
        low, high = within
        try:
            table.named(guess).columns([key])[key].numbers(low, high, FILLS, ungrouped=True)
        except InputError:
            note(f"{table.file}: {others[0]} does not look like {key}, and is passed over")
            return {key: usual}
    note(f"{table.file}: {others[0]} is read as {key}")
    return guess


def time_names(names: list[str]) -> list[str]:
    """The columns of a named table that tell the time: one, or a date and then a time of day."""
    dates = [name for name in _DATES if name in names][:1]
    for rank in _TIMES_BY_RANK:
        if times := [name for name in rank if name in names]:
            return dates + times
    if dates:
        return dates + [name for name in ("hour", "minute") if name in names and "hour" in names]
    return [name for name in PARTS if name in names]


def row_times(
    table: Table, columns: dict[str, Column], warn: Callable[[str], None] | None = None
) -> TimeArray:
    """Each row's time in UTC. Local times of no stated zone are refused, unless there is `warn`."""
    first, *others = (columns[name] for name in time_names(table.names) if name != "minute")
    if first.name == "year":
        return times_of_parts(columns)
    last = others[-1] if others else first
    clock_us = _clock_us(first, last, columns.get("minute")) if others else None
    if clock_us is None:
        whole = last if _HAS_DATE.search(last.cell(0)) else first
        if whole.name == "valid_time" and others:
            note(f"{table.file}: valid_time is read as the time")
        if ":" in whole.cell(0):
            _check_zone(table, [whole], warn)
        return _without_local(whole).times()
    _check_zone(table, [first, last], warn)
    date, clock = _without_local(first), _without_local(last)
    # A spreadsheet may give a date its midnight.
    days = replace(date, unit=_without_offset(date.unit)).times().astype("datetime64[D]")
    offset = clock.utc_offset()
    if not offset and not names_zone(clock.cell(0)):
        offset = date.utc_offset()
    return np.asarray(days + clock_us.view("timedelta64[us]") - offset)


def _clock_us(date: Column, clock: Column, minute: Column | None) -> NDArray[np.int64] | None:
    """The times of day that a column adds to the dates: as 13:30, as 13.5 or as 1330."""
    if is_clock(written := clock.cell(0)):
        return clock.clock_us()
    if _OWN_CLOCK.search(date.cell(0)) or not _HOURS.fullmatch(written):
        return None
    hours = replace(clock, unit=Unit()).numbers(0, 2400, required=True, ungrouped=True)
    is_joined = hours.max() > 24
    if is_joined and ((hours % 100 >= 60) | (hours % 1 > 0)).any():
        raise clock.error(int(hours.argmax()), "is no time of day like 13:05")
    minutes = 60 * (hours // 100) + hours % 100 if is_joined else 60 * hours
    if minute:
        minutes += minute.numbers(*PARTS["minute"], required=True)
    hour, rest = divmod(round(minutes[0]), 60)
    note(f"{clock.file}: the time of day {written} is read as {hour}:{rest:02}")
    return np.asarray(np.round(minutes * 60e6), np.int64)


def times_of_parts(columns: dict[str, Column]) -> TimeArray:
    """The times that the columns of `PARTS` give together."""
    import pandas as pd

    parts = {
        name: columns[name].numbers(low, high, required=True)
        for name, (low, high) in PARTS.items()
        if name in columns
    }
    times = pd.to_datetime(pd.DataFrame(parts), errors="coerce").to_numpy("datetime64[us]")
    if (impossible := np.isnat(times)).any():
        raise columns["day"].error(int(impossible.argmax()), "is not in its month; correct it")
    return times


def _is_local(unit: str) -> bool:
    return units.words(unit).replace("_", "") in units.LOCAL


def _check_zone(table: Table, columns: list[Column], warn: Callable[[str], None] | None) -> None:
    """Tell of times of day that may not be in UTC, and state no offset."""
    stated = [unit for column in columns for unit in column.unit.stated]
    has_offset = any(units.split_offset(unit)[1] is not None for unit in stated)
    if has_offset or names_zone(columns[-1].cell(0)):
        return
    advice = "add its offset to their heading, as in 'time (UTC+2)'"
    if any(each.name.startswith("local") for each in columns) or any(map(_is_local, stated)):
        problem = f"{table.file}: its times are local, and no time zone is given"
        if not warn:
            raise InputError(f"{problem}; {advice}")
        warn(f"{problem}, so they are taken as UTC; {advice}")
    elif not stated and any(map(_OF_A_ZONE.search, (*table.title_lines, *table.names))):
        note(
            f"{table.file}: speaks of a time zone, but its times are taken as UTC; "
            f"if they are in that zone, {advice}"
        )


def _without_local(column: Column) -> Column:
    stated = tuple(unit for unit in column.unit.stated if not _is_local(unit))
    return replace(column, unit=column.unit._replace(stated=stated))


def _without_offset(unit: Unit) -> Unit:
    return unit._replace(stated=tuple(units.split_offset(each)[0] for each in unit.stated))


def is_monthly(times: TimeArray, written: str = "") -> bool:
    """Whether the times stand for whole months. `written` is one of them as the file has it."""
    days = np.unique(times).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    if _MONTH_ONLY.fullmatch(written):
        return bool((days == months).all())
    steps = np.diff(months).astype(int)
    if len(days) < 3 or steps.min() == 0 or np.median(steps) > 1:
        return False
    since_start, until_end = (days - months).astype(int), (months + 1 - days).astype(int)
    mid_month = (np.abs(since_start - 14.5) < 2).all()
    return bool(mid_month or np.ptp(since_start) == 0 or np.ptp(until_end) == 0)


def repeated_rows(column: Column, times: TimeArray, values: FloatArray) -> NDArray[np.intp]:
    """The rows that repeat another's time and value. Refuses two values for one time."""
    rows = np.flatnonzero(~np.isnan(values))
    rows = rows[np.argsort(times[rows], kind="stable")]
    repeated = times[rows[1:]] == times[rows[:-1]]
    if (conflicts := rows[1:][repeated & (np.diff(values[rows]) != 0)]).size:
        raise column.error(conflicts[0], "is a second value for the same time; keep one")
    return np.compress(repeated, rows[1:])


def row_labels(column: Column) -> NDArray[np.object_]:
    texts, codes = column.labels()
    return np.array(texts, dtype=object)[codes]


def simulated_rows(columns: dict[str, Column], count: int) -> NDArray[np.bool_]:
    return truths(columns["simulated"]) if "simulated" in columns else np.zeros(count, dtype=bool)


def truths(column: Column) -> NDArray[np.bool_]:
    texts, codes = column.labels()
    for code, text in enumerate(texts):
        if text.lower() not in _TRUTHS:
            raise column.error(int(np.argmax(codes == code)), "is unclear; write true or false")
    return np.array([_TRUTHS[text.lower()] for text in texts])[codes]


def all_or_none_simulated(file: str, simulated: NDArray[np.bool_]) -> bool:
    if simulated.any() and not simulated.all():
        raise InputError(f"{file}: mixes simulated and real values; keep one kind")
    return bool(simulated.any())
