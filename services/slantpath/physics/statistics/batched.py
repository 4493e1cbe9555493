"""Statistics that take their values a batch at a time, so that years need little memory."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from slantpath.physics.arrays import FloatArray

FINEST_BINS_PER_UNIT = 100
MAX_BINS = 50


class Spread(NamedTuple):
    mean: float
    deviation: float | None
    """The sample's standard deviation. One value has none."""
    minimum: float
    maximum: float


@dataclass(frozen=True)
class Moments:
    """All that means, deviations and linear fits need to know of a table's columns."""

    count: int
    mean: FloatArray
    scatter: FloatArray
    """The sums of products of the columns' departures from their means."""
    minimum: FloatArray
    maximum: FloatArray
    weight: float
    """That of all rows together. Unless they were given weights, it is their count."""

    @classmethod
    def of(cls, rows: FloatArray, weights: FloatArray | None = None) -> Self:
        """The moments of a table of at least one row."""
        mean = np.average(rows, axis=0, weights=weights)
        departures, weight = rows - mean, float(len(rows))
        if weights is not None:
            departures, weight = departures * np.sqrt(weights)[:, np.newaxis], weights.sum()
        return cls(len(rows), mean, departures.T @ departures, rows.min(0), rows.max(0), weight)

    def joined(self, other: "Moments | None") -> "Moments":
        """The moments of both tables together, by the update of Chan, Golub and LeVeque."""
        if other is None:
            return self
        weight, step = self.weight + other.weight, other.mean - self.mean
        between = np.outer(step, step) * self.weight * other.weight / weight
        return Moments(
            self.count + other.count,
            self.mean + step * other.weight / weight,
            self.scatter + other.scatter + between,
            np.minimum(self.minimum, other.minimum),
            np.maximum(self.maximum, other.maximum),
            weight,
        )

    def spread(self, column: int) -> Spread:
        squares = float(self.scatter[column, column] * (self.count / self.weight))
        return Spread(
            float(self.mean[column]),
            (squares / (self.count - 1)) ** 0.5 if self.count > 1 else None,
            float(self.minimum[column]),
            float(self.maximum[column]),
        )


class Bin(NamedTuple):
    """The values from `low` up to but not including `high`."""

    low: float
    high: float
    value_count: int


class Histogram:
    """Counts in very fine bins, and chooses a round width once the range is known."""

    def __init__(self) -> None:
        self._counts: Counter[int] = Counter()

    def add(self, values: FloatArray) -> None:
        # The rounding keeps 0.29 out of the bin below it.
        indexes = np.floor(np.round(values * FINEST_BINS_PER_UNIT, 9))
        self._counts.update(indexes.astype(int).tolist())

    def bins(self) -> list[Bin]:
        lowest, highest = min(self._counts), max(self._counts)
        widths = (step * 10**power for power in range(20) for step in (1, 2, 5))
        width = next(each for each in widths if highest // each - lowest // each < MAX_BINS)
        counts: Counter[int] = Counter()
        for index, count in self._counts.items():
            counts[index // width] += count
        return [
            Bin(n * width / FINEST_BINS_PER_UNIT, (n + 1) * width / FINEST_BINS_PER_UNIT, counts[n])
            for n in range(lowest // width, highest // width + 1)
        ]


class DecimatedRows:
    """Every `stride`-th row of a table, the stride doubling whenever there are too many."""

    def __init__(self, column_count: int, max_rows: int) -> None:
        self.rows: FloatArray = np.empty((0, column_count))
        self.stride = 1
        self._max_rows = max_rows
        self._seen = 0

    def add(self, rows: FloatArray) -> None:
        self.rows = np.vstack([self.rows, rows[-self._seen % self.stride :: self.stride]])
        self._seen += len(rows)
        while len(self.rows) > self._max_rows:
            self.rows, self.stride = self.rows[::2], 2 * self.stride
