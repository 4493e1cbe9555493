"""The variables of the gridded reanalyses, MERRA-2 and CAMS, and the quantities that they give."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from slantpath.errors import InputError, LimitError
from slantpath.formats.aerosol.aod_series import MAX_AOD, MIN_AOD
from slantpath.formats.tables import units
from slantpath.formats.tables.dates import TimeArray
from slantpath.formats.tables.intake import WrongKindError
from slantpath.formats.tables.reading import note
from slantpath.formats.weather import merra2
from slantpath.formats.weather.air_record import scale
from slantpath.formats.weather.netcdf import MAX_AXIS_LENGTH, text, unpacked
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.aerosol import fit_angstrom
from slantpath.physics.atmosphere.models import ANGSTROM_ALPHA, ELEVATION_M
from slantpath.physics.sun import DAY_S, HOUR_S

CAMS = "cams-reanalysis"
_START, _LEADS = "forecast_reference_time", ("forecast_period", "step")
AXES = dict.fromkeys(("time", "valid_time", _START), "time") | dict.fromkeys(_LEADS, "lead")
AXES |= {name: names[0] for names in merra2.AXES for name in names}
# ECMWF puts final and preliminary data side by side along expver, each with gaps for the other.
VERSION = "expver"
_LAYERS, _MAX_LAYERS = (VERSION, "lev", "level"), 4
# The ground's geopotential in each source.
GROUND = {"phis": merra2.SOURCE, "z": CAMS}
# A collection's name, such as M2T1NXAER: instant or time mean, then hours a step or a letter.
COLLECTION = re.compile(r"M2(?P<kind>[IT])(?P<step>[136MU])")

_CAMS_VARIABLES = {
    "aod550": merra2.Variable("aod550", "1"),
    "tcwv": merra2.Variable("precipitable_water_mm", "kg m-2"),
    "sp": merra2.Variable("pressure_hpa", "Pa"),
}
_VARIABLES = merra2.VARIABLES | _CAMS_VARIABLES
_CAMS_CHANNELS_NM = {"aod469": 469.0, "aod550": 550, "aod670": 670, "aod865": 865, "aod1240": 1240}
_GRAVITY_M_PER_S2 = 9.80665
_SECONDS = {"day": DAY_S, "hour": HOUR_S, "minute": 60, "second": 1}
_SINCE = re.compile(rf"({'|'.join(_SECONDS)})s? since (.+)")
# GrADS counts from here, and so do NASA's servers that run it.
_YEAR_1 = re.compile(r"0*1-0?1-0?1([ T][0:.]+)?")
_FIRST_GREGORIAN_YEAR = 1583
_CALENDARS = ("", "standard", "gregorian", "proleptic_gregorian")


class Steps(NamedTuple):
    times: TimeArray
    picks: dict[str, NDArray[np.intp]]
    """For forecasts, where each time lies along the axes `time` and `lead`. Otherwise empty."""


def recognised(file: str, names: Collection[str]) -> tuple[str, dict[str, str]]:
    """The source, and the file's spelling of each known variable by its name in lower case."""
    spelled = {re.sub(f"^{merra2.GIOVANNI_PREFIX}", "", name.lower()): name for name in names}
    sources = {merra2.SOURCE: [*merra2.VARIABLES], CAMS: [*_CAMS_VARIABLES, *_CAMS_CHANNELS_NM]}
    for source, known in sources.items():
        known += [name for name, own in GROUND.items() if own == source]
        if found := {name: spelled[name] for name in known if name in spelled}:
            return source, found
    others = [name for key, name in spelled.items() if key not in AXES]
    raise WrongKindError(
        f"{file}: has no aerosol variable, only {', '.join(others[:10]) or 'coordinates'}; "
        "download TOTEXTTAU and TOTANGSTR of MERRA-2's collection M2T1NXAER, or aod550 of CAMS"
    )


