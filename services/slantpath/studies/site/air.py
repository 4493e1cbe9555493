"""A site's daylight hours with all that a model needs, from a reanalysis or from AERONET."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from slantpath.api.v1.typical_year_pb2 import TypicalAerosolYear
from slantpath.errors import InputError
from slantpath.formats.aerosol.aeronet_station import is_aeronet, read_station
from slantpath.formats.aerosol.aod import read_aod
from slantpath.formats.aerosol.aod_series import Period
from slantpath.formats.tables.intake import NoDataError, Upload
from slantpath.formats.weather.air_record import eastward_deg, pressure_elevation_m
from slantpath.formats.weather.atmosphere import Atmosphere, read_atmosphere
from slantpath.formats.weather.reanalysis import CAMS
from slantpath.formats.weather.time_steps import DAY_H, MONTH_H, cost_of, hours_of, spans
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.daylight import MAX_ZENITH_DEG
from slantpath.physics.atmosphere.models import ANGSTROM_ALPHA, DEFAULT_ALPHA, default_water_mm
from slantpath.physics.sun import sun_elevation_deg
from slantpath.reports.land import offshore_km
from slantpath.studies.aerosol.inputs import AodSource, daily_sources, sources_of
from slantpath.studies.aerosol.typical_years import aerosol_year
from slantpath.studies.site.question import SiteQuestion

_ELEVATION_TOLERANCE_M, _PLACE_TOLERANCE_DEG = 500, 1
# The coastline is coarse enough to leave a town this far out.
_COAST_TOLERANCE_KM = 50
_POLAR_DEG = 60


class Location(NamedTuple):
    latitude_deg: float
    longitude_deg: float
    elevation_m: float

    def zenith_deg(self, times: pd.DatetimeIndex) -> FloatArray:
        unix_s = times.as_unit("s").to_numpy(np.int64).astype(np.float64)
        return 90 - np.asarray(sun_elevation_deg(unix_s, self.latitude_deg, self.longitude_deg))

    @property
    def ahead_of_utc(self) -> pd.Timedelta:
        """How far mean solar time is ahead of UTC. In it, no day's sunlight spans two dates."""
        return pd.Timedelta(minutes=round(4 * self.longitude_deg))


@dataclass(frozen=True, eq=False)
class SiteAir:
    """A site's daylight hours, and where they came from.

    `hours` is as in `Atmosphere`, with `zenith_deg` and no gap in the exponent or the water.
    """

    files: Atmosphere
    location: Location
    hours: pd.DataFrame
    warnings: list[str]
    aerosol_year: TypicalAerosolYear | None


def read_site_air(given: Iterable[Upload] | Atmosphere, question: SiteQuestion) -> SiteAir:
    air, year, warnings = (
        (given, None, []) if isinstance(given, Atmosphere) else _read(given, question)
    )
    location = _location(air, question)
    hours = air.hours.assign(zenith_deg=location.zenith_deg(pd.DatetimeIndex(air.hours.index)))
    hours = hours[hours["zenith_deg"] < MAX_ZENITH_DEG].copy()
    if hours.empty:
        cause = "check the coordinates, and that the times are UTC"
        if _is_polar_night(air, location):
            cause = "they lie in the polar night; check the latitude, or give other months"
        raise NoDataError(
            f"the sun is never {90 - MAX_ZENITH_DEG}° high in the files' {len(air.hours):,} hours; "
            + cause
        )
    water_mm = float(default_water_mm(location.elevation_m))
    warnings += [
        *air.warnings,
        *_place_warnings(air, location),
        *_fill(hours, "angstrom_alpha", "the Ångström exponent", "", DEFAULT_ALPHA),
        *_fill(
            hours,
            "precipitable_water_mm",
            "water vapour",
            " mm",
            water_mm,
            question.precipitable_water_mm,
        ),
    ]
    return SiteAir(air, location, hours, warnings, year)


def at_sea(latitude_deg: float, longitude_deg: float) -> str | None:
    """Says so, if a place is far from any land that the coastline has."""
    if (distance_km := offshore_km(latitude_deg, longitude_deg)) <= _COAST_TOLERANCE_KM:
        return None
    return (
        f"latitude {latitude_deg:g}, longitude {longitude_deg:g} is at sea, about "
        f"{round(distance_km, -1):,.0f} km from land; south and west are negative: "
        "check the coordinates"
    )


def _is_polar_night(air: Atmosphere, location: Location) -> bool:
    days = pd.DatetimeIndex(air.hours.index).normalize().unique()
    noons = days + pd.Timedelta(hours=12) - location.ahead_of_utc
    is_dark = location.zenith_deg(noons).min() >= MAX_ZENITH_DEG
    return abs(location.latitude_deg) > _POLAR_DEG and bool(is_dark)


