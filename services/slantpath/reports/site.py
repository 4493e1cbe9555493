"""The report on one site."""

import calendar
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from matplotlib.axes import Axes

from slantpath.api.v1.site_pb2 import SiteAssessment
from slantpath.reports import site_tables
from slantpath.reports.figures import BLUE, GREY, INK, ORANGE, Plot, plot
from slantpath.reports.page import Opening, Tile, render_page
from slantpath.reports.tables import EXTINCTION_LABEL, counted, energy_lost, interval, number

_MIN_YEAR_SHARE = 0.5


def site_report(site: SiteAssessment, made: datetime, notes: Sequence[str] = ()) -> str:
    return render_page(
        "site.html",
        title="Site assessment",
        subtitle=site_tables.subject(site),
        simulated=site.simulated,
        made=made,
        opening=_opening(site, notes),
        site=site,
        tables=site_tables,
        month_plot=_month_plot(site),
        range_plot=_range_plot(site),
        hour_plot=_hour_plot(site),
        year_plot=_year_plot(site),
    )


def _opening(site: SiteAssessment, notes: Sequence[str]) -> Opening:
    tiles = [
        Tile(f"Expected over {site.range_m:g}\u00a0m", number(site.expected_pct, 1)),
        Tile("90 % interval", interval(site.low_pct, site.high_pct)),
        Tile("Energy lost", number(site.expected_dni_weighted_pct, 1)),
        Tile(f"By the {site.model} model", number(site.extinction_pct)),
    ]
    energy = energy_lost(site.expected_dni_weighted_pct, "each hour", site.band_nm)
    meaning = f"{energy} The DNI is {site_tables.DNI_WORDS[site.dni_source]}. {site.advice}"
    return Opening(site_tables.answer(site), tiles, meaning, site.warnings, notes)


def _month_plot(site: SiteAssessment) -> Plot:
    months = np.array([each.month for each in site.months])

    def draw(axes: Axes) -> None:
        expected_pct = [each.expected_pct for each in site.months]
        axes.bar(months, expected_pct, 0.6, color=BLUE, alpha=0.85, label="Expected")
        for name, colour, shape, label in (
            ("extinction_pct", GREY, "o", site.model),
            ("polo2020_pct", ORANGE, "D", "polo2020"),
        ):
            values_pct = [getattr(each, name) for each in site.months]
            axes.plot(months, values_pct, shape, color=colour, mec="white", ms=6, label=label)
        letters = 3 if axes.figure.bbox.width > 600 else 1
        axes.set_xticks(range(1, 13), [name[:letters] for name in calendar.month_abbr[1:]])
        axes.set(xlim=(0.4, 12.6), ylabel=EXTINCTION_LABEL)
        axes.grid(axis="x", visible=False)

    caption = f"Each month's mean over {site.range_m:g} m. The marks are the papers' models."
    if len(months) < 12:
        caption += " An empty month has no data."
    return plot(draw, caption, simulated=site.simulated)


def _range_plot(site: SiteAssessment) -> Plot:
    def draw(axes: Axes) -> None:
        ranges_m = np.array(site.curve.range_m)
        axes.plot(ranges_m, site.curve.expected_pct, color=BLUE, label="Expected")
        bounds_pct = np.array([site.curve.low_pct, site.curve.high_pct])
        axes.fill_between(
            ranges_m, *bounds_pct, color=BLUE, alpha=0.15, lw=0, label="90 % interval"
        )
        axes.plot(ranges_m, site.curve.extinction_pct, color=GREY, label=site.model)
        axes.plot(ranges_m, site.curve.polo2020_pct, color=ORANGE, label="polo2020")
        for each, dashes in zip(site.aerosol_curves, ("-", "--", ":"), strict=False):
            label = f"{each.level} aerosol"
            axes.plot(ranges_m, each.curve.extinction_pct, dashes, color=INK, lw=0.9, label=label)
        axes.set(
            xlim=(0, ranges_m[-1]),
            ylim=(0, None),
            xlabel="Slant range (m)",
            ylabel=EXTINCTION_LABEL,
        )

    return plot(draw, "The mean of the hours, against range.", simulated=site.simulated, wide=False)


def _hour_plot(site: SiteAssessment) -> Plot:
    rising_pct = np.sort([hour.expected_pct for hour in site.hours])

    def draw(axes: Axes) -> None:
        edges = np.linspace(0, 100, len(rising_pct) + 1)
        axes.stairs(rising_pct[::-1], edges, baseline=None, color=BLUE, lw=1.5, label="Expected")
        axes.set(xlim=(-1, 100), ylim=(0, 1.05 * rising_pct[-1]), ylabel=EXTINCTION_LABEL)
        axes.set_xlabel("Share of hours above it (%)")

    caption = (
        f"Of {counted(len(rising_pct), 'hour')}, half lose over {np.median(rising_pct):.1f} % "
        f"and a tenth over {np.percentile(rising_pct, 90):.1f} %."
    )
    return plot(draw, caption, simulated=site.simulated, wide=False)


def _year_plot(site: SiteAssessment) -> Plot | None:
    """Each year's mean extinction. None unless there are years to compare."""
    enough_hours = _MIN_YEAR_SHARE * max(each.daylight_hours for each in site.years)
    years = {y.year: y.extinction_pct for y in site.years if y.daylight_hours >= enough_hours}
    if len(years) < 2:
        return None

    def draw(axes: Axes) -> None:
        axes.plot(list(years), list(years.values()), "o", color=BLUE, label="Each year")
        axes.axhline(site.extinction_pct, color=GREY, lw=1, label="The assessed year")
        axes.locator_params(axis="x", integer=True)
        axes.set(
            ylim=(0, 1.15 * max(site.extinction_pct, *years.values())), ylabel=EXTINCTION_LABEL
        )

    caption = f"By {site.model}, each year that has at least half as many hours as the fullest."
    return plot(draw, caption, simulated=site.simulated)
