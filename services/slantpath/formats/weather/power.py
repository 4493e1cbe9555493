"""NASA POWER's point data, as JSON or CSV: hourly, daily, monthly, or a climatology."""

import calendar
import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod_series import MAX_AOD, MIN_AOD
from slantpath.formats.tables import units
from slantpath.formats.tables.dates import TimeArray
from slantpath.formats.tables.headings import found
from slantpath.formats.tables.intake import NoDataError, Upload, WrongKindError
from slantpath.formats.tables.plain_table import AOD550
from slantpath.formats.tables.table import Table
from slantpath.formats.weather.air_record import AirRecord, Place, checked_point, scale
from slantpath.formats.weather.reanalysis import exponent_of
from slantpath.physics.arrays import FloatArray

SOURCE = "nasa-power"
AOD, AOD840, WATER, DNI = "AOD_55", "AOD_84", "PW", "ALLSKY_SFC_SW_DNI"
# The key under which a download notes its date.
FETCHED = "fetched"

# Each parameter's quantity, and its unit unless the file states one. Of two, the later wins.
_PARAMETERS = {
    AOD: ("aod550", ""),
    WATER: ("precipitable_water_mm", "cm"),
    "TQV": ("precipitable_water_mm", "kg m-2"),
    "PS": ("pressure_hpa", "kPa"),
}
_KNOWN = (*_PARAMETERS, AOD840, DNI)
# An hour's irradiation, by community, as its mean in W/m².
_W_PER_M2 = {"wh_per_m2": 1, "w_per_m2": 1, "w_m_2": 1, "mj_per_hr": 1e6 / 3600}
_FILL = -999.0
_MONTHS = [name.upper() for name in calendar.month_abbr[1:]]
# A climatology has no year. This one has no leap day.
_NO_YEAR = "2001"
_FORMATS = {6: "%Y%m", 7: "%Y%j", 8: "%Y%m%d", 10: "%Y%m%d%H"}
_HEADERS = ({"year", "mo", "dy"}, {"year", "doy"}, {"parameter", "jan", "dec"})
_NUMBER = r"(-?\d+(?:\.\d+)?)"


class _Contents(NamedTuple):
    values: pd.DataFrame
    """A column for each parameter, by POWER's keys of time, such as 2021063012."""
    units: Mapping[str, str]
    place: Place
    elevation_m: float | None
    time_standard: str
    credit: str = "NASA POWER"


def is_json(upload: Upload) -> bool:
    return upload.content[:64].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")


