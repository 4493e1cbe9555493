"""The field from above, coarse enough to send to InfluxDB.

Its cells seldom change. The loss changes with each estimate, and is the same along a ring.
"""

from typing import NamedTuple, Self

import numpy as np

from slantpath.api.field import FieldClient, Listing
from slantpath.api.v1.field_pb2 import Field, Transmittances
from slantpath.physics.arrays import FloatArray

CELLS_ACROSS = 24
RINGS = 12


class Cell(NamedTuple):
    """A rectangle of ground with heliostats on it. The position is its centre's."""

    east_m: float
    north_m: float
    ring: int


class Grid(NamedTuple):
    field: Field
    cells: list[Cell]
    ring_range_m: list[float]
    """The mean slant range of each ring's heliostats, from the tower outwards."""

    @classmethod
    def of(cls, listing: Listing) -> Self:
        range_m, heliostats = np.array(listing.range_m), listing.heliostats
        places = [
            _centres(np.array(each), CELLS_ACROSS) for each in (heliostats.x_m, heliostats.y_m)
        ]
        centres_m, cell_of = np.unique(np.transpose(places), axis=0, return_inverse=True)
        cell_range_m = _means(range_m, cell_of.ravel())
        _, ring_of = np.unique(_centres(cell_range_m, RINGS), return_inverse=True)
        cells = map(Cell, *centres_m.T.tolist(), ring_of.tolist())
        return cls(listing.field, list(cells), _means(range_m, ring_of[cell_of.ravel()]).tolist())


class FieldMap(NamedTuple):
    grid: Grid
    rings: Transmittances


class FieldMapper:
    def __init__(self, processor: FieldClient) -> None:
        self._processor = processor
        self._grid = Grid(Field(), [], [0.0])

    def current(self) -> FieldMap | None:
        """None without a field. Heliostats are listed only when another field has been loaded."""
        rings = self._processor.transmittances(range_m=self._grid.ring_range_m)
        if not rings.HasField("field"):
            return None
        if rings.field != self._grid.field:
            self._grid = Grid.of(self._processor.heliostats())
            rings = self._processor.transmittances(range_m=self._grid.ring_range_m)
        return FieldMap(self._grid, rings)


def _centres(values: FloatArray, count: int) -> FloatArray:
    """Each value, moved to the nearest of `count` even steps from the least to the greatest."""
    least, step = values.min(), np.ptp(values) / (count - 1) or 1.0
    return np.asarray(least + step * np.round((values - least) / step))


def _means(values: FloatArray, group_of: np.ndarray) -> FloatArray:
    return np.asarray(np.bincount(group_of, values) / np.bincount(group_of))
