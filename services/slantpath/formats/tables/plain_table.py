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

_DATE = "date|fecha|datum|日期"
_CLOCK = "time|hora|zeit|uhrzeit|heure|时间"
_STAMP = "date_?(and_|per_)?time|fecha_(y_|per_)?hora"
# A date comes before the time of day that completes it.
TIMES = {
    key: Heading(spellings, "UTC", assumed="UTC")
    for key, spellings in {
        "date": f"(utc_)?({_DATE})",
        "local_date": f"local_({_DATE})",
        "datetime": f"(utc_)?({_STAMP})",
        "time": f"(utc_)?({_CLOCK})",
        "timestamp": "(utc_)?time_?stamp",
        "valid_time": "valid_time",
        "local_time": f"(local|solar)_(standard_|solar_)?({_CLOCK}|{_STAMP}|time_?stamp)",
    }.items()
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


def or_else(table: Table, key: str, usual: Heading, other: Heading) -> Headings:
    """The `usual` heading, or where no column has it, that of the first with the `other`."""
    others = [name for name in table.names if found({key: other}, [name])]
    if not others or found({key: usual}, table.names):
        return {key: usual}
    note(f"{table.file}: {others[0]} is read as {key}")
    return {key: exactly(others[0], other)}


def time_names(names: list[str]) -> list[str]:
    """The columns of a named table that tell the time: one, or a date and then a time of day."""
    if not (present := [name for name in TIMES if name in names]):
        return [name for name in PARTS if name in names]
    dates = [name for name in present if name.endswith("date")]
    times = [name for name in present if name not in dates]
    return dates[:1] + ([name for name in times if name != "local_time"] or times)


def row_times(
    table: Table, columns: dict[str, Column], warn: Callable[[str], None] | None = None
) -> TimeArray:
    """Each row's time in UTC. Local times of no stated zone are refused, unless there is `warn`."""
    first, *others = (columns[name] for name in time_names(table.names))
    if first.name == "year":
        return times_of_parts(columns)
    clock = others[-1] if others and is_clock(others[-1].cell(0)) else None
    used = [first, clock] if clock else [[first, *others][-1]]
    if _lacks_zone(used):
        problem = f"{table.file}: its times are local, and no time zone is given"
        advice = "add its offset to their heading, as in 'time (UTC+2)'"
        if not warn:
            raise InputError(f"{problem}; {advice}")
        warn(f"{problem}, so they are taken as UTC; {advice}")
    used = [_without_local(each) for each in used]
    if not clock:
        return used[0].times()
    # A spreadsheet may give a date its midnight.
    days = replace(used[0], unit=_without_offset(used[0].unit)).times().astype("datetime64[D]")
    offset = used[1].utc_offset()
    if not offset and not names_zone(clock.cell(0)):
        offset = used[0].utc_offset()
    return np.asarray(days + clock.clock_us().view("timedelta64[us]") - offset)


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


def _lacks_zone(columns: list[Column]) -> bool:
    stated = [unit for column in columns for unit in column.unit.stated]
    is_local = any(c.name.startswith("local") for c in columns) or any(map(_is_local, stated))
    has_offset = any(units.split_offset(unit)[1] is not None for unit in stated)
    written = columns[-1].cell(0)
    return is_local and ":" in written and not (has_offset or names_zone(written))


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
