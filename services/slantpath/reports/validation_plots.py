"""The plots of one source's validation."""

import calendar

import numpy as np
from matplotlib.axes import Axes

from slantpath.api.times import to_datetime
from slantpath.api.v1.typical_year_pb2 import TypicalYear
from slantpath.api.v1.validation_pb2 import SourceValidation
from slantpath.physics.arrays import FloatArray
from slantpath.reports.figures import (
    BLUE,
    INK,
    ORANGE,
    Plot,
    broken_at_gaps,
    plot,
    start_at_zero,
    use_time_axis,
)
from slantpath.reports.tables import EXTINCTION_LABEL, counted

# A leap year has a place for every day of a typical year.
LEAP_YEAR = 2000
MONTH_EDGES = np.cumsum([0, *(calendar.monthrange(LEAP_YEAR, m)[1] for m in range(1, 13))])
MAX_BINS = 40


def year_plot(source: SourceValidation, simulated: bool) -> Plot | None:
    """The measured and the modelled typical year. None unless both have all twelve months."""
    for year in (source.modelled_year, source.measured_year):
        if len({to_datetime(day.time).month for day in year.daily}) < 12:
            return None
    years = ("Measured", source.measured_year, BLUE), ("Modelled", source.modelled_year, ORANGE)

    def draw(axes: Axes) -> None:
        noons = np.arange(MONTH_EDGES[-1]) + 0.5
        for label, year, colour in years:
            axes.plot(noons, _by_day_pct(year), ".-", color=colour, lw=0.9, ms=3, label=label)
        axes.set_xticks(MONTH_EDGES, [])
        letters = 3 if axes.figure.bbox.width > 600 else 1
        names = [name[:letters] for name in calendar.month_abbr[1:]]
        axes.set_xticks((MONTH_EDGES[:-1] + MONTH_EDGES[1:]) / 2, names, minor=True)
        axes.tick_params(axis="x", which="minor", length=0)
        axes.set(xlim=(0, MONTH_EDGES[-1]), ylabel=EXTINCTION_LABEL)
        axes.set_ylim(bottom=min(0, source.measured_year.min_pct))

    caption = (
        "The two typical years. Each takes a month from the year most typical of its own values, "
        "so their peaks need not coincide."
    )
    return plot(draw, caption, simulated=simulated)


def days_plot(source: SourceValidation, simulated: bool) -> Plot | None:
    """The days in common, on an axis that spans only them. None for a single day."""
    pairs = source.pairs
    if source.days < 2:
        return None
    rows = np.array([pairs.epoch_day, pairs.measured_pct, pairs.modelled_pct]).T
    days, measured_pct, modelled_pct = broken_at_gaps(rows).T

    def draw(axes: Axes) -> None:
        dates = days.astype("datetime64[D]")
        axes.plot(dates, measured_pct, ".-", color=BLUE, lw=0.9, ms=4, label="Measured")
        axes.plot(dates, modelled_pct, ".-", color=ORANGE, lw=0.9, ms=4, label="Modelled")
        axes.set(xlabel="Day (UTC)", ylabel=EXTINCTION_LABEL)
        start_at_zero(axes)
        axes.margins(x=0.01)
        use_time_axis(axes)

    return plot(draw, f"The {counted(source.days, 'day')} in common.", simulated=simulated)


def scatter_plot(source: SourceValidation, simulated: bool) -> Plot:
    pairs = source.pairs
    models = [("Modelled", pairs.modelled_pct, ORANGE)]
    if pairs.adapted_pct:
        models.append(("Adapted", pairs.adapted_pct, INK))
    size, alpha = (5, 0.45) if source.days > 100 else (9, 0.8)

    def draw(axes: Axes) -> None:
        for label, values_pct, colour in models:
            points = np.array([pairs.measured_pct, values_pct])
            axes.plot(*points, ".", color=colour, ms=size, alpha=alpha, mew=0, rasterized=True)
            axes.plot([], [], "o", color=colour, markersize=5, label=label)
        ends = [*axes.get_xlim(), *axes.get_ylim()]
        limits = min(ends), max(ends)
        axes.plot(limits, limits, color=BLUE, linewidth=0.8)
        axes.set(xlim=limits, xlabel="Measured extinction (%)")
        axes.set(ylim=limits, ylabel="Modelled extinction (%)")

    caption = "One point a day. A perfect model would lie on the line."
    if pairs.adapted_pct:
        caption += f" Each adapted day is from a fit without its {source.adaptation.held_out}."
    return plot(draw, caption, simulated=simulated, wide=False)


def distribution_plot(source: SourceValidation, simulated: bool) -> Plot:
    both_pct = np.array([source.pairs.measured_pct, source.pairs.modelled_pct])
    edges = np.histogram_bin_edges(both_pct, min(MAX_BINS, 2 + int(np.sqrt(2 * source.days))))
    measured, modelled = (100 * np.histogram(each, edges)[0] / source.days for each in both_pct)

    def draw(axes: Axes) -> None:
        axes.stairs(measured, edges, fill=True, color=BLUE, alpha=0.45, lw=0, label="Measured")
        axes.stairs(modelled, edges, color=ORANGE, lw=1.5, label="Modelled")
        axes.set(xlabel=EXTINCTION_LABEL, ylabel="Share of days (%)")
        axes.grid(axis="x", visible=False)

    caption = f"The same {counted(source.days, 'day')}, in steps of {edges[1] - edges[0]:.2g} %."
    return plot(draw, caption, simulated=simulated, wide=False)


def _by_day_pct(year: TypicalYear) -> FloatArray:
    """The extinction on each day of a leap year. NaN for a day without, which leaves a gap."""
    values_pct = np.full(MONTH_EDGES[-1], np.nan)
    for day in year.daily:
        time = to_datetime(day.time)
        values_pct[MONTH_EDGES[time.month - 1] + time.day - 1] = day.extinction_pct
    return values_pct
