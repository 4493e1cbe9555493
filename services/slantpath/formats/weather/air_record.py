"""What every reader of a reanalysis returns: the state of the air over one place."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod_series import Period
from slantpath.formats.tables import units
from slantpath.formats.tables.dates import TimeArray
from slantpath.physics.arrays import FloatArray, Floats
from slantpath.physics.atmosphere.models import default_water_mm

_WATER = "precipitable_water_mm"
# Each quantity's name in a message, its unit, its bounds, and the likely cause of passing them.
_RANGES = {
    "angstrom_alpha": ("an Ångström exponent", "", -2, 5, "it may be a fill value"),
    _WATER: ("precipitable water", " mm", 0, 120, "mm may stand where the format has cm"),
    "pressure_hpa": (
        "a pressure",
        " hPa",
        300,
        1150,
        "Pa and hPa may be confused: MERRA-2 has Pa, and NSRDB hPa",
    ),
    "ozone_du": ("ozone", " DU", 50, 800, "Dobson units and cm may be confused"),
    "dni_w_per_m2": ("a DNI", " W/m²", -10, 1450, "it may be a sum of energy"),
    "clear_sky_dni_w_per_m2": ("a clear-sky DNI", " W/m²", -10, 1450, "it may be a sum of energy"),
}
# The wettest air holds under 8 cm, and even the high Atacama passes 8 mm in its summer.
_WATER_UNIT_THRESHOLD = 8
_ALL_SEASONS_MONTHS = 12


class Place(NamedTuple):
    latitude_deg: float
    longitude_deg: float

    def __str__(self) -> str:
        return ",".join(f"{round(degrees, 4) + 0:.7g}" for degrees in self)


# MERRA-2's grid.
CELL = Place(0.5, 0.625)
_UNITS = {"pressure_hpa": "hPa", "precipitable_water_mm": "mm"}


@dataclass(frozen=True, eq=False)
class AirRecord:
    """One file's quantities, named and scaled as in `Atmosphere`, with NaN where a row has none.

    `times` are in UTC, and at the middle of the interval where a value is a mean.
    """

    file: str
    source: str
    product: str
    period: Period
    times: TimeArray
    values: dict[str, FloatArray]
    place: Place | None
    elevation_m: float | None = None
    simulated: bool = False
    credit: str = ""
    """Whom a reader must be told of, where the source asks for that."""
    water_unit_assumed: bool = False

    def has(self, quantity: str) -> bool:
        return quantity in self.values and not np.isnan(self.values[quantity]).all()


def scale(file: str, quantity: str, unit: str) -> float:
    """The factor that takes a quantity from `unit` to the one in its name."""
    if quantity not in _UNITS:
        return 1
    if (factor := units.factor(unit, _UNITS[quantity])) is None:
        name = quantity.rpartition("_")[0].replace("_", " ")
        raise InputError(
            f"{file}: gives {name} in {unit!r}, which is not known; "
            f"convert it to {_UNITS[quantity]}"
        )
    return factor


def nearest_cell(
    file: str,
    latitudes_deg: FloatArray,
    longitudes_deg: FloatArray,
    wanted: Place | None,
    cell: Place = CELL,
) -> tuple[int, int]:
    """Which of a grid's latitudes and longitudes hold the wanted place."""
    extent = f"latitude {_span(latitudes_deg)}, longitude {_span(longitudes_deg)}"
    is_point = latitudes_deg.size == longitudes_deg.size == 1
    if wanted is None:
        if is_point:
            return 0, 0
        raise InputError(
            f"{file}: holds a grid ({extent}); choose a place by its coordinates, "
            "as in --site 37.09,-2.36, or with --lat and --lon"
        )
    north = np.abs(latitudes_deg - wanted.latitude_deg)
    east = np.abs(eastward_deg(longitudes_deg, wanted.longitude_deg))
    # A single point is often a site's own coordinates, rounded, and not the middle of a cell.
    reach = 1 if is_point else 0.501
    if not (north.min() <= reach * cell.latitude_deg and east.min() <= reach * cell.longitude_deg):
        raise InputError(
            f"{file}: latitude {wanted.latitude_deg:g}, longitude {wanted.longitude_deg:g} is "
            f"outside the file's grid ({extent}); south and west are negative: "
            "check the coordinates, or get this site's file"
        )
    return int(north.argmin()), int(east.argmin())