def axes_of(file: str, sizes: Sequence[Mapping[Any, int]], needs_time: bool) -> dict[str, str]:
    """The file's name of time, and of lat, lon and lead if any, from each variable's dimensions."""
    for each in sizes:
        for name in filter(is_layer, each):
            if not 0 < each[name] <= _MAX_LAYERS:
                raise _several_layers(file, name)
    dimensions = [tuple(name for name in each if not is_layer(name)) for each in sizes]
    kinds = [AXES.get(name.lower(), "") for name in dimensions[0]]
    shapes = [["time"], ["lat", "lon", "time"], *([] if needs_time else [["lat", "lon"]])]
    shapes += [sorted([*shape, "lead"]) for shape in shapes]
    if len(set(dimensions)) > 1 or sorted(kinds) not in shapes:
        raise InputError(
            f"{file}: its variables do not all lie along time, lat and lon, but along "
            f"{', '.join(dict.fromkeys(name for each in sizes for name in each))}; "
            "give single-level data as they were downloaded"
        )
    return dict(zip(kinds, dimensions[0], strict=True))


def is_layer(dimension: str) -> bool:
    return dimension.lower() in _LAYERS


def arranged(file: str, values: FloatArray, names: Sequence[str], kinds: list[str]) -> FloatArray:
    """Values along these dimensions with layers merged, and the axes in the order of `kinds`."""
    for axis in reversed([n for n, name in enumerate(names) if is_layer(name)]):
        lowest, values = np.fmin.reduce(values, axis), np.fmax.reduce(values, axis)
        if np.any(lowest < values):
            raise _several_layers(file, names[axis])
    own = [AXES[name.lower()] for name in names if not is_layer(name)]
    return np.transpose(values, [own.index(kind) for kind in kinds if kind in own])


def _several_layers(file: str, name: str) -> InputError:
    return InputError(f"{file}: has several values for one time along {name}; keep one {name}")


def steps_of(file: str, variables: Mapping[Any, Any], axes: Mapping[str, str]) -> Steps:
    """The times that the values are for. Of forecasts for one time, the shortest is taken."""
    axis = variables[axes["time"]]
    times = times_of(file, np.asarray(axis[:]), axis)
    name = axes.get("lead") or next(filter(variables.__contains__, _LEADS), "")
    is_start = _START in (axes["time"], text(axis, "standard_name") if name else "")
    if not is_start and "lead" not in axes:
        return Steps(times, {})
    lead = variables.get(name)
    unit_s = None if lead is None else _SECONDS.get(text(lead, "units").removesuffix("s"))
    if lead is None or not unit_s or not is_start or len(lead.shape) != ("lead" in axes):
        raise InputError(
            f"{file}: holds forecasts, but does not say when each starts and how far it looks "
            f"ahead; keep the coordinates {_START} and {_LEADS[0]}, with their units"
        )
    leads_s = np.ravel(unpacked(lead, ())) * unit_s
    if len(leads_s) * len(times) > MAX_AXIS_LENGTH:
        raise LimitError(f"{file}: has more than {MAX_AXIS_LENGTH:,} times; split it")
    is_distinct = all(len(np.unique(each)) == len(each) for each in (times, leads_s))
    if not is_distinct or not (leads_s >= 0).all():
        raise InputError(
            f"{file}: its forecasts repeat a start or a lead, or lack one, so a time has no one "
            "shortest forecast; give the files that it was joined from"
        )
    order = np.argsort(leads_s)
    valid = times + np.rint(leads_s[order, np.newaxis]).astype("timedelta64[s]")
    distinct, firsts = np.unique(valid, return_index=True)
    ranks, starts = np.divmod(firsts, len(times))
    if longest_h := leads_s[order[ranks]].max(initial=0) / HOUR_S:
        note(f"{file}: each time is read from its shortest forecast, of up to {longest_h:g} h")
    return Steps(distinct, {"time": starts} | ({"lead": order[ranks]} if "lead" in axes else {}))


