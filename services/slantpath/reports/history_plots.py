"""The plots of a plant's history."""

from datetime import timedelta
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from slantpath.physics.arrays import FloatArray
from slantpath.physics.extinction import pct_over
from slantpath.physics.sun import DAY_S, HOUR_S
from slantpath.reports.figures import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    Plot,
    broken_at_gaps,
    plot,
    start_at_zero,
    use_time_axis,
)
from slantpath.reports.history_tables import title
from slantpath.reports.history_verdict import Verdict
from slantpath.reports.measured_series import (
    EXTINCTION,
    HUMIDITY,
    PARTICLES,
    TIME,
    UNCERTAINTY,
    Series,
)
from slantpath.reports.tables import EXTINCTION_LABEL, QUANTITIES

# Up to this length a period is drawn reading by reading, and beyond it day by day.
LONGEST_IN_FULL = timedelta(days=7)


def time_series_plot(series: Series) -> Plot:
    """Extinction against time: each reading for up to a week, and daily means beyond."""
    overall = series.overall
    if overall.last_time - overall.first_time <= LONGEST_IN_FULL:
        return _readings_plot(series)
    return _days_plot(series)


def comparison_plot(verdict: Verdict) -> Plot:
    """All series over the leading one's path: hourly for up to a week, and daily beyond."""
    path_m, overall = verdict.lead.origin.path_m, verdict.overall
    by_hour = overall.last_time - overall.first_time <= LONGEST_IN_FULL

    def draw(axes: Axes) -> None:
        for series, colour in zip(verdict.series, cycle((BLUE, ORANGE, INK, GREY))):
            rows = broken_at_gaps(_hourly_rows(series) if by_hour else _daily_rows(series))
            times = rows[:, TIME].astype("datetime64[s]")
            values = pct_over(rows[:, EXTINCTION], series.origin.path_m, path_m)
            size, label = 4 if len(rows) < 100 else 1.5, title(series, verdict.series)
            axes.plot(times, values, ".-", color=colour, lw=1, markersize=size, label=label)
        axes.set(xlabel="Time (UTC)" if by_hour else "Day (UTC)", ylabel=EXTINCTION_LABEL)
        start_at_zero(axes)
        axes.margins(x=0.01)
        use_time_axis(axes)

    caption = f"{'Hourly' if by_hour else 'Daily'} means, all brought to a path of {path_m:.0f} m."
    return plot(draw, caption, simulated=any(each.origin.simulated for each in verdict.series))


def histogram_plot(series: Series) -> Plot:
    overall, bins = series.overall, series.histogram.bins()
    lows, highs, counts = np.array(bins).T
    mean_pct = overall.extinction_pct.mean

    def draw(axes: Axes) -> None:
        shares_pct = 100 * counts / overall.reading_count
        axes.bar(lows, shares_pct, highs - lows, align="edge", color=BLUE, ec="white", lw=0.5)
        axes.axvline(mean_pct, color=ORANGE, label=f"Mean, {mean_pct:.2f} %")
        axes.set(xlabel=EXTINCTION_LABEL, ylabel="Share of readings (%)")
        axes.grid(axis="x", visible=False)

    caption = f"All accepted readings, in steps of {highs[0] - lows[0]:.3g} %."
    return plot(draw, caption, simulated=series.origin.simulated)


