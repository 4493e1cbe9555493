"""A site's assessment in words and rounded numbers, the same for the terminal and the report."""

import calendar
from collections.abc import Sequence

import numpy as np

from slantpath.api.times import to_datetime
from slantpath.api.v1.site_pb2 import SiteAssessment
from slantpath.physics.atmosphere.cubic import fit_cubic
from slantpath.reports.tables import Table, counted, number

DNI_WORDS = {
    "file": "the file's",
    "file clear-sky": "the file's, for a clear sky",
    "modelled clear-sky": "modelled, for a clear sky",
}


def subject(site: SiteAssessment) -> str:
    north = f"{abs(site.latitude_deg):g}° {'S' if site.latitude_deg < 0 else 'N'}"
    east = f"{abs(site.longitude_deg):g}° {'W' if site.longitude_deg < 0 else 'E'}"
    source = "the table given" if site.source == "table" else site.source
    source += " (with simulated data)" if site.simulated else ""
    return f"{north}, {east}, at {site.elevation_m:g} m: a {site.basis} of {source}"


def answer(site: SiteAssessment) -> str:
    when = " in these hours" if site.basis == "partial year" else ""
    return (
        f"Expect the air to take {site.expected_pct:.1f} % over {site.range_m:g} m{when}, "
        f"and with 90 % confidence {site.low_pct:.1f} to {site.high_pct:.1f} %."
    )


def is_measured(site: SiteAssessment) -> bool:
    return any(each.measured_days for each in site.seasons)


def conditions(site: SiteAssessment) -> str:
    first, last = to_datetime(site.first_time), to_datetime(site.last_time)
    return (
        f"Over {site.range_m:g} m to a tower of {site.tower_height_m:g} m, from "
        f"{site.band_nm[0]:g} to {site.band_nm[1]:g} nm"
        f"{', weighted by the reflectance' if site.reflectance_weighted else ''}. "
        f"{counted(site.daylight_hours, 'daylight hour')} of a year's "
        f"{site.possible_daylight_hours:,}, from a record of {first:%Y-%m-%d} to {last:%Y-%m-%d}. "
        f"DNI is {DNI_WORDS[site.dni_source]}.{f' Data: {site.credit}.' if site.credit else ''}"
    )


def summary_table(site: SiteAssessment) -> Table:
    by_model = f"By {site.model}"
    figures = {
        "Expected, mean of the hours": site.expected_pct,
        "Expected, weighted by DNI": site.expected_dni_weighted_pct,
        f"{by_model}, mean of the hours": site.extinction_pct,
        f"{by_model}, weighted by DNI": site.dni_weighted_pct,
    }
    if abs(site.month_balanced_pct - site.extinction_pct) >= 0.005:
        figures[f"{by_model}, with gaps filled"] = site.month_balanced_pct
    if site.record_hours > site.daylight_hours:
        figures[f"{by_model}, mean of all years"] = site.record_mean_pct
    figures[f"{by_model}, rise of LCOE"] = site.lcoe_increase_pct
    figures["By polo2020, from the AOD alone"] = site.polo2020_pct
    return Table(["Figure", "%"], [[name, number(value)] for name, value in figures.items()])


def season_table(site: SiteAssessment) -> Table:
    rows = [
        [s.months, str(s.measured_days), f"{s.aerosol_height_m:.0f}", number(s.aerosol_spread)]
        for s in site.seasons
    ]
    return Table(["Season", "Measured days", "Aerosol height (m)", "Times or divided by"], rows)


def month_table(site: SiteAssessment) -> Table:
    headers = ["Month", "Year", "Hours", "Coverage (%)", "AOD"]
    rows = [
        [
            calendar.month_abbr[each.month],
            str(each.year),
            str(each.daylight_hours),
            number(each.coverage_pct, 0),
            number(each.aod550, 3),
            number(each.expected_pct),
            number(each.extinction_pct),
            number(each.dni_weighted_pct if each.HasField("dni_weighted_pct") else None),
            number(each.polo2020_pct),
        ]
        for each in site.months
    ]
    return Table(
        [*headers, "Expected (%)", f"{site.model} (%)", "DNI-weighted (%)", "polo2020 (%)"], rows
    )


def range_table(site: SiteAssessment) -> Table:
    columns = {
        "Expected (%)": site.curve.expected_pct,
        "Low (%)": site.curve.low_pct,
        "High (%)": site.curve.high_pct,
        f"{site.model} (%)": site.curve.extinction_pct,
        "polo2020 (%)": site.curve.polo2020_pct,
    }
    for each in site.aerosol_curves:
        columns[f"{each.level.capitalize()} aerosol (%)"] = each.curve.extinction_pct
    rows = [
        [f"{range_m:g}", *map(number, values)]
        for range_m, *values in zip(site.curve.range_m, *columns.values(), strict=True)
    ]
    return Table(["Range (m)", *columns], rows[1:])


def aerosol_table(site: SiteAssessment) -> Table:
    rows = [
        [
            each.level.capitalize(),
            number(each.angstrom_alpha, 3),
            number(each.angstrom_beta, 4),
            number(each.extinction_pct),
            polynomial(each.curve.cubic),
        ]
        for each in site.aerosol_curves
    ]
    return Table(["Aerosol", "α", "β", "Extinction (%)", "Loss as a fraction, r in km"], rows)


def cubic_note(site: SiteAssessment) -> str:
    """The cubic to plan with. A validator of 0.1.0 gives only the papers' model."""
    curve = site.curve
    name = "The expected loss" if curve.expected_pct else f"The loss by {site.model}"
    cubic = fit_cubic(np.array(curve.range_m), np.array(curve.expected_pct or curve.extinction_pct))
    return (
        f"{name} as a fraction, r in km: {polynomial(cubic.coefficients)}, "
        f"within {cubic.residual_pct:.1g} points up to {curve.range_m[-1]:g} m."
    )


def polynomial(cubic: Sequence[float]) -> str:
    terms = zip(cubic, ("", " r", " r²", " r³"), strict=True)
    text = " ".join(f"{'−' if round(c, 6) < 0 else '+'} {abs(c):.6f}{power}" for c, power in terms)
    return text.removeprefix("+ ")