def times_of(file: str, numbers: FloatArray, variable: Any) -> TimeArray:
    since = _SINCE.fullmatch(stated := text(variable, "units"))
    calendar = text(variable, "calendar")
    origin = since[2] if since else ""
    # pandas would take the year 1 for 2001.
    start = pd.to_datetime(origin if origin[:4].isdigit() else "", utc=True, errors="coerce")
    if from_year_1 := _YEAR_1.fullmatch(origin):
        start = pd.Timestamp(np.datetime64("0001-01-01", "s"))
    is_julian = not from_year_1 and start.year < _FIRST_GREGORIAN_YEAR
    if not since or pd.isna(start) or is_julian or calendar not in _CALENDARS:
        raise InputError(
            f"{file}: its time in {stated!r} cannot be read; "
            "use the standard calendar and units like 'minutes since 2021-01-01 00:30:00'"
        )
    # In the standard calendar the year 1 is Julian, and began two days earlier.
    early_s = 2 * DAY_S if from_year_1 and calendar != "proleptic_gregorian" else 0
    return after(start, numbers.astype(np.float64) * _SECONDS[since[1]] - early_s)


def after(start: pd.Timestamp, seconds: FloatArray) -> TimeArray:
    times: TimeArray = start.to_datetime64() + np.rint(seconds).astype("timedelta64[s]")
    return times.astype("datetime64[us]")


def says_monthly(dataset: Any) -> bool:
    """By its collection or its title, since one time alone does not show it."""
    collection = COLLECTION.match(text(dataset, "ShortName"))
    titles = " ".join(text(dataset, name) for name in ("title", "Title", "LongName")).lower()
    return collection["step"] in "MU" if collection else "monthly mean" in titles


def no_coordinates(file: str) -> InputError:
    return InputError(f"{file}: lacks coordinates; download it with time, lat and lon")


def repeated_times(file: str, time: Any) -> InputError:
    return InputError(
        f"{file}: its times repeat with other values, as at {pd.Timestamp(time):%Y-%m-%d %H:%M}; "
        "give the files that it was joined from, since each counts time from its own start"
    )


def quantities_of(variables: Collection[str]) -> set[str]:
    """What `quantities` gives for these variables."""
    found = {_VARIABLES[name].quantity for name in variables if name in _VARIABLES}
    return found | ({"angstrom_alpha"} if len(_channels(variables)) > 1 else set())


def is_aod(variable: str) -> bool:
    return variable in _CAMS_CHANNELS_NM or quantities_of([variable]) == {"aod550"}


def quantities(file: str, variables: Mapping[str, tuple[FloatArray, str]]) -> dict[str, FloatArray]:
    """The air, named and scaled as in `Atmosphere`, from each variable's values and stated unit."""
    values = {}
    for name, (quantity, unit) in _VARIABLES.items():
        if name not in variables:
            continue
        numbers, stated = variables[name]
        values[quantity] = numbers * scale(file, quantity, stated or unit)
        if quantity == "aod550" and (wrong := (numbers < MIN_AOD) | (numbers > MAX_AOD)).any():
            raise InputError(
                f"{file}: {name.upper()} of {numbers[wrong][0]:g} is outside {MIN_AOD:g} to "
                f"{MAX_AOD:g}; check the file's fill value and scale"
            )
    if len(channels := _channels(variables)) > 1:
        aod = np.stack([variables[name][0] for name in channels], axis=-1)
        values["angstrom_alpha"] = exponent_of(aod, [_CAMS_CHANNELS_NM[name] for name in channels])
    return values


def exponent_of(aod: FloatArray, wavelength_nm: list[float]) -> FloatArray:
    """The Ångström exponent of channels along the last axis, which rounding can make wild."""
    alpha = fit_angstrom(np.nan_to_num(aod), np.array(wavelength_nm, float)).alpha
    return alpha.clip(ANGSTROM_ALPHA.low, ANGSTROM_ALPHA.high)


def elevation_m(file: str, geopotential: FloatArray, unit: str) -> FloatArray:
    """The ground's height in whole metres, from m²/s², or from a length if it is converted."""
    metres = np.round(geopotential * (units.factor(unit, "m") or 1 / _GRAVITY_M_PER_S2))
    if (wrong := (metres < 2 * ELEVATION_M.low) | (metres > 9000)).any():
        raise InputError(
            f"{file}: gives the ground a height of {metres[wrong][0]:g} m; "
            "give the geopotential of the surface, in m²/s²"
        )
    return np.asarray(metres.clip(ELEVATION_M.low, ELEVATION_M.high) + 0)


def _channels(variables: Collection[str]) -> list[str]:
    return [name for name in _CAMS_CHANNELS_NM if name in variables]
