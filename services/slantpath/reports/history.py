"""The report on a plant's measured history."""

from collections.abc import Mapping
from datetime import datetime

from slantpath.reports import history_plots, history_tables, spectral_plots
from slantpath.reports.history_verdict import Verdict
from slantpath.reports.measured_series import Origin
from slantpath.reports.page import render_page
from slantpath.reports.spectral_plots import Reference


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
        title="Measured extinction",
        subtitle=f"{place} · {first}" + (f" to {last}" if last > first else ""),
        simulated=analysis.simulated,
        made=made,
        analysis=analysis,
        plots=history_plots,
        spectral_plots=spectral_plots,
        references=references,
        tables=history_tables,
    )
