"""A result with a table of values, for programs: as JSON, as CSV, or both."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from slantpath.cli.shared.output import print_json, writing
from slantpath.cli.shared.streams import DASH
from slantpath.formats.spectra.spectrum_csv import write_by_wavelength

Columns = Mapping[str, Sequence[Any]]


def delivered(
    result: Mapping[str, Any], columns: Columns, csv_path: Path | None, as_json: bool
) -> bool:
    """Write the JSON and CSV that were asked for, and return whether one took standard output."""
    if csv_path:
        with writing(csv_path) as file:
            write_by_wavelength(columns, file)
    if as_json:
        print_json(result)
    return as_json or csv_path == DASH
