"""`slantpath export`: history as CSV."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import click

from slantpath.cli.history.choice import HistoryChoice
from slantpath.cli.history.options import history_options
from slantpath.cli.live.measurements import rejected_option
from slantpath.cli.shared.output import warn
from slantpath.cli.shared.paths import OUTPUT, STANDARD_OUTPUT
from slantpath.formats.history_csv import write_history
from slantpath.formats.saving import saving


@click.command()
@history_options
@rejected_option
@click.option(
    "--output",
    "-o",
    type=OUTPUT,
    metavar="FILE",
    help="The CSV file to write. Without one, standard output.",
)
def export(choice: HistoryChoice, include_rejected: bool, output: Path | None) -> None:
    """Write measurements as CSV, with their raw levels and weather."""
    to_file = output is not None and output != STANDARD_OUTPUT
    with (
        saving(output) if output and to_file else _standard_output() as file,
        choice.reading(include_rejected=include_rejected) as measurements,
    ):
        count = write_history(measurements, file)
    if count == 0:
        warn("the period has no such measurements, so only the header was written")
    elif to_file:
        click.echo(f"Wrote {count:,} rows to {output}.", err=True)


@contextmanager
def _standard_output() -> Iterator[TextIO]:
    """Standard output as UTF-8 with a file's line ends, whatever the console uses."""
    text = io.TextIOWrapper(sys.stdout.buffer, encoding="utf-8", newline="")
    try:
        yield text
    finally:
        text.detach()
