"""Each season's aerosol height: as at other sites, as stated, or from the site's measurements."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from slantpath.api.v1.site_pb2 import SiteSeason
from slantpath.errors import InputError
from slantpath.formats.measured import MeasuredFile
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.aerosol_height import HEIGHTS_M, fitted_height
from slantpath.physics.atmosphere.beam import BROADBAND_NM, Optics, losses
from slantpath.physics.atmosphere.daylight import MAX_ZENITH_DEG
from slantpath.physics.atmosphere.surface_model import (
    AEROSOL_HEIGHT_M,
    AEROSOL_SPREAD,
    AerosolHeight,
    surface_beams,
)
from slantpath.studies.site.air import Location
from slantpath.studies.site.curves import sky_of
from slantpath.studies.site.question import SiteQuestion
from slantpath.studies.site.year import with_dates

SEASONS = ("Dec–Feb", "Mar–May", "Jun–Aug", "Sep–Nov")
MIN_DAYS = 14
# Assumed, for want of a long record: how much a season's height, or its AOD, differs between years.
YEAR_TO_YEAR = 0.1
# Weather lasts for days, so only different weeks count as independent.
_WEEK = pd.Timedelta(days=7)
_MAX_MISFIT_DEVIATIONS = 3


@dataclass(frozen=True)
class Measurements:
    name: str
    file: MeasuredFile
    path_m: float
    uncertainty_pct: float
    """The instrument's error that no mean reduces: one standard deviation, in points."""


def season_of(month: "pd.Series[int]") -> "pd.Series[int]":
    """The place in `SEASONS`."""
    return month % 12 // 3


def assumed_seasons(question: SiteQuestion) -> list[SiteSeason]:
    median_m, spread = map(float, question.aerosol_height)
    return [SiteSeason(months=m, aerosol_height_m=median_m, aerosol_spread=spread) for m in SEASONS]


def site_seasons(
    record: pd.DataFrame, place: Location, question: SiteQuestion, measured: Measurements | None
) -> tuple[list[SiteSeason], list[str]]:
    """The four seasons, and warnings. `record` has the air and the columns of `with_dates`."""
    seasons = assumed_seasons(question)
    if measured is None:
        return seasons, []
    warnings = [*measured.file.warnings]
    if not measured.file.band_nm:
        warnings.append(
            "{}: names no band, so it is taken as {:g} to {:g} nm; add the columns band_min_nm and "
            "band_max_nm".format(measured.name, *question.optics.band_nm)
        )
    days = _days(record, place, question, measured)
    for index, own in days.groupby(season_of(days.index.to_series().dt.month)):
        season = seasons[int(str(index))]
        if len(own) < MIN_DAYS:
            warnings.append(
                f"{measured.name}: has only {len(own)} of the {MIN_DAYS} days that "
                f"{season.months} needs, so they are not used; measure more"
            )
            continue
        height = _height(own, question.aerosol_height, measured, season.months)
        season.aerosol_height_m, season.aerosol_spread = map(float, height)
        season.measured_days = len(own)
        if abs(np.log(height.median_m / AEROSOL_HEIGHT_M)) > 2 * np.log(AEROSOL_SPREAD):
            warnings.append(
                f"{measured.name}: needs an aerosol height of {height.median_m:.0f} m in "
                f"{season.months}, which is far from any other site's; check its path and windows"
            )
    if not any(each.measured_days for each in seasons):
        raise InputError(
            f"{measured.name}: no season has {MIN_DAYS} measured days on dates that the record "
            "of the air has in some year; give more days"
        )
    if unpaired := int((~days["paired"]).sum()):
        warnings.append(
            f"{measured.name}: {unpaired:,} of {len(days):,} days lie outside the record of the "
            "air, and are compared with their date in other years; the same years' air would "
            "narrow the interval"
        )
    return seasons, warnings


def _days(
    record: pd.DataFrame, place: Location, question: SiteQuestion, measured: Measurements
) -> pd.DataFrame:
    """By measured date: `measured_pct`, `paired`, and the model's mean at each of `HEIGHTS_M`."""
    readings = measured.file.readings.set_index("time")
    times = pd.DatetimeIndex(readings.index)
    if (times == times.normalize()).all():
        dates = times
    else:
        readings = readings[place.zenith_deg(times) < MAX_ZENITH_DEG]
        dates = pd.DatetimeIndex(with_dates(readings, place)["date"])
    daily_pct = readings["value"].groupby(dates.to_numpy()).mean()
    dates = pd.DatetimeIndex(daily_pct.index)

    paired, calendar_days = dates.isin(record["date"]), _calendar_day(record["date"])
    needed = record["date"].isin(dates) | np.isin(calendar_days, _calendar_day(dates[~paired]))
    hours = record[needed]
    sky = sky_of(hours, place.elevation_m, question.tower_height_m)
    low_nm, high_nm = np.clip(measured.file.band_nm or question.optics.band_nm, *BROADBAND_NM)
    beams = surface_beams(sky, heights_m=HEIGHTS_M[:, np.newaxis])
    lost_pct = losses(beams, [measured.path_m], Optics((low_nm, high_nm))).extinction_pct
    hourly = pd.DataFrame(lost_pct.reshape(len(HEIGHTS_M), len(sky)).T)
    by_date = hourly.groupby(hours["date"].to_numpy()).mean()
    usual = by_date.groupby(_calendar_day(by_date.index)).mean().reindex(_calendar_day(dates))
    modelled = by_date.reindex(dates).fillna(usual.set_axis(dates))
    return modelled.assign(measured_pct=daily_pct, paired=paired).dropna()


def _calendar_day(dates: "pd.Index[pd.Timestamp] | pd.Series[pd.Timestamp]") -> FloatArray:
    index = pd.DatetimeIndex(dates)
    return np.asarray(100 * index.month + index.day)


def _height(
    days: pd.DataFrame, prior: AerosolHeight, measured: Measurements, months: str
) -> AerosolHeight:
    modelled_pct, measured_pct = days.iloc[:, : len(HEIGHTS_M)].to_numpy(), days["measured_pct"]
    means_pct, mean_pct = modelled_pct.mean(axis=0), float(measured_pct.mean())
    residuals_pct = measured_pct - modelled_pct[:, np.abs(means_pct - mean_pct).argmin()]
    dates = pd.DatetimeIndex(days.index)
    weeks = ((dates - dates[0]) // _WEEK).nunique()
    deviation_pct = float(np.hypot(measured.uncertainty_pct, residuals_pct.std() / np.sqrt(weeks)))
    # December belongs to the next year's season.
    years = (dates.year + (dates.month == 12)).nunique()
    drift = YEAR_TO_YEAR * np.sqrt((2 - days["paired"].mean()) / years)
    height = fitted_height(means_pct, mean_pct, deviation_pct, prior, drift)
    log_heights = np.log(np.array([height.median_m, prior.median_m]))
    fitted_pct, usual_pct = np.interp(log_heights, np.log(HEIGHTS_M), means_pct)
    # Where the two conflict, a value between them would be true of neither.
    if abs(fitted_pct - mean_pct) > _MAX_MISFIT_DEVIATIONS * deviation_pct:
        raise InputError(
            f"{measured.name}: its mean of {mean_pct:.1f} % in {months} fits no likely aerosol "
            f"height, since this air would take about {usual_pct:.1f} %; check the path, the "
            "calibration, and that both are of one site"
        )
    return height
