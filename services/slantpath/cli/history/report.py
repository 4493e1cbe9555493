"""`slantpath report`: history as one HTML file."""

from datetime import UTC, datetime
from pathlib import Path

import click

from slantpath.cli.history.choice import HistoryChoice
from slantpath.cli.history.options import history_options, reference_day_option
from slantpath.cli.shared.output import warn
from slantpath.cli.shared.paths import OUTPUT
from slantpath.formats.saving import saving


@click.command()
@history_options
@reference_day_option
@click.option(
    "--output",
    "-o",
    type=OUTPUT,
    default="slantpath-report.html",
    metavar="FILE",
    help="The HTML file to write.",
)
def report(choice: HistoryChoice, reference_day: datetime | None, output: Path) -> None:
    """Write a period's statistics and plots as one HTML file, which needs no network."""
    from slantpath.reports.analysis import analyse, reference_for
    from slantpath.reports.history import history_report
    from slantpath.reports.spectral_plots import Reference

    with saving(output) as file:
        compared = choice.on(reference_day.date()).spectral_series() if reference_day else []
        with choice.reading(include_rejected=True, include_spectrum=True) as measurements:
            analysis = analyse(measurements)
        references = {
            series.origin: Reference(reference_day.date(), reference_for(series.origin, compared))
            for series in analysis.series
            if reference_day and series.spectra.days
        }
        place = (
            f"Folder {choice.state.resolve().name}" if choice.state else f"Plant {analysis.plant}"
        )
        file.write(history_report(analysis, place, datetime.now(UTC), references))
    for warning in analysis.warnings:
        warn(warning)
    label = " (simulated data)" if analysis.simulated else ""
    click.echo(f"Wrote {output}{label}.", err=True)