def read_json(upload: Upload, wanted: Place | None) -> AirRecord:
    try:
        reply = json.loads(upload.content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{upload.name}: is damaged or cut short; download it again") from error
    try:
        contents = _of_json(reply)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise WrongKindError(
            f"{upload.name}: is JSON, but not NASA POWER's data for one point; "
            "download a single point from POWER"
        ) from error
    return _record(upload.name, contents, wanted)


def is_header(names: list[str]) -> bool:
    return any(each <= set(names) for each in _HEADERS) and not found({"aod550": AOD550}, names)


def read(table: Table, wanted: Place | None) -> AirRecord:
    title = "\n".join(table.title_lines)
    place = re.search(rf"(?i)latitude\s+{_NUMBER}\s+longitude\s+{_NUMBER}", title)
    if not place and not {AOD.lower(), "parameter"} & set(table.names):
        raise WrongKindError(f"{table.file}: has no column of AOD at 550 nm; head it aod550")
    if not place:
        raise WrongKindError(
            f"{table.file}: names no place; download a single point from NASA POWER, "
            "and keep the lines above its header"
        )
    elevation = re.search(rf"(?i)elevation.*= *{_NUMBER} *meters", title)
    fill = re.search(rf"(?im)missing.*: *{_NUMBER}\s*$", title)
    standard = re.search(r"\bin (UTC|LST)\b", title)
    fills = (_FILL, float(fill[1])) if fill else (_FILL,)
    contents = _Contents(
        (_by_month if "parameter" in table.names else _by_row)(table, fills),
        dict(re.findall(r"(?m)^(\w+)\W.*\(([^()]*)\)\s*$", title)),
        Place(float(place[1]), float(place[2])),
        float(elevation[1]) if elevation else None,
        standard[1] if standard else "LST",
    )
    return _record(table.file, contents, wanted)


def _of_json(reply: Any) -> _Contents:
    header, given = reply["header"], reply["properties"]["parameter"]
    east, north, *height = map(float, reply["geometry"]["coordinates"])
    known = {name: pd.Series(given[name], dtype=float) for name in _KNOWN if name in given}
    values = pd.DataFrame(known).replace([_FILL, float(header.get("fill_value", _FILL))], np.nan)
    version, fetched = (
        re.sub(r"[^\w.-]", "", str(each))[:20]
        for each in (header.get("api", {}).get("version", ""), reply.get(FETCHED, ""))
    )
    return _Contents(
        values,
        {name: str(each.get("units", "")) for name, each in reply.get("parameters", {}).items()},
        Place(north, east),
        height[0] if height else None,
        str(header.get("time_standard", "LST")).upper(),
        f"NASA POWER {version}".strip() + (f", fetched on {fetched}" if fetched else ""),
    )


def _by_row(table: Table, fills: tuple[float, ...]) -> pd.DataFrame:
    digits = {"year": 4, "doy": 3} if "doy" in table.names else {"year": 4, "mo": 2, "dy": 2}
    digits |= {"hr": 2} if "hr" in table.names else {}
    names = [name for name in _KNOWN if name.lower() in table.names]
    columns = table.columns([*digits, *map(str.lower, names)])
    keys = np.array("")
    for name, count in digits.items():
        whole = columns[name].numbers(0, 10**count - 1, required=True).astype(int)
        keys = np.strings.add(keys, np.strings.zfill(whole.astype(str), count))
    numbers = (columns[n.lower()].numbers(-np.inf, np.inf, fills, ungrouped=True) for n in names)
    return pd.DataFrame(dict(zip(names, numbers, strict=True)), keys)


def _by_month(table: Table, fills: tuple[float, ...]) -> pd.DataFrame:
    year = ["year"] if "year" in table.names else []
    columns = table.columns(["parameter", *year, *map(str.lower, _MONTHS)])
    texts, codes = columns["parameter"].labels()
    years = columns["year"].numbers(1900, 2199, required=True) if year else int(_NO_YEAR)
    months = [columns[m.lower()].numbers(-np.inf, np.inf, fills, ungrouped=True) for m in _MONTHS]
    rows = pd.DataFrame({"name": np.array(texts)[codes], "year": years})
    if (repeated := rows.duplicated().to_numpy()).any():
        raise columns["parameter"].error(int(repeated.argmax()), "is there twice; keep one row")
    found: dict[str, dict[str, float]] = {}
    for (name, its_year), values in zip(rows.to_numpy(), np.transpose(months), strict=True):
        own = {f"{its_year:.0f}{month:02}": value for month, value in enumerate(values, 1)}
        found.setdefault(name.upper(), {}).update(own)
    return pd.DataFrame(found)


def _record(file: str, contents: _Contents, wanted: Place | None) -> AirRecord:
    if AOD not in contents.values:
        raise WrongKindError(
            f"{file}: has no aerosol optical depth; ask NASA POWER for the parameter {AOD}"
        )
    if not (abs(contents.place.latitude_deg) <= 90 and abs(contents.place.longitude_deg) <= 360):
        raise InputError(f"{file}: {contents.place} is no place; download it again")
    given, times, key_length = _timed(file, contents.values)
    values: dict[str, FloatArray] = {}
    for name, (quantity, unit) in _PARAMETERS.items():
        if name in given and given[name].notna().any():
            factor = scale(file, quantity, contents.units.get(name) or unit)
            values[quantity] = given[name].to_numpy(float) * factor
    if "aod550" not in values:
        raise NoDataError(
            f"{file}: has only fill values for {AOD}; POWER's aerosol begins in 2001 and lags "
            "by months, so try other years"
        )
    if (wrong := (values["aod550"] < MIN_AOD) | (values["aod550"] > MAX_AOD)).any():
        raise InputError(
            f"{file}: {AOD} of {values['aod550'][wrong][0]:g} is outside {MIN_AOD:g} to "
            f"{MAX_AOD:g}; check the file's fill value"
        )
    if AOD840 in given:
        values["angstrom_alpha"] = exponent_of(given[[AOD, AOD840]].to_numpy(float), [550, 840])
    if key_length == len("YYYYMMDDHH"):
        # A value is the mean of the hour that it names. Local time is by zones of 15°.
        ahead_h = 0 if contents.time_standard == "UTC" else round(contents.place[1] / 15)
        times = times + np.timedelta64(30 - 60 * ahead_h, "m")
        per_hour = _W_PER_M2.get(units.words(contents.units.get(DNI, "")))
        if DNI in given and per_hour:
            values["dni_w_per_m2"] = given[DNI].to_numpy(float) * per_hour
    height_m = contents.elevation_m
    return AirRecord(
        file=file,
        source=SOURCE,
        product="aod550",
        period="month" if key_length == len("YYYYMM") else "day",
        times=times,
        values=values,
        place=checked_point(file, contents.place, wanted, cell=Place(1, 1)),
        elevation_m=height_m if height_m is not None and -500 <= height_m <= 6000 else None,
        credit=contents.credit,
    )


def _timed(file: str, values: pd.DataFrame) -> tuple[pd.DataFrame, TimeArray, int]:
    """The rows that are no annual mean, their times, and the length of their keys."""
    named = {name: f"{_NO_YEAR}{month:02}" for month, name in enumerate(_MONTHS, 1)}
    values = values.rename(index=named)
    values = values[~values.index.astype(str).str.fullmatch(r"ANN|\d{4}13")]
    keys = values.index.astype(str)
    if keys.empty:
        raise NoDataError(f"{file}: has no values; try other dates")
    if keys.has_duplicates:
        raise InputError(f"{file}: has two rows for {keys[keys.duplicated()][0]}; keep one")
    length = len(keys[0])
    times = pd.to_datetime(keys, format=_FORMATS.get(length, "%Y%m"), errors="coerce")
    if (wrong := times.isna() | (keys.str.len() != length)).any():
        raise InputError(f"{file}: {keys[wrong][0][:20]!r} is not a time; download it again")
    return values, times.to_numpy("datetime64[us]"), length
