"""The National Solar Radiation Database's CSV: two lines about the site, then a table.

NASA POWER's files for SAM share the layout. Without those lines, as pandas saves it, the table
needs times that name their zone.
"""

from dataclasses import replace

import numpy as np

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod_series import MAX_AOD, MIN_AOD
from slantpath.formats.tables.column import is_number
from slantpath.formats.tables.dates import TimeArray, names_zone
from slantpath.formats.tables.headings import found
from slantpath.formats.tables.intake import WrongKindError
from slantpath.formats.tables.plain_table import AOD550, repeated_rows
from slantpath.formats.tables.reading import note
from slantpath.formats.tables.table import Table
from slantpath.formats.tables.time_columns import (
    PARTS,
    clock_us,
    days_of,
    row_times,
    time_names,
    timed,
)
from slantpath.formats.weather import power
from slantpath.formats.weather.air_record import AirRecord, Place, checked_point, scale
from slantpath.formats.weather.netcdf import MAX_VALUE
from slantpath.formats.weather.site_lines import number, site_of, zone_h

SOURCE = "nsrdb"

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
_PVLIB_NAMES = {"precipitable_water": "precipitable water", "dni_clear": "clearsky dni"}
# No other weather file of this layout has these.
_OWN_COLUMNS = {"alpha", "fill flag", "cloud type", "clearsky dni", "ssa", "asymmetry"}
_COORDINATES = (("latitude", 90), ("longitude", 180))
_DOBSON_UNITS_PER_CM = 1000
_FILLS = (-9999, -999)


def is_header(names: list[str]) -> bool:
    return {"year", "month", "day", "hour"} <= set(names) and not found({"aod550": AOD550}, names)


def read(table: Table, wanted: Place | None) -> AirRecord:
    if "aod" not in table.names:
        raise WrongKindError(
            f"{table.file}: is a weather file with no aerosol column; "
            "download NSRDB's data with the attributes AOD and Alpha"
        )
    table, _, _ = table.below_units()
    table = replace(table, names=[_PVLIB_NAMES.get(name, name) for name in table.names])
    site = site_of(table)
    stated = site.get("source", "").lower()
    is_powers = "nasa" in stated and "power" in stated
    if not ("nsrdb" in stated or is_powers or (not site and _OWN_COLUMNS & set(table.names))):
        # SAM's weather library shares the layout, but its AOD is broadband or a placeholder.
        raise WrongKindError(
            f"{table.file}: is a weather file whose Source is not NSRDB or NASA POWER, so its AOD "
            "may not be at 550 nm; give NSRDB's file with its first two lines, "
            "or a table time,aod550"
        )
    columns = table.columns([name for name in (*PARTS, *_COLUMNS) if name in table.names])
    place = None
    if site:
        north, east = (number(table.file, site, *each) for each in _COORDINATES)
        place = checked_point(table.file, Place(north, east), wanted)
        clock = clock_us(columns["hour"], columns.get("minute")).view("timedelta64[us]")
        times = days_of(columns) + clock - np.timedelta64(round(zone_h(table.file, site) * 60), "m")
    else:
        times = _indexed_times(table)
    if is_powers and "minute" not in columns:
        # POWER's value is the mean of the hour that it names.
        times += np.timedelta64(30, "m")

    values = {}
    for name in filter(columns.__contains__, _COLUMNS):
        quantity, unit = _COLUMNS[name]
        low, high = (MIN_AOD, MAX_AOD) if name == "aod" else (-MAX_VALUE, MAX_VALUE)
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
        place=place,
        elevation_m=number(table.file, site, "elevation", 9000) if has_elevation else None,
        credit="NASA POWER" if is_powers else "",
    )


def _indexed_times(table: Table) -> TimeArray:
    """The times of a table that pandas has saved without the lines about the site."""
    table = timed(table, {})
    columns = table.columns(time_names(table.names))
    if any(names_zone(each.cell(0)) for each in columns.values()):
        note(f"{table.file}: is read as NSRDB's, by its columns, and in NSRDB's units")
        return row_times(table, columns)
    raise InputError(
        f"{table.file}: names no time zone; give NSRDB's file with its first two lines, "
        "or add a column time with values like 2024-03-31 14:30-07:00"
    )