def checked_point(file: str, point: Place, wanted: Place | None, cell: Place = CELL) -> Place:
    """Return the one place that a file covers, after checking that it is near the wanted one."""
    nearest_cell(
        file, np.array([point.latitude_deg]), np.array([point.longitude_deg]), wanted, cell
    )
    return point


def checked_box(file: str, box: str, wanted: Place | None, cell: Place = CELL) -> Place:
    """The same for the middle of an area, given as the west, south, east and north of its cells."""
    west, south, east, north = map(float, box.split(","))
    width_deg = (east - west) % 360
    middle = Place((south + north) / 2, float(eastward_deg(np.array(west + width_deg / 2))))
    reach = Place(cell.latitude_deg + (north - south) / 2, cell.longitude_deg + width_deg / 2)
    return checked_point(file, middle, wanted, reach)


def eastward_deg(longitudes_deg: FloatArray, origin_deg: float = 0) -> FloatArray:
    """How far east of the origin each lies, from −180 to 180."""
    return (longitudes_deg - origin_deg + 180) % 360 - 180


def pressure_elevation_m(pressure_hpa: Floats) -> Floats:
    """The height of this pressure in the standard atmosphere."""
    elevation_m: Floats = 44331 * (1 - (pressure_hpa / 1013.25) ** 0.1903)
    return elevation_m


def _span(degrees: FloatArray) -> str:
    return f"{degrees.min():g}" + (f" to {degrees.max():g}" if degrees.size > 1 else "")


def check_ranges(record: AirRecord) -> None:
    """Refuse values that the air never has, which most often show a wrong unit."""
    for quantity in filter(record.has, _RANGES):
        name, unit, low, high, cause = _RANGES[quantity]
        values = record.values[quantity]
        if (outside := (values < low) | (values > high)).any():
            time = np.datetime_as_string(record.times[outside][0], "m")
            raise InputError(
                f"{record.file}: gives {name} of {values[outside][0]:.6g}{unit} at {time} UTC, "
                f"outside {low} to {high}; {cause}; correct the values or their unit"
            )


def water_warnings(
    files: str, records: Sequence[AirRecord], hours: pd.DataFrame, is_hourly: bool
) -> list[str]:
    """Warn if water of no stated unit is so low that it may be in cm, and refuse a year of it.

    Centimetres pass for millimetres in a dry season, but not in a whole year's hours.
    """
    is_assumed = any(each.water_unit_assumed for each in records)
    if _WATER not in hours or not (is_assumed or records[0].source == "table"):
        return []
    water = hours[_WATER].dropna()
    finding = f"{files}: precipitable water is never above {water.max():.2g} mm"
    is_a_year = is_hourly and pd.DatetimeIndex(water.index).month.nunique() == _ALL_SEASONS_MONTHS
    if is_a_year and water.max() < _WATER_UNIT_THRESHOLD:
        raise InputError(f"{finding} in any month, so it looks like cm; multiply it by 10")
    ground_m = pressure_elevation_m(hours["pressure_hpa"].mean()) if "pressure_hpa" in hours else 0
    # High ground has less air above it to hold water.
    driest_mm = _WATER_UNIT_THRESHOLD * default_water_mm(ground_m) / default_water_mm(0)
    if is_assumed and water.max() < driest_mm:
        return [f"{finding}, which is very dry; head it 'TQV (mm)', or 'TQV (cm)' if it is in cm"]
    return []
