"""The report on a plant's measured history."""

from collections.abc import Mapping
from datetime import datetime

from slantpath.reports import history_plots, history_tables, spectral_plots
from slantpath.reports.history_verdict import Verdict
from slantpath.reports.measured_series import Origin
from slantpath.reports.page import Opening, Tile, render_page
from slantpath.reports.spectral_plots import Reference
from slantpath.reports.tables import interval, number


def history_report(
    verdict: Verdict, place: str, made: datetime, references: Mapping[Origin, Reference]
) -> str:
    """The report as HTML.

    `place` says where the history came from. `references` are the days that were asked for.
    """
    analysis = verdict.analysis
    periods = [series.overall for series in analysis.series]
    first = min(period.first_time for period in periods).date()
    last = max(period.last_time for period in periods).date()
    return render_page(
        "history.html",
        title="Best estimate of extinction" if verdict.lead.quality else "Measured extinction",
        subtitle=f"{place} · {first}" + (f" to {last}" if last > first else ""),
        simulated=analysis.simulated,
        made=made,
        opening=_opening(verdict),
        verdict=verdict,
        plots=history_plots,
        spectral_plots=spectral_plots,
        references=references,
        tables=history_tables,
    )


def _opening(verdict: Verdict) -> Opening:
    overall, lost_pct = verdict.overall, verdict.hours.dni_weighted_pct
    haziest = max(verdict.lead.days.values(), key=lambda each: each.extinction_pct.mean)
    tiles = [
        Tile(
            f"Mean over {verdict.lead.origin.path_m:.0f} m", number(overall.extinction_pct.mean, 1)
        ),
        Tile("90 % interval", interval(*overall.interval_pct)),
        Tile("Energy lost", number(lost_pct, 1), "no DNI" if lost_pct is None else "%"),
        Tile(
            f"Haziest day, {haziest.first_time:%d\u00a0%b\u00a0%Y}",
            number(haziest.extinction_pct.mean, 1),
        ),
    ]
    meaning = f"{verdict.energy} {verdict.basis} {history_tables.causes_in_words(verdict.lead)}"
    return Opening(verdict.answer, tiles, meaning, verdict.attention, verdict.analysis.absences)
