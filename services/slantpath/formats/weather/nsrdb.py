"""The National Solar Radiation Database's CSV: two lines about the site, then a table.

NASA POWER's files for SAM share the layout.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod_series import MAX_AOD, MIN_AOD
from slantpath.formats.tables.column import Column, is_number
from slantpath.formats.tables.dates import TimeArray
from slantpath.formats.tables.intake import WrongKindError
from slantpath.formats.tables.plain_table import repeated_rows
from slantpath.formats.tables.table import Table
from slantpath.formats.weather import power
from slantpath.formats.weather.air_record import AirRecord, Place, checked_point, scale

SOURCE = "nsrdb"

_CLOCK = {
    "year": (1900, 2199),
    "month": (1, 12),
    "day": (1, 31),
    "hour": (0, 23),
    "minute": (0, 59),
}
# Each column's quantity, and its unit unless the file states one.
_COLUMNS = {
    "aod": ("aod550", ""),
    "alpha": ("angstrom_alpha", ""),
    "precipitable water": ("precipitable_water_mm", "cm"),
    "pressure": ("pressure_hpa", "mbar"),
    "ozone": ("ozone_du", ""),
    "dni": ("dni_w_per_m2", ""),
    "clearsky dni": ("clear_sky_dni_w_per_m2", ""),
}
_DOBSON_UNITS_PER_CM = 1000
_FILLS = (-9999, -999)


def is_header(names: list[str]) -> bool:
    return {"year", "month", "day", "hour"} <= set(names)


def read(table: Table, wanted: Place | None) -> AirRecord:
    if "aod" not in table.names:
        raise WrongKindError(
            f"{table.file}: is a weather file with no aerosol column; "
            "download NSRDB's data with the attributes AOD and Alpha"
        )
    site = _site(table)
    stated = site.get("source", "").lower()
    is_powers = "nasa" in stated and "power" in stated
    if "nsrdb" not in stated and not is_powers:
        # SAM's weather library shares the layout, but its AOD is broadband or a placeholder.
        raise WrongKindError(
            f"{table.file}: is a weather file whose Source is not NSRDB or NASA POWER, so its AOD "
            "may not be at 550 nm; give NSRDB's file with its first two lines, "
            "or a table time,aod550"
        )
    north, east, zone_h = (
        _number(table.file, site, name, limit)
        for name, limit in (("latitude", 90), ("longitude", 180), ("time zone", 14))
    )
    columns = table.columns([name for name in (*_CLOCK, *_COLUMNS) if name in table.names])
    times = _local_times(columns) - np.timedelta64(round(zone_h * 60), "m")
    if is_powers and "minute" not in columns:
        # POWER's value is the mean of the hour that it names.
        times += np.timedelta64(30, "m")

    values = {}
    for name in filter(columns.__contains__, _COLUMNS):
        quantity, unit = _COLUMNS[name]
        low, high = (MIN_AOD, MAX_AOD) if name == "aod" else (-np.inf, np.inf)
        values[quantity] = columns[name].numbers(low, high, _FILLS, ungrouped=True)
        values[quantity] *= scale(table.file, quantity, site.get(f"{name} units") or unit)
    if "ozone_du" in values:
        values["ozone_du"] *= _DOBSON_UNITS_PER_CM
    repeated_rows(columns["aod"], times, values["aod550"])
    has_elevation = is_number(site.get("elevation", ""))
    return AirRecord(
        file=table.file,
        source=power.SOURCE if is_powers else SOURCE,
        product="aod550",
        period="day",
        times=times,
        values=values,
        place=checked_point(table.file, Place(north, east), wanted),
        elevation_m=_number(table.file, site, "elevation", 9000) if has_elevation else None,
        credit="NASA POWER" if is_powers else "",
    )


def _site(table: Table) -> dict[str, str]:
    lines = [cells for cells in table.titles if cells]
    for names, cells in pairwise(lines):
        if "latitude" in (names := [name.lower() for name in names]):
            return dict(zip(names, cells, strict=False))
    return {}


def _number(file: str, site: dict[str, str], name: str, limit: float) -> float:
    text = site.get(name, "").replace(",", ".").replace("−", "-")
    if not is_number(text) or abs(float(text)) > limit:
        raise InputError(
            f"{file}: its {name} {text!r} is not a number from -{limit} to {limit}; "
            "correct it above the header"
        )
    return float(text)


def _local_times(columns: dict[str, Column]) -> TimeArray:
    parts = {
        name: columns[name].numbers(low, high, required=True)
        for name, (low, high) in _CLOCK.items()
        if name in columns
    }
    times = pd.to_datetime(pd.DataFrame(parts), errors="coerce").to_numpy("datetime64[us]")
    if (impossible := np.isnat(times)).any():
        raise columns["day"].error(int(impossible.argmax()), "is not in its month; correct it")
    return times
