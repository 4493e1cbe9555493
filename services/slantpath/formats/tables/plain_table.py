"""What the tables that people make themselves share: quantities, labels and a cadence."""

import re

import numpy as np
from numpy.typing import NDArray

from slantpath.errors import InputError
from slantpath.formats.tables.column import Column
from slantpath.formats.tables.dates import (
    TimeArray,
)
from slantpath.formats.tables.headings import Heading, Headings, exactly, found, plain_number
from slantpath.formats.tables.reading import note
from slantpath.formats.tables.table import Table
from slantpath.physics.arrays import FloatArray

FILLS = (-9999, -999.9, -999, -99.99, -99.9, -99, -9.99, 999, 999.9, 9999, 1e15)
AOD550 = plain_number("(ao[dt]|aerosol_optical_(depth|thickness))_?(at_)?550(_?nm)?")
EXTINCTION = Heading("extinction|extinci[oó]n|extinktion", "%")
PATH = Heading("path(_length)?", "m")
_MONTH_ONLY = re.compile(r"(?i)\d{4}[-/.]([a-z]+|\d\d?)|[a-z]+\.?[- ]\d{4}")
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False, "": False}


def labels(*keys: str) -> dict[str, Heading]:
    """Headings for columns of text."""
    return {key: Heading(key) for key in keys}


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
