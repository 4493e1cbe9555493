"""Which cells of a grid a map shows, from south to north and from west to east."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slantpath.errors import InputError
from slantpath.formats.weather.air_record import eastward_deg
from slantpath.formats.weather.reanalysis_grid import Grid, Indices
from slantpath.physics.arrays import FloatArray

# Coordinates are often stored in single precision.
_SAME_DEG = 1e-3


@dataclass(frozen=True)
class Box:
    """It reaches eastward from `west_deg`, so it crosses 180° if `east_deg` is less."""

    south_deg: float
    west_deg: float
    north_deg: float
    east_deg: float

    def __post_init__(self) -> None:
        longitudes = (self.west_deg, self.east_deg)
        if not -90 <= self.south_deg <= self.north_deg <= 90 or not all(
            -180 <= each <= 360 for each in longitudes
        ):
            raise InputError(
                f"--box {' '.join(f'{each:g}' for each in vars(self).values())}: must be south, "
                "west, north and east, in degrees; south and west are negative"
            )

    @property
    def width_deg(self) -> float:
        width_deg = self.east_deg - self.west_deg
        return 360 if width_deg >= 360 else width_deg % 360


class Cells(NamedTuple):
    """Rising coordinates, and where they are in a file. Longitudes run on beyond 180°."""

    latitudes_deg: FloatArray
    longitudes_deg: FloatArray
    rows: Indices
    columns: Indices

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.columns)

    @property
    def box(self) -> Box:
        north, east = self.latitudes_deg, self.longitudes_deg
        return Box(north[0], east[0], north[-1], east[-1] - 360 * (east[-1] > 360))

    def match(self, other: "Cells") -> bool:
        return all(
            len(own) == len(theirs) and np.allclose(own, theirs, rtol=0, atol=_SAME_DEG)
            for own, theirs in zip(self[:2], other[:2], strict=True)
        )

    def part(self, rows: slice, columns: slice) -> "Cells":
        return Cells(
            self.latitudes_deg[rows],
            self.longitudes_deg[columns],
            self.rows[rows],
            self.columns[columns],
        )

    def __str__(self) -> str:
        north, east = self.latitudes_deg, eastward_deg(self.longitudes_deg)
        if not self.size:
            return "no cells"
        return (
            f"{len(north):,} × {len(east):,} cells, at latitude {north[0]:g} to {north[-1]:g} "
            f"and longitude {east[0]:g} to {east[-1]:g}"
        )


def cells_of(grid: Grid, box: Box | None = None) -> Cells:
    """Those whose middles lie in the box, or all."""
    north, east = map(np.array, grid)
    box = box or _around(east)
    west_deg = float(eastward_deg(np.array(box.west_deg)))
    east = (west_deg - _SAME_DEG + (east - west_deg + _SAME_DEG) % 360).round(4)
    (north, rows), (east, columns) = (np.unique(each, return_index=True) for each in (north, east))
    high = (box.south_deg - _SAME_DEG <= north) & (north <= box.north_deg + _SAME_DEG)
    wide = east <= west_deg + box.width_deg + _SAME_DEG
    return Cells(north[high] + 0, east[wide] + 0, rows[high], columns[wide])


def _around(longitudes_deg: FloatArray) -> Box:
    """The globe, cut where these longitudes have their widest gap, or else at 180°."""
    east = np.unique(eastward_deg(longitudes_deg))
    gaps = np.diff(east, prepend=east[-1:] - 360)
    is_cut = len(east) > 1 and gaps.max() > 1.5 * gaps[0]
    if not is_cut:
        return Box(-90, -180, 90, 180)
    return Box(-90, east[gaps.argmax()], 90, east[gaps.argmax() - 1])
