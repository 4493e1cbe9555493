"""A weather station's days in words, in tables, and as one HTML file."""

from collections.abc import Mapping
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from slantpath.physics.atmosphere.surface_model import INTERVAL_DEVIATIONS
from slantpath.reports.page import Opening, Tile, render_page
from slantpath.reports.tables import Table, counted, energy_lost, energy_unknown, interval, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Fields = Mapping[str, Any]

MAX_LISTED_DAYS = 31
_REASONS = {
    "cloud": "Cloud, or no steady beam",
    "dust_or_cloud": "Dust or cloud, which cannot be told apart",
    "settling": "Too few records before",
    "off_the_sun": "Tracker off the sun, or a dirty sensor",
    "frozen": "Frozen value",
    "implausible": "Brighter than clean air allows",
    "sunshine_at_night": "Sunshine in the night before",
    "device_unavailable": "No DNI, or an error code",
}


def answer(fields: Fields) -> str:
    if not fields["days"]:
        return "No day has a value."
    aod = "" if fields["aod550"] is None else f", at an AOD of {fields['aod550']:.3f}"
    return (
        f"The air took {fields['extinction_pct']:.1f} ± {fields['uncertainty_pct']:.1f} % over "
        f"{fields['range_m']:g} m{aod}, in the mean of {counted(len(fields['days']), 'day')}."
    )


def subject(fields: Fields) -> str:
    kind = "simulated record" if fields["simulated"] else "record"
    return (
        f"{counted(fields['record_count'], kind)} "
        f"at {fields['latitude_deg']:g}, {fields['longitude_deg']:g}, "
        f"{fields['first_time'][:10]} to {fields['last_time'][:10]}"
    )


def conditions(fields: Fields) -> str:
    columns = "; ".join(fields["columns"].values())
    return (
        f"Columns used: {columns}. The aerosol height is taken as {fields['aerosol_height_m']:g} m."
    )


def period_table(days: pd.DataFrame) -> Table:
    """A row for each day, or for each calendar month if the days are many."""
    values = days[["aod550", "extinction_pct", "uncertainty_pct"]].astype(float)
    dates = pd.DatetimeIndex(days.index)
    if len(days) <= MAX_LISTED_DAYS:
        names, counts, headers = (
            list(dates.strftime("%Y-%m-%d")),
            days["record_count"],
            ("Day", "Records"),
        )
    else:
        by_month = values.groupby(dates.month)
        values, counts, headers = by_month.mean(), by_month.size(), ("Month", "Days")
        names = [f"{datetime(2001, month, 1):%B}" for month in values.index]  # noqa: DTZ001
    rows = [
        [name, number(None if pd.isna(aod) else aod, 3), f"{pct:.1f} ± {spread:.1f}", f"{count:,}"]
        for name, (aod, pct, spread), count in zip(names, values.to_numpy(), counts, strict=True)
    ]
    return Table([headers[0], "AOD at 550 nm", "Extinction (%)", headers[1]], rows)


def screening_table(fields: Fields) -> Table:
    counts = {
        "Clear": fields["clear_count"],
        **{_REASONS[r]: n for r, n in fields["left_out"].items()},
    }
    total = max(sum(counts.values()), 1)
    rows = [[name, f"{count:,}", f"{100 * count / total:.0f}"] for name, count in counts.items()]
    return Table(["With the sun above 15°", "Records", "Share (%)"], rows)


def station_report(fields: Fields, days: pd.DataFrame, clear: pd.DataFrame, made: datetime) -> str:
    from slantpath.reports.figures import plot

    # A few days are drawn record by record.
    is_short = 0 < len(days) <= 3 and not clear.empty
    points, each = (clear, "clear record") if is_short else (days, "day")
    drawn = [
        ("extinction_pct", "uncertainty_pct", f"Extinction over {fields['range_m']:g} m (%)"),
        ("aod550", "aod550_uncertainty", "AOD at 550 nm"),
    ]
    return render_page(
        "station.html",
        title="Extinction from a weather station",
        subtitle=subject(fields),
        simulated=fields["simulated"],
        made=made,
        opening=_opening(fields, days, clear),
        conditions=conditions(fields),
        plots=[
            plot(
                partial(_draw, values=points[value], deviations=points[deviation], label=label),
                f"{label}, for each {each}, with its 90 % interval.",
                simulated=fields["simulated"],
            )
            for value, deviation, label in drawn
            if points[value].notna().any()
        ],
        periods=period_table(days),
        screening=screening_table(fields),
    )


def _opening(fields: Fields, days: pd.DataFrame, clear: pd.DataFrame) -> Opening:
    remarks = fields["warnings"], fields.get("notes", ())
    if days.empty:
        return Opening(answer(fields), [], "The table below says what was left out.", *remarks)
    mean_pct, reach_pct = fields["extinction_pct"], INTERVAL_DEVIATIONS * fields["uncertainty_pct"]
    daily_pct = days["extinction_pct"]
    if clear.empty:
        lost, meaning = Tile("Energy lost", "–", "no DNI"), energy_unknown()
    else:
        lost_pct = float(np.average(clear["extinction_pct"], weights=clear["dni_w_per_m2"]))
        lost = Tile("Energy lost", number(lost_pct, 1))
        meaning = energy_lost(lost_pct, "each clear record")
    tiles = [
        Tile(f"Mean over {fields['range_m']:g} m", number(mean_pct, 1)),
        Tile("90 % interval", interval(max(mean_pct - reach_pct, 0), mean_pct + reach_pct)),
        lost,
        Tile(f"Haziest day, {daily_pct.idxmax():%d\u00a0%b\u00a0%Y}", number(daily_pct.max(), 1)),
    ]
    return Opening(answer(fields), tiles, meaning, *remarks)


def _draw(
    axes: "Axes", values: "pd.Series[float]", deviations: "pd.Series[float]", label: str
) -> None:
    from slantpath.reports.figures import BLUE, use_time_axis

    reach, is_dense = INTERVAL_DEVIATIONS * deviations, len(values) > 100
    low = (values - reach).clip(lower=0)
    axes.vlines(values.index, low, values + reach, color="#c5d9ea", rasterized=is_dense)
    axes.plot(values, ".", color=BLUE, markersize=2 if is_dense else 7, rasterized=is_dense)
    axes.set(ylabel=label, ylim=(0, None))
    use_time_axis(axes)
