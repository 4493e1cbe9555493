"""Values by wavelength as CSV."""

import csv
from collections.abc import Mapping, Sequence
from typing import TextIO

from slantpath.formats.tables.csv_text import cell


def write_by_wavelength(columns: Mapping[str, Sequence[object]], file: TextIO) -> None:
    """Write a row for each bin. An unknown value is an empty cell."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(columns)
    for row in zip(*columns.values(), strict=True):
        writer.writerow(map(cell, row))
