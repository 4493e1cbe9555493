"""What every reader of a reanalysis returns: the state of the air over one place."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod_series import Period
from slantpath.formats.tables import units
from slantpath.formats.tables.dates import TimeArray
from slantpath.physics.arrays import FloatArray


class Place(NamedTuple):
    latitude_deg: float
    longitude_deg: float

    def __str__(self) -> str:
        return ",".join(f"{round(degrees, 4) + 0:.7g}" for degrees in self)


# The coarsest grid that is read, which is MERRA-2's.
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
    file: str, latitudes_deg: FloatArray, longitudes_deg: FloatArray, wanted: Place | None
) -> tuple[int, int]:
    """Which of a grid's latitudes and longitudes hold the wanted place."""
    extent = f"latitude {_span(latitudes_deg)}, longitude {_span(longitudes_deg)}"
    is_point = latitudes_deg.size == longitudes_deg.size == 1
    if wanted is None:
        if is_point:
            return 0, 0
        raise InputError(
            f"{file}: holds a grid ({extent}); choose a place by its coordinates, "
            "as in --site 37.09,-2.36"
        )
    north = np.abs(latitudes_deg - wanted.latitude_deg)
    east = np.abs(eastward_deg(longitudes_deg, wanted.longitude_deg))
    # A single point is often a site's own coordinates, rounded, and not the middle of a cell.
    reach = 1 if is_point else 0.501
    if not (north.min() <= reach * CELL.latitude_deg and east.min() <= reach * CELL.longitude_deg):
        raise InputError(
            f"{file}: latitude {wanted.latitude_deg:g}, longitude {wanted.longitude_deg:g} is "
            f"outside the file's grid ({extent}); south and west are negative: "
            "check the coordinates, or get this site's file"
        )
    return int(north.argmin()), int(east.argmin())


def checked_point(file: str, point: Place, wanted: Place | None) -> Place:
    """The one place that a file is of, which must be near the wanted one."""
    nearest_cell(file, np.array([point.latitude_deg]), np.array([point.longitude_deg]), wanted)
    return point


def eastward_deg(longitudes_deg: FloatArray, origin_deg: float = 0) -> FloatArray:
    """How far east of the origin each lies, from −180 to 180."""
    return (longitudes_deg - origin_deg + 180) % 360 - 180


def _span(degrees: FloatArray) -> str:
    return f"{degrees.min():g}" + (f" to {degrees.max():g}" if degrees.size > 1 else "")
