"""`slantpath analyse`: the statistics of a period."""

from typing import TYPE_CHECKING

import click

from slantpath.cli.history.choice import HistoryChoice
from slantpath.cli.history.options import history_options
from slantpath.cli.shared.output import json_option, print_json, print_table, warn

if TYPE_CHECKING:
    from slantpath.reports.history_verdict import Verdict
    from slantpath.reports.measured_series import Series

BAR_CHARACTERS = 40


@click.command(
    epilog="Readings that differ in instrument, path or band, or in being simulated, form separate "
    "series. Each reading counts with its current result, so after reprocessing the corrected one. "
    "A period with no value gives exit status 1 and the reasons. The library's `Plant.analyse` "
    "defines the statistics and the JSON's keys."
)
@history_options
@click.option("--daily", is_flag=True, help="List every day, even if there are more than 62.")
@json_option
def analyse(choice: HistoryChoice, daily: bool, as_json: bool) -> None:
    """A period's mean, energy lost, days, and fit to humidity and particles.

    \b
    slantpath analyse --state trial
    slantpath analyse --source best --start 2026-06-01
    """
    from slantpath.reports.advice import advised
    from slantpath.reports.history_json import analysis_json

    verdict = choice.verdict()
    for warning in verdict.analysis.warnings:
        warn(advised(warning) or warning)
    if as_json:
        print_json(analysis_json(verdict))
        return
    for each in verdict.analysis.series:
        _print_series(each, daily)
        click.echo("\n")
    _print_verdict(verdict)


def _print_verdict(verdict: "Verdict") -> None:
    """It comes last, which is what stays on a terminal's screen."""
    from slantpath.reports.history_tables import comparison_table

    if len(verdict.analysis.series) > 1:
        print_table(*comparison_table(verdict))
        click.echo()
    label = " The data is simulated." if verdict.lead.origin.simulated else ""
    click.secho(verdict.answer + label, bold=True)
    click.echo(click.wrap_text(f"{verdict.energy} {verdict.basis}"))
    for each in verdict.attention:
        if each not in verdict.analysis.warnings:
            click.echo(f"Needs attention: {each}.")


def _print_series(series: "Series", daily: bool) -> None:
    from slantpath.reports import history_tables as tables
    from slantpath.reports.tables import QUANTITIES, Table

    def show(table: Table) -> None:
        if table.rows:
            click.echo()
            print_table(*table)

    click.secho(str(series.origin).capitalize(), bold=True)
    click.echo(tables.coverage(series))
    show(tables.period_table(series))
    if not series.quality:
        click.echo("\nWeather model: C1 × humidity (%) + C2 × particles per litre / 10,000")
        click.echo("\n".join(tables.model_notes(series)))
        for quantity in QUANTITIES:
            show(tables.model_table(series, quantity))
    show(Table(["From (%)", "Below (%)", "Readings", ""], _histogram_rows(series)))
    if daily or len(series.days) <= tables.MAX_LISTED_DAYS:
        show(tables.calendar_table("Day", series.days))
    else:
        show(tables.calendar_table("Month", series.months))
    for table in (tables.rejection_table(series), *tables.quality_tables(series)):
        show(table)


def _histogram_rows(series: "Series") -> list[list[str]]:
    bins = series.histogram.bins()
    most = max(each.value_count for each in bins)
    return [
        [f"{low:g}", f"{high:g}", f"{count:,}", "#" * round(BAR_CHARACTERS * count / most)]
        for low, high, count in bins
    ]
