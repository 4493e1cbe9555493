"""What the tables that people make themselves share: times, labels and a cadence."""

import re

import numpy as np
from numpy.typing import NDArray

from slantpath.errors import InputError
from slantpath.formats.tables.column import Column
from slantpath.formats.tables.dates import DateError, TimeArray, parse_times
from slantpath.formats.tables.headings import Heading, plain_number
from slantpath.formats.tables.table import Table
from slantpath.physics.arrays import FloatArray

FILLS = (-9999, -999.9, -999, -99.99, -99.9, -99, -9.99, 999, 999.9, 9999, 1e15)

# A date comes before the time of day that completes it.
TIMES = {
    key: Heading(spellings, "UTC", assumed="UTC")
    for key, spellings in {
        "date": "(utc_)?date",
        "datetime": "(utc_)?date_?(and_|per_)?time",
        "time": "(utc_)?time",
        "timestamp": "(utc_)?time_?stamp",
    }.items()
}
AOD550 = plain_number("(ao[dt]|aerosol_optical_(depth|thickness))_?(at_)?550(_?nm)?")
EXTINCTION = Heading("extinction", "%")
PATH = Heading("path(_length)?", "m")

_CLOCK = re.compile(r"\d\d?:\d\d(?!:\d{4})")
_MIDNIGHT = re.compile(r"[T ]00:00(:00)?$")
_MONTH_ONLY = re.compile(r"(?i)\d{4}[-/.]([a-z]+|\d\d?)|[a-z]+\.?[- ]\d{4}")
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False, "": False}


def labels(*keys: str) -> dict[str, Heading]:
    """Headings for columns of text."""
    return {key: Heading(key) for key in keys}


def time_names(names: list[str]) -> list[str]:
    """The columns of a named table that tell the time: one, or a date and then a time of day."""
    return [name for name in TIMES if name in names]


def row_times(table: Table, columns: dict[str, Column]) -> TimeArray:
    first, *others = (columns[name] for name in time_names(table.names))
    if not others:
        return first.times()
    last = others[-1]
    if not _CLOCK.match(last.cell(0)):
        return last.times()
    day_first, _ = first.day_first(), last.day_first()
    # A spreadsheet may give a date its midnight.
    days = (_MIDNIGHT.sub("", first.cell(row)) for row in range(len(first.lines)))
    try:
        return parse_times([f"{day} {last.cell(row)}" for row, day in enumerate(days)], day_first)
    except DateError as error:
        raise first.error(error.index, f"with {last.cell(error.index)!r} {error}") from error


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
    if (column := columns.get("simulated")) is None:
        return np.zeros(count, dtype=bool)
    texts, codes = column.labels()
    for code, text in enumerate(texts):
        if text.lower() not in _TRUTHS:
            raise column.error(int(np.argmax(codes == code)), "is unclear; write true or false")
    return np.array([_TRUTHS[text.lower()] for text in texts])[codes]


def all_or_none_simulated(file: str, simulated: NDArray[np.bool_]) -> bool:
    if simulated.any() and not simulated.all():
        raise InputError(f"{file}: mixes simulated and real values; keep one kind")
    return bool(simulated.any())
