"""MERRA-2 as CSV: a column of times, and variables under NASA's names and in NASA's units."""

import re
from typing import NamedTuple

import numpy as np

from slantpath.formats.aerosol import giovanni
from slantpath.formats.aerosol.aod_series import MAX_AOD, MIN_AOD
from slantpath.formats.tables import plain_table, time_columns
from slantpath.formats.tables.column import Column
from slantpath.formats.tables.headings import Heading, found
from slantpath.formats.tables.table import Table
from slantpath.formats.weather.air_record import (
    AirRecord,
    Place,
    checked_box,
    eastward_deg,
    nearest_cell,
)
from slantpath.formats.weather.netcdf import MAX_VALUE
from slantpath.physics.arrays import BoolArray


class Variable(NamedTuple):
    quantity: str
    unit: str


SOURCE = "merra-2"
VARIABLES = {
    "aodana": Variable("aod550", "1"),
    # After aodana, so that it wins where a file has both.
    "totexttau": Variable("aod550", "1"),
    "totangstr": Variable("angstrom_alpha", "1"),
    "tqv": Variable("precipitable_water_mm", "kg m-2"),
    "ps": Variable("pressure_hpa", "Pa"),
    "to3": Variable("ozone_du", "Dobsons"),
}
FILLS = (1e15, -9999, -999)
AXES = (("lat", "latitude"), ("lon", "longitude"))

# Giovanni puts the collection before a variable's name.
GIOVANNI_PREFIX = r"(?:mean_)?m2\w+_\d+_"
_UNITS = {"precipitable_water_mm": "mm", "pressure_hpa": "hPa", "ozone_du": "DU"}
_HEADINGS = {
    name: Heading(
        f"({GIOVANNI_PREFIX})?{name}", _UNITS.get(quantity, "plain numbers"), assumed=unit
    )
    for name, (quantity, unit) in VARIABLES.items()
}
_COORDINATES = {names[0]: Heading("|".join(names), "degrees", assumed="deg") for names in AXES}


def product(variables: list[str]) -> str:
    return "aodana" if "aodana" in variables and "totexttau" not in variables else "totexttau"


def is_header(names: list[str]) -> bool:
    return bool(time_columns.has_times(names) and found(_HEADINGS, names))


def read(table: Table, wanted: Place | None) -> AirRecord:
    is_giovannis = any(re.match(GIOVANNI_PREFIX, name) for name in table.names)
    table = time_columns.timed(table, _COORDINATES | _HEADINGS)
    variables = [name for name in VARIABLES if name in table.names]
    time_names = time_columns.time_names(table.names)
    axes = [name for name in _COORDINATES if name in table.names]
    columns = table.columns([*time_names, *axes, *variables])
    times = time_columns.row_times(table, columns)

    place, rows = None, np.ones(len(times), dtype=bool)
    if len(axes) == 2:
        place, rows = _cell(columns[axes[0]], columns[axes[1]], wanted)
    elif is_giovannis and table.title_lines:
        place = checked_box(table.file, giovanni.bounding_box(table), wanted)

    values = {}
    for name in variables:
        quantity = VARIABLES[name].quantity
        low, high = (MIN_AOD, MAX_AOD) if quantity == "aod550" else (-MAX_VALUE, MAX_VALUE)
        numbers = columns[name].numbers(low, high, FILLS, ungrouped=True)
        plain_table.repeated_rows(columns[name], times, np.where(rows, numbers, np.nan))
        values[quantity] = numbers[rows]
    is_monthly = plain_table.is_monthly(times, columns[time_names[0]].cell(0))
    return AirRecord(
        file=table.file,
        source=SOURCE,
        product=product(variables),
        period="month" if is_monthly else "day",
        times=times[rows],
        values=values,
        place=place,
        water_unit_assumed="tqv" in columns and not columns["tqv"].unit.stated,
    )


def _cell(latitude: Column, longitude: Column, wanted: Place | None) -> tuple[Place, BoolArray]:
    """The wanted cell's place and its rows, in a table with a row for each cell and time."""
    north = latitude.numbers(-90, 90, required=True, ungrouped=True)
    east = eastward_deg(longitude.numbers(-180, 360, required=True, ungrouped=True))
    latitudes, longitudes = np.unique(north), np.unique(east)
    row, column = nearest_cell(latitude.file, latitudes, longitudes, wanted)
    place = Place(float(latitudes[row]), float(longitudes[column]))
    rows = (north == place.latitude_deg) & (east == place.longitude_deg)
    if not rows.any():
        raise latitude.error(0, f"and the other rows leave out the cell at {place}; add it")
    return place, rows