def model_plot(series: Series, quantity: str) -> Plot | None:
    """The weather models' values against the measured ones. None if no model could be scored."""
    column, regression, published = series.fits[quantity]
    models = [("Published", published, ORANGE)] if regression.published_score else []
    models += [("This site", regression.model, BLUE)] if regression.model else []
    rows = series.plotted.rows
    rows = rows[np.isfinite(rows[:, [HUMIDITY, PARTICLES]]).all(axis=1)]
    if not models or not len(rows):
        return None
    name, _, unit = QUANTITIES[quantity].lower().partition(" ")

    def draw(axes: Axes) -> None:
        for label, model, colour in models:
            modelled = model.predict(rows[:, HUMIDITY], rows[:, PARTICLES])
            axes.plot(rows[:, column], modelled, ".", c=colour, ms=3, alpha=0.4, rasterized=True)
            axes.plot([], [], "o", color=colour, markersize=5, label=label)
        ends = [*axes.get_xlim(), *axes.get_ylim()]
        limits = min(ends), max(ends)
        axes.plot(limits, limits, color=INK, linewidth=0.8)
        axes.set(xlim=limits, xlabel=f"Measured {name} {unit}")
        axes.set(ylim=limits, ylabel=f"Modelled {name} {unit}")

    caption = f"A perfect model would lie on the line.{_decimation_note(series)}"
    simulated = series.origin.simulated or series.weather_simulated
    return plot(draw, caption, simulated=simulated, wide=False)


def _readings_plot(series: Series) -> Plot:
    rows = broken_at_gaps(series.plotted.rows)
    times = (1e6 * rows[:, TIME]).astype("datetime64[us]")
    values, uncertainties = rows[:, EXTINCTION], rows[:, UNCERTAINTY]

    def draw(axes: Axes) -> None:
        size = 2.5 if len(rows) > 100 else 6
        axes.plot(times, values, ".", color=BLUE, markersize=size, rasterized=True, label="Reading")
        low, high = values - uncertainties, values + uncertainties
        axes.fill_between(times, low, high, color=BLUE, alpha=0.18, lw=0, label="± uncertainty")
        if len(rows) == 1:
            axes.set_xlim(times[0] - np.timedelta64(1, "h"), times[0] + np.timedelta64(1, "h"))
        axes.set(xlabel="Time (UTC)", ylabel=EXTINCTION_LABEL)
        axes.margins(x=0.01, y=0.12)
        use_time_axis(axes)

    caption = (
        f"Accepted readings, with one standard deviation either side.{_decimation_note(series)}"
    )
    return plot(draw, caption, simulated=series.origin.simulated)


def _days_plot(series: Series) -> Plot:
    days = series.days
    dates = np.array(list(days), "datetime64[D]")
    edges = np.arange(dates[0], dates[-1] + 2)
    # Days without a reading stay NaN, which leaves a gap.
    mean, _, low, high = spreads = np.full((4, len(edges) - 1), np.nan)
    spreads[:, (dates - dates[0]).astype(int)] = np.array(
        [day.extinction_pct for day in days.values()], float
    ).T
    noons = edges[:-1] + np.timedelta64(12, "h")
    overall_pct = series.overall.extinction_pct.mean

    def draw(axes: Axes) -> None:
        size = 6 if len(noons) < 100 else 1.5
        axes.plot(noons, mean, ".-", color=BLUE, lw=1, markersize=size, label="Daily mean")
        sides = np.repeat(edges, 2)[1:-1], np.repeat(low, 2), np.repeat(high, 2)
        axes.fill_between(*sides, color=BLUE, alpha=0.22, lw=0, label="Daily range")
        axes.axhline(overall_pct, color=GREY, linewidth=0.9, linestyle="--")
        axes.set(xlabel="Day (UTC)", ylabel=EXTINCTION_LABEL)
        axes.margins(x=0.01, y=0.1)
        axes.set_ylim(bottom=min(0, np.nanmin(low)))
        use_time_axis(axes)

    caption = "Each day's mean, minimum and maximum. The dashed line is the period's mean."
    return plot(draw, caption, simulated=series.origin.simulated)


def _hourly_rows(series: Series) -> FloatArray:
    hours = series.hours.means()
    return np.column_stack([hours.unix_s + HOUR_S / 2, hours.extinction_pct])


def _daily_rows(series: Series) -> FloatArray:
    days = series.days
    noons_s = np.array(list(days), "datetime64[s]").astype(float) + DAY_S / 2
    return np.column_stack([noons_s, [each.extinction_pct.mean for each in days.values()]])


def _decimation_note(series: Series) -> str:
    stride = series.plotted.stride
    return f" One reading in {stride} is drawn; the statistics use all." if stride > 1 else ""
