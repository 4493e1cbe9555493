"""Reads a large and regular table with pandas, which is several times as quick as `Table`.

pandas forgives much, so whatever is irregular is left to `Table`, which names the line at fault.
"""

import io
import re
import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slantpath.formats.tables.column import Column
from slantpath.formats.tables.table import Table
from slantpath.formats.tables.table_start import HEAD_BYTES
from slantpath.physics.arrays import FloatArray

# A smaller table is read before pandas has loaded.
MIN_BYTES = 2**22
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?(Z|[+-]\d\d:\d\d)?")
_YEARS_US = np.array(["1900", "2200"], "datetime64[us]").view(np.int64)
_COUNTED_BYTES = 2**18


class Bulk(NamedTuple):
    first_rows: dict[str, Column]
    """The columns as far as the table's first rows, for their units and their spelling."""
    time_us: NDArray[np.int64]
    numbers: dict[str, FloatArray]
    """As they are written, with NaN for an empty cell."""


def read_bulk(table: Table, time: str, names: list[str]) -> Bulk | None:
    """A column of ISO 8601 times, and columns of numbers. None unless that is all plain."""
    if len(table.text) < MIN_BYTES:
        return None
    head = table.text[: table.text.rfind(b"\n", 0, table.body_offset + HEAD_BYTES) + 1]
    first_rows = replace(table, text=head).columns([time, *names])
    if not _ISO.fullmatch(first_rows[time].cell(0)):
        return None
    import pandas as pd

    body, at = io.BytesIO(table.text), {name: table.names.index(name) for name in first_rows}
    body.seek(table.body_offset)
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = pd.read_csv(
                body,
                sep=table.delimiter,
                header=None,
                usecols=None if len(at) == len(table.names) else list(at.values()),
                parse_dates=[at[time]],
                na_values=["NAN"],
            )
    except ValueError:
        return None
    times, numbers = frame[at[time]], {name: frame[at[name]] for name in names}
    is_plain = times.dtype.kind == "M" and all(c.dtype.kind in "fi" for c in numbers.values())
    if not is_plain or _delimiter_count(table) != len(frame) * (len(table.names) - 1):
        return None
    time_us = times.to_numpy("datetime64[us]").view(np.int64)
    if not _YEARS_US[0] <= time_us.min() <= time_us.max() < _YEARS_US[1]:
        return None
    return Bulk(first_rows, time_us, {n: each.to_numpy(float) for n, each in numbers.items()})


def _delimiter_count(table: Table) -> int:
    """It shows a row that was cut short, which pandas would fill up."""
    codes, wanted = np.frombuffer(table.text, np.uint8), ord(table.delimiter)
    starts = range(table.body_offset, len(codes), _COUNTED_BYTES)
    return sum(int(np.count_nonzero(codes[n : n + _COUNTED_BYTES] == wanted)) for n in starts)
