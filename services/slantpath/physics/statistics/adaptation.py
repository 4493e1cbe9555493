"""A model fitted to one site: its extinction coefficient is scaled, and an offset is added.

The scale stands for how much of the column's aerosol lies near the ground there, and the offset
for what the AOD does not see, such as water vapour.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.extinction import (
    MIN_TRANSMITTANCE,
    depth_of_pct,
    pct_of_depth,
    per_km_of_transmittance,
)
from slantpath.physics.statistics.agreement import DayNumbers, is_constant

MAX_SCALE = 10.0
MIN_PERIODS = 3
MIN_DAYS_OF_A_YEAR = 30
MIN_FITTED_DAYS = 20


class Adaptation(NamedTuple):
    """A site's correction of a model's coefficient β per km: offset_per_km + scale · β."""

    offset_per_km: float
    scale: float

    def applied(self, modelled_pct: FloatArray, range_m: float) -> FloatArray:
        """The adapted extinction in % over this range, and at least 0."""
        depth = self.offset_per_km * range_m / 1000 + self.scale * depth_of_pct(modelled_pct)
        return pct_of_depth(np.maximum(depth, 0))


class Periods(NamedTuple):
    """The parts of a record that are left out of the fit in turn."""

    unit: str
    of_each_day: DayNumbers


def fit(modelled_pct: FloatArray, measured_pct: FloatArray, range_m: float) -> Adaptation:
    """Fit scale and offset by least squares in extinction. A constant model gets only an offset."""
    depth, measured = depth_of_pct(modelled_pct), 1 - measured_pct / 100

    def best_factor(scale: float) -> tuple[float, float]:
        """For this scale: the best offset's transmittance, and the residual sum of squares."""
        scaled = np.exp(-scale * depth)
        factor = max(scaled @ measured / (scaled @ scaled), MIN_TRANSMITTANCE)
        return factor, np.sum((factor * scaled - measured) ** 2)

    scale = 1.0
    if not is_constant(modelled_pct):
        scale = _minimum(lambda scale: best_factor(scale)[1], 0, MAX_SCALE)
    return Adaptation(float(per_km_of_transmittance(best_factor(scale)[0], range_m)), scale)


def periods_to_hold_out(days: DayNumbers) -> Periods | None:
    """The periods for cross-validation: calendar years, or months if the years are too few.

    None if the months are too few as well.
    """
    for unit, code, min_days in (("year", "Y", MIN_DAYS_OF_A_YEAR), ("month", "M", 1)):
        numbers = days.astype("datetime64[D]").astype(f"datetime64[{code}]")
        _, periods, counts = np.unique(numbers, return_inverse=True, return_counts=True)
        if np.sum(counts >= min_days) >= MIN_PERIODS and len(days) - max(counts) >= MIN_FITTED_DAYS:
            return Periods(unit, periods)
    return None


def held_out_pct(
    modelled_pct: FloatArray, measured_pct: FloatArray, range_m: float, periods: Periods
) -> FloatArray:
    """Each day's adapted extinction, from a fit to the other periods only."""
    adapted_pct = np.empty_like(modelled_pct)
    for period in np.unique(periods.of_each_day):
        out = periods.of_each_day == period
        adaptation = fit(modelled_pct[~out], measured_pct[~out], range_m)
        adapted_pct[out] = adaptation.applied(modelled_pct[out], range_m)
    return adapted_pct


def _minimum(cost: Callable[[float], float], low: float, high: float) -> float:
    """The argument that minimises `cost`, to 10⁻⁶, by bisection on its slope.

    A minimiser of scipy's would cost the service memory, and change the result's last digits.
    """
    step = 1e-6
    while high - low > step:
        middle = (low + high) / 2
        low, high = (low, middle) if cost(middle) < cost(middle + step) else (middle, high)
    return low
