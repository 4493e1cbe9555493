"""`slantpath analyse`: the statistics of a period."""

from typing import TYPE_CHECKING, Any

import click

from slantpath.api.times import iso
from slantpath.cli.history.choice import HistoryChoice
from slantpath.cli.history.options import history_options
from slantpath.cli.shared.output import json_option, print_json, print_table, warn

if TYPE_CHECKING:
    from slantpath.physics.atmosphere.weather_model import Score, WeatherModel
    from slantpath.physics.statistics.batched import Spread
    from slantpath.reports.measured_series import Fit, Series, Summary

BAR_CHARACTERS = 40


@click.command()
@history_options
@click.option("--daily", is_flag=True, help="List every day, also where months would be listed.")
@json_option
def analyse(choice: HistoryChoice, daily: bool, as_json: bool) -> None:
    """Daily means, histogram, extremes, and the fit to humidity and particles."""
    from slantpath.reports import analysis

    with choice.reading(include_rejected=True) as measurements:
        result = analysis.analyse(measurements)
    for warning in result.warnings:
        warn(warning)
    if as_json:
        series = [_series_json(each) for each in result.series]
        print_json({"series": series, "warnings": result.warnings, "simulated": result.simulated})
        return
    for index, each in enumerate(result.series):
        if index:
            click.echo("\n")
        _print_series(each, daily)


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
    click.echo("\nWeather model: C1 × humidity (%) + C2 × particles per litre / 10,000")
    click.echo("\n".join(tables.model_notes(series)))
    for quantity in QUANTITIES:
        show(tables.model_table(series, quantity))
    show(Table(["From (%)", "Below (%)", "Readings", ""], _histogram_rows(series)))
    if daily or len(series.days) <= tables.MAX_LISTED_DAYS:
        show(tables.calendar_table("Day", series.days))
    else:
        show(tables.calendar_table("Month", series.months))
    show(tables.rejection_table(series))


def _histogram_rows(series: "Series") -> list[list[str]]:
    bins = series.histogram.bins()
    most = max(each.value_count for each in bins)
    return [
        [f"{low:g}", f"{high:g}", f"{count:,}", "#" * round(BAR_CHARACTERS * count / most)]
        for low, high, count in bins
    ]


def _series_json(series: "Series") -> dict[str, Any]:
    overall = series.overall
    return {
        **series.origin._asdict(),
        "first_time": iso(overall.first_time),
        "last_time": iso(overall.last_time),
        **_summary_json(overall),
        "daily_means": _spread_json(series.daily_means_pct, "pct"),
        "calibration_versions": sorted(series.calibration_versions),
        "rejections": dict(series.rejections.most_common()),
        "days": [{"date": day, **_summary_json(each)} for day, each in series.days.items()],
        "months": [{"month": m, **_summary_json(each)} for m, each in series.months.items()],
        "histogram": [
            {"from_pct": low, "below_pct": high, "count": count}
            for low, high, count in series.histogram.bins()
        ],
        "regression": {quantity: _fit_json(fit) for quantity, fit in series.fits.items()},
        "weather_simulated": series.weather_simulated,
    }


def _summary_json(summary: "Summary") -> dict[str, Any]:
    return {
        "count": summary.reading_count,
        **_spread_json(summary.extinction_pct, "pct"),
        **_spread_json(summary.coefficient_per_km, "per_km"),
        "mean_uncertainty_pct": summary.mean_uncertainty_pct,
    }


def _spread_json(spread: "Spread", unit: str) -> dict[str, float | None]:
    names = ("mean", "deviation", "min", "max")
    return {f"{name}_{unit}": value for name, value in zip(names, spread, strict=True)}


def _fit_json(fit: "Fit") -> dict[str, Any]:
    regression = fit.regression
    return {
        "count": regression.point_count,
        "site": _model_json(regression.model, regression.score),
        "published": _model_json(fit.published, regression.published_score),
        "reason": regression.reason,
    }


def _model_json(model: "WeatherModel | None", score: "Score | None") -> dict[str, Any] | None:
    return {**model._asdict(), **score._asdict()} if model and score else None