def _read(
    uploads: Iterable[Upload], question: SiteQuestion
) -> tuple[Atmosphere, TypicalAerosolYear | None, list[str]]:
    """The files' air, their typical aerosol year if they are of AERONET, and warnings."""
    rest = iter(uploads)
    first = list(islice(rest, 1))
    if not any(map(is_aeronet, first)):
        wanted = question.latitude_deg, question.longitude_deg
        return read_atmosphere(chain(first, rest), *wanted), None, []
    files = [*first, *rest]
    found = read_aod(files, question.site or None)
    place = next(filter(None, (each.place_deg for each in found)), None)
    if all(each.period == "month" for each in found):
        return _held(_only(sources_of(found)), "month", place, files, question), None, []
    sources, warnings = daily_sources(found)
    air = _held(_only(sources), "day", place, files, question)
    try:
        return air, aerosol_year(sources[0]), warnings
    except InputError as error:
        return air, None, [*warnings, f"there are no mean, maximum and minimum curves: {error}"]


def _only(sources: list[AodSource]) -> AodSource:
    if len(sources) > 1:
        raise InputError(f"the files are of {' and '.join(s.name for s in sources)}; give one")
    return sources[0]


def _held(
    source: AodSource,
    period: Period,
    place_deg: tuple[float, float] | None,
    files: list[Upload],
    question: SiteQuestion,
) -> Atmosphere:
    """Each day's or month's air, for every hour of the local day or month of that date."""
    station, step_h = (
        read_station(files, source.site, period),
        DAY_H if period == "day" else MONTH_H,
    )
    means = pd.DataFrame({"aod550": source.aod550, "angstrom_alpha": source.angstrom_alpha})
    means["angstrom_alpha"] = means["angstrom_alpha"].clip(ANGSTROM_ALPHA.low, ANGSTROM_ALPHA.high)
    means["precipitable_water_mm"] = station.precipitable_water_mm
    north_deg, own_east_deg = place_deg or (None, None)
    east_deg = own_east_deg if question.longitude_deg is None else question.longitude_deg
    starts, ends = spans(means.index.to_numpy("datetime64[us]"), step_h)
    rows, times = hours_of(starts, ends, step_h, float(eastward_deg(np.array(east_deg or 0))))
    hours = means.iloc[rows].set_axis(pd.DatetimeIndex(times, tz="UTC"))
    warnings = tuple(cost_of(step_h)) if period == "month" else ()
    return Atmosphere(
        source.name, hours, north_deg, own_east_deg, station.elevation_m, warnings, step_h
    )


def _location(air: Atmosphere, question: SiteQuestion) -> Location:
    options = dict(zip(("--lat", "--lon", "--elevation"), Location._fields, strict=True))
    found = {
        name: getattr(air, name) if getattr(question, name) is None else getattr(question, name)
        for name in options.values()
    }
    if missing := [option for option, name in options.items() if found[name] is None]:
        raise InputError(f"the site's place is not known from its files; give {', '.join(missing)}")
    found["longitude_deg"] = round(float(eastward_deg(found["longitude_deg"])), 9)
    return Location(**found)


def _place_warnings(air: Atmosphere, location: Location) -> Iterator[str]:
    if finding := at_sea(location.latitude_deg, location.longitude_deg):
        yield f"{finding}, unless it is a small island"
    # CAMS comes on grids of any size, and its reader has found the site's cell.
    if air.latitude_deg is not None and air.longitude_deg is not None and air.source != CAMS:
        east_deg = float(eastward_deg(np.array(air.longitude_deg), location.longitude_deg))
        if math.hypot(air.latitude_deg - location.latitude_deg, east_deg) > _PLACE_TOLERANCE_DEG:
            yield (
                f"the files are of latitude {air.latitude_deg:g}, longitude {air.longitude_deg:g}, "
                "far from the site; south and west are negative: check the coordinates"
            )
    own_m = air.elevation_m
    if own_m is None and "pressure_hpa" in air.hours:
        own_m = pressure_elevation_m(float(air.hours["pressure_hpa"].mean()))
    if own_m is not None and abs(own_m - location.elevation_m) > _ELEVATION_TOLERANCE_M:
        yield (
            f"the files' air is that above about {round(own_m, -1):.0f} m, and the elevation is "
            f"{location.elevation_m:g} m; check it, since aerosol and water are not adjusted"
        )


def _fill(
    hours: pd.DataFrame,
    column: str,
    words: str,
    unit: str,
    default: float,
    given: float | None = None,
) -> list[str]:
    """Fill a column's gaps in place, and return a warning unless the user gave the value.

    They take `given`, or else the other hours' median, or else `default`.
    """
    values = hours.get(column, pd.Series(np.nan, hours.index))
    gaps = int(values.isna().sum())
    if given is not None or not gaps:
        hours[column] = values.fillna(given or 0)
        return []
    if gaps == len(values):
        hours[column] = default
        return [f"{words} is not known from the files, so a default of {default:.3g}{unit} is used"]
    hours[column] = values.fillna(values.median())
    return [
        f"{words} is missing in {gaps:,} of {len(values):,} daylight hours, "
        f"which take the others' median of {values.median():.3g}{unit}"
    ]
