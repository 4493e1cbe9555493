"""`slantpath report`: history as one HTML file."""

from datetime import datetime
from pathlib import Path

import click

from slantpath.cli.history.choice import HistoryChoice
from slantpath.cli.history.options import history_options, reference_day_option
from slantpath.cli.shared.output import json_option, print_json, warn, writing
from slantpath.cli.shared.paths import TEXT_OUTPUT
from slantpath.cli.shared.streams import DASH


@click.command(
    epilog="""The page holds no script and loads nothing. It draws up to seven days reading by
    reading, and longer periods day by day. A plot shows at most 5,000 readings, and the statistics
    use all. Of the telescopes it adds the mean spectrum, the causes, the repeatability, and some
    days divided by --reference-day. That day may lie outside the period, and is by default the
    clearest within it.

    The JSON is that of `slantpath analyse`, and names the output."""
)
@history_options
@reference_day_option
@click.option(
    "--output",
    "-o",
    type=TEXT_OUTPUT,
    default="slantpath-report.html",
    metavar="FILE",
    help="The HTML file to write. It is replaced only once the new one is complete.",
)
@json_option
def report(
    choice: HistoryChoice, reference_day: datetime | None, output: Path, as_json: bool
) -> None:
    """Write a period's verdict, statistics and plots as one HTML file.

    \b
    slantpath report --state trial -o season.html
    slantpath report --source best --start 2026-06-01 -o best.html
    """
    from slantpath.reports.advice import advised
    from slantpath.reports.history_json import analysis_json

    with writing(output) as file:
        verdict = choice.verdict(include_spectrum=True)
        file.write(choice.report(verdict, reference_day.date() if reference_day else None))
    for warning in verdict.analysis.warnings:
        warn(advised(warning) or warning)
    if as_json:
        print_json({"output": str(output), **analysis_json(verdict)})
    elif output != DASH:
        label = " (simulated data)" if verdict.analysis.simulated else ""
        click.echo(f"Wrote {output}{label}.", err=True)
