"""A series hour by hour, so that an hour counts no more for being read more often."""

from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.sun import HOUR_S

# With DNI for fewer of the hours, a weighted mean would be of another period than the plain one.
MIN_SHARE_WITH_DNI = 0.5


class Hours(NamedTuple):
    """The means of each UTC hour that has a value, the earliest first."""

    unix_s: FloatArray
    extinction_pct: FloatArray
    uncertainty_pct: FloatArray
    dni_w_per_m2: FloatArray
    """NaN where it is not known, like the next."""
    lost_w_per_m2: FloatArray
    weight: FloatArray
    """The sum of its values' weights, or 1 if they have none."""

    def within(self, period: str) -> "Hours":
        """Those of a month or a day, such as 2026-06."""
        wanted = np.datetime64(period)
        inside = self.unix_s.astype("datetime64[s]").astype(wanted.dtype) == wanted
        return Hours(*(each[inside] for each in self))

    @property
    def dni_weighted_pct(self) -> float | None:
        """The share of the direct sunlight's energy that was lost. None without enough DNI."""
        sunlight = np.nansum(self.weight * self.dni_w_per_m2)
        if not sunlight or np.isfinite(self.dni_w_per_m2).mean() < MIN_SHARE_WITH_DNI:
            return None
        return float(100 * np.nansum(self.weight * self.lost_w_per_m2) / sunlight)


class HourlyMeans:
    """Takes readings a batch at a time, and keeps only each hour's sums."""

    def __init__(self) -> None:
        self._hours: list[FloatArray] = []
        self._sums: list[FloatArray] = []
        self._is_weighted = False

    def add(
        self,
        unix_s: FloatArray,
        extinction_pct: FloatArray,
        uncertainty_pct: FloatArray,
        dni_w_per_m2: FloatArray,
        *,
        weights: FloatArray | None,
    ) -> None:
        """`weights` are the seconds that each value stood. With none, each hour counts alike."""
        self._is_weighted = weights is not None
        # A pyrheliometer reads a little below zero in the dark.
        known, dni = np.isfinite(dni_w_per_m2), np.nan_to_num(dni_w_per_m2).clip(min=0)
        terms = np.ones_like(dni), extinction_pct, uncertainty_pct, known, dni, dni * extinction_pct
        hours, sums = _summed(
            unix_s // HOUR_S, np.array(terms) * (1 if weights is None else weights)
        )
        self._hours.append(hours)
        self._sums.append(sums)

    def means(self) -> Hours:
        hours, sums = _summed(np.hstack(self._hours), np.hstack(self._sums))
        count, extinction, uncertainty, dni_count, dni, product = sums
        dni_count[dni_count == 0] = np.nan
        return Hours(
            hours * HOUR_S,
            extinction / count,
            uncertainty / count,
            dni / dni_count,
            product / dni_count / 100,
            count if self._is_weighted else np.ones_like(count),
        )


def _summed(hours: FloatArray, terms: FloatArray) -> tuple[FloatArray, FloatArray]:
    distinct, index = np.unique(hours, return_inverse=True)
    return distinct, np.array([np.bincount(index, each) for each in terms])
