"""What `slantpath sites` says while it works, and the files that it writes."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from slantpath.cli.shared.output import progress, warn
from slantpath.formats.saving import saving
from slantpath.formats.tables.records_csv import write_records

if TYPE_CHECKING:
    from slantpath.formats.design.site_table import FailedSite
    from slantpath.reports.ranking import Entry

_LOG_EVERY_S = 10


@contextmanager
def survey_progress() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and a line now and then in a log."""
    logged_s = time.monotonic()

    def advance(done: int, total: int) -> None:
        nonlocal logged_s
        bar(done, total)
        if not sys.stderr.isatty() and time.monotonic() - logged_s > _LOG_EVERY_S:
            click.echo(f"{done:,} of {total:,} sites done.", err=True)
            logged_s = time.monotonic()

    try:
        with progress("Assessing sites") as bar:
            yield advance
    except KeyboardInterrupt:
        click.echo("\nThe finished sites are kept. Run it again to go on.", err=True, nl=False)
        raise


def warn_of(entries: Sequence["Entry"]) -> None:
    from slantpath.reports import ranking

    for names, warning in ranking.site_warnings(entries):
        warn(f"{names}: {warning}")
    for caution in ranking.cautions(entries):
        warn(caution)


def write_files(
    entries: Sequence["Entry"],
    failed: Sequence["FailedSite"],
    subject: str,
    csv: Path | None,
    report: Path | None,
) -> None:
    from slantpath.reports.ranking import KEYS

    if csv:
        with saving(csv) as file:
            write_records(file, [*KEYS, "cause"], [*entries, *(each._asdict() for each in failed)])
        click.echo(f"Wrote {csv}.", err=True)
    if report:
        from slantpath.reports.sites import sites_report

        with saving(report) as file:
            file.write(sites_report(entries, failed, subject, datetime.now(UTC)))
        click.echo(f"Wrote {report}.", err=True)
