"""What to expect of real air at a site: the `surface` model's figure, its interval, and advice."""

import numpy as np
import pandas as pd

from slantpath.api.v1.site_pb2 import SiteAssessment
from slantpath.physics.atmosphere.surface_model import AerosolHeight, surface_interval
from slantpath.studies.site.air import Location
from slantpath.studies.site.curves import AIR, sky_of
from slantpath.studies.site.question import SiteQuestion
from slantpath.studies.site.seasons import assumed_seasons, season_of
from slantpath.studies.site.year import with_dates

# The haziest of the sites that the usual aerosol height rests on has 0.234.
MAX_CHECKED_AOD = 0.25


def add_expectation(site: SiteAssessment, question: SiteQuestion) -> None:
    """Fill in `expected_pct`, `low_pct` and `high_pct` throughout, from the assessed hours.

    An error in the aerosol height is common to all hours, so the mean of the lows is the low.
    """
    if not site.seasons:
        site.seasons.extend(assumed_seasons(question))
    hours = pd.DataFrame(
        {name: [getattr(each, name) for each in site.hours] for name in (*AIR, "dni_w_per_m2")},
        pd.to_datetime([each.time.seconds for each in site.hours], unit="s"),
    )
    month = with_dates(hours, Location(site.latitude_deg, site.longitude_deg, 0))["month"]
    heights = np.array([(each.aerosol_height_m, each.aerosol_spread) for each in site.seasons])
    found = surface_interval(
        sky_of(hours, site.elevation_m, question.tower_height_m),
        [site.range_m, *site.curve.range_m],
        question.optics,
        AerosolHeight(*heights[season_of(month)].T),
    )
    for name, (hourly_pct, *by_range_pct) in found._asdict().items():
        setattr(site, name, hourly_pct.mean())
        getattr(site.curve, name).extend(np.mean(by_range_pct, axis=1))
        for hour, value_pct in zip(site.hours, hourly_pct.tolist(), strict=True):
            setattr(hour, name, value_pct)
    expected_pct, dni = found.expected_pct[0], hours["dni_w_per_m2"]
    site.expected_dni_weighted_pct = np.average(expected_pct, weights=dni if dni.any() else None)
    for each in site.months:
        each.expected_pct = expected_pct[month == each.month].mean()
    site.advice = _advice(site, question)


def _advice(site: SiteAssessment, question: SiteQuestion) -> str:
    """One sentence on what would narrow the interval."""
    lacking = [each.months for each in site.seasons if not each.measured_days]
    if not lacking:
        return (
            "Measurements set the aerosol's height in every season, so only more years of them, "
            "or a better calibrated instrument, would narrow the interval."
        )
    if len(lacking) < len(site.seasons):
        return f"Measuring in {' and '.join(lacking)} too would narrow the interval."
    return unmeasured_advice(site.aod550, question)


def unmeasured_advice(aod550: float, question: SiteQuestion) -> str:
    if question.aerosol_spread is not None:
        doubt = "The interval follows from the stated spread of the aerosol's height"
    elif aod550 > MAX_CHECKED_AOD:
        doubt = "How low the aerosol lies has been checked at no site this hazy"
    else:
        doubt = "The doubt is in how low the aerosol lies"
    return (
        f"{doubt}, so a few weeks of measured extinction in each season would narrow the interval."
    )
