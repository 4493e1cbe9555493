"""Extinction against slant range as the cubic that SAM and SolarPILOT take."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyval

from slantpath.physics.arrays import FloatArray

KNOTS = 129
MIN_SPAN_M = 100.0


class Cubic(NamedTuple):
    coefficients: tuple[float, ...]
    """The loss as a fraction. Element i multiplies (range in km)^i, as SAM's c_atm_i does."""
    residual_pct: float
    """The largest error at the fitted ranges, in percentage points."""

    def extinction_pct(self, range_m: FloatArray) -> FloatArray:
        return np.asarray(100 * polyval(range_m / 1000, self.coefficients))


class FieldRanges(NamedTuple):
    """A few rising slant ranges that stand for a field, and each one's share of its heliostats."""

    range_m: FloatArray
    share: FloatArray

    @classmethod
    def of(cls, range_m: FloatArray) -> Self:
        """Summarise the heliostats' slant ranges in at most `KNOTS` ranges.

        If there are more different ranges, each heliostat is shared between the two nearest knots.
        """
        distinct_m, counts = np.unique(range_m, return_counts=True)
        if len(distinct_m) <= KNOTS:
            return cls(distinct_m, counts / len(range_m))
        knots_m = np.linspace(distinct_m[0], distinct_m[-1], KNOTS)
        place = np.interp(range_m, knots_m, np.arange(KNOTS))
        below = np.minimum(place.astype(np.intp), KNOTS - 2)
        beyond = place - below
        share = np.bincount(below, 1 - beyond, KNOTS) + np.bincount(below + 1, beyond, KNOTS)
        return cls(knots_m[share > 0], share[share > 0] / len(range_m))

    def for_fitting(self) -> Self:
        """These ranges, or an even span around them if they are too few or close to fix a cubic."""
        nearest_m, farthest_m = self.range_m[[0, -1]]
        well_apart = len(np.unique(self.range_m // (MIN_SPAN_M / 4)))
        if well_apart > 4:
            return self
        margin_m = max(MIN_SPAN_M - (farthest_m - nearest_m), 0) / 2
        return self.of(np.linspace(max(nearest_m - margin_m, 1), farthest_m + margin_m, KNOTS))


def fit_cubic(
    range_m: FloatArray, extinction_pct: FloatArray, share: FloatArray | None = None
) -> Cubic:
    """Fit a cubic by least squares to at least four different ranges, weighted by `share`."""
    range_km, loss = range_m / 1000, extinction_pct / 100
    coefficients = polyfit(range_km, loss, 3, w=None if share is None else np.sqrt(share))
    residual = np.abs(polyval(range_km, coefficients) - loss).max()
    return Cubic(tuple(coefficients.tolist()), float(100 * residual))


def fit_field_cubic(field: FieldRanges, extinction_pct: Callable[[float], float]) -> Cubic:
    """Fit a cubic with the same weight for every heliostat, so that it keeps the field's mean."""
    range_m, share = field.for_fitting()
    return fit_cubic(range_m, np.array([extinction_pct(each) for each in range_m]), share)
