"""Writes records that hold users' own text as CSV which a spreadsheet can open safely."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from typing import TextIO

from slantpath.formats.tables.csv_text import cell


def write_records(
    file: TextIO, keys: Sequence[str], records: Iterable[Mapping[str, object]]
) -> None:
    """Write a header of `keys`, and a row for each record. A key that it lacks is left empty."""
    writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(keys)
    writer.writerows([_cell(record.get(key)) for key in keys] for record in records)


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = " | ".join(value)
    return round(value, 6) if isinstance(value, float) else cell(value)
