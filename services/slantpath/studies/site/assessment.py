"""The extinction to expect at a site, from the state of its air (Marzo et al.; Carra et al.)."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from slantpath.api.times import to_timestamp
from slantpath.api.v1.site_pb2 import SiteAssessment, SiteHour, SiteMonth, SiteYear
from slantpath.config.validator import Libradtran
from slantpath.errors import InputError
from slantpath.formats.tables.intake import Upload
from slantpath.formats.weather.atmosphere import Atmosphere
from slantpath.studies.checks import Progress
from slantpath.studies.models.beam import beam_model_named
from slantpath.studies.models.extrapolation import extrapolation_warnings
from slantpath.studies.site.air import read_site_air
from slantpath.studies.site.curves import aerosol_curves, modelled, range_curve, sky_of
from slantpath.studies.site.expectation import add_expectation
from slantpath.studies.site.question import SiteQuestion
from slantpath.studies.site.seasons import Measurements, site_seasons
from slantpath.studies.site.year import AssessedYear, assessed_year, with_dates

__all__ = ["SiteQuestion", "assess"]

# The columns that can weight the hours by DNI, the best first, and each one's name in the result.
_DNI_SOURCES = {
    "dni_w_per_m2": "file",
    "clear_sky_dni_w_per_m2": "file clear-sky",
    "modelled_dni_w_per_m2": "modelled clear-sky",
}
_MIN_DNI_SHARE = 0.9
_MEANS = ("extinction_pct", "polo2020_pct", "aod550")
_AIR = ("angstrom_alpha", "precipitable_water_mm")


def assess(
    uploads: Iterable[Upload] | Atmosphere,
    question: SiteQuestion,
    libradtran: Libradtran | None = None,
    progress: Progress | None = None,
    measured: Measurements | None = None,
) -> SiteAssessment:
    """Assess a site from the files of one source, or from air that has been read already.

    A generator of files is read one at a time, unless they are of AERONET.
    """
    model = beam_model_named(question.model, libradtran)
    air = read_site_air(uploads, question)
    place = air.location
    record = with_dates(modelled(air.hours, place.elevation_m, question, model, progress), place)
    year = assessed_year(record, place)
    dni_column = next(name for name in _DNI_SOURCES if _can_weight(year.hours, name))
    hours = year.hours.assign(dni_w_per_m2=year.hours[dni_column].fillna(0).clip(lower=0))
    if (mean_pct := hours["extinction_pct"].mean()) > 99.99:
        raise InputError(f"no light is left after {question.range_m:g} m; give a shorter range")

    seasons, of_seasons = site_seasons(record, place, question, measured)
    months = list(_months(hours, year))
    result = SiteAssessment(
        **place._asdict(),
        **{name: hours[name].mean() for name in (*_MEANS, *_AIR)},
        warnings=[*air.warnings, *year.warnings(air.files.time_step_h), *of_seasons],
        source=air.files.source,
        time_step_h=air.files.time_step_h,
        credit=air.files.credit,
        simulated=air.files.simulated or bool(measured and measured.file.simulated),
        model=question.model.lower(),
        range_m=question.range_m,
        tower_height_m=question.tower_height_m,
        band_nm=question.optics.band_nm,
        reflectance_weighted=question.optics.reflectance is not None,
        basis=year.basis,
        dni_weighted_pct=_dni_weighted_pct(hours) or mean_pct,
        seasons=seasons,
        dni_source=_DNI_SOURCES[dni_column],
        month_balanced_pct=np.average(
            [each.extinction_pct for each in months],
            weights=[year.possible_hours[each.month] for each in months],
        ),
        lcoe_increase_pct=100 * mean_pct / (100 - mean_pct),
        daylight_hours=len(hours),
        possible_daylight_hours=sum(year.possible_hours.values()),
        coverage_pct=year.coverage_pct,
        extrapolated_hours=int(hours["extrapolated"].sum()),
        first_time=to_timestamp(record.index[0]),
        last_time=to_timestamp(record.index[-1]),
        record_hours=len(record),
        record_mean_pct=record["extinction_pct"].mean(),
        years=_years(record),
        months=months,
        curve=range_curve(hours, question),
        hours=_hours(hours),
    )
    add_expectation(result, question)
    if air.aerosol_year:
        water_mm = result.precipitable_water_mm
        curves = aerosol_curves(air.aerosol_year, water_mm, place.elevation_m, question, model)
        result.aerosol_curves.extend(curves)
    sky = vars(sky_of(hours, place.elevation_m, question.tower_height_m))
    lost_pct = hours["extinction_pct"].to_numpy()
    result.warnings.extend(extrapolation_warnings(result.model, sky, lost_pct, "hours"))
    return result


def _can_weight(hours: pd.DataFrame, column: str) -> bool:
    """Whether a column of DNI has some sun, and a value in at least 90 % of the hours."""
    if column not in hours:
        return False
    return bool(hours[column].notna().mean() >= _MIN_DNI_SHARE and hours[column].max() > 0)


def _dni_weighted_pct(hours: pd.DataFrame) -> float | None:
    if not hours["dni_w_per_m2"].any():
        return None
    return float(np.average(hours["extinction_pct"], weights=hours["dni_w_per_m2"]))


def _years(record: pd.DataFrame) -> Iterator[SiteYear]:
    years = record.groupby("year")["extinction_pct"].agg(["size", "mean"])
    for year, count, mean_pct in years.itertuples():
        yield SiteYear(year=year, daylight_hours=count, extinction_pct=mean_pct)


def _months(hours: pd.DataFrame, year: AssessedYear) -> Iterator[SiteMonth]:
    for month, its_year in year.years.items():
        own = hours[hours["month"] == month]
        yield SiteMonth(
            **{name: own[name].mean() for name in _MEANS},
            month=month,
            year=its_year,
            daylight_hours=len(own),
            coverage_pct=100 * len(own) / year.possible_hours[month],
            dni_weighted_pct=_dni_weighted_pct(own),
        )


def _hours(hours: pd.DataFrame) -> Iterator[SiteHour]:
    names = [*_MEANS, *_AIR, "dni_w_per_m2", "zenith_deg", "extrapolated"]
    for time, *values in hours[names].itertuples():
        yield SiteHour(time=to_timestamp(time), **dict(zip(names, values, strict=True)))
