"""Beer–Lambert extinction and its uncertainty (Ballestrín et al. 2018, eqs. 1–6)."""

import math
from typing import Any, Generic, NamedTuple

import numpy as np

from slantpath.physics.arrays import Floats

# How much the air's coefficient changes in an hour, as a share. It grows as the root of the time.
DRIFT_SHARE = 0.15
COVERAGE_FACTOR = 1.96


class Uncertain(NamedTuple, Generic[Floats]):
    """A value and one standard deviation of it."""

    value: Floats
    deviation: Floats


def drift_share(age_s: Floats) -> Floats:
    share: Floats = DRIFT_SHARE * np.sqrt(np.abs(age_s) / 3600)
    return share


def contrast(white: Uncertain[Floats], black: Uncertain[Floats]) -> Uncertain[Floats]:
    """White minus black, which is free of the sensor's bias and of airlight."""
    return Uncertain(white.value - black.value, np.hypot(white.deviation, black.deviation))


def transmittance(
    near: Uncertain[Floats], far: Uncertain[Floats], gain_ratio: Uncertain[Any]
) -> Uncertain[Floats]:
    """Transmittance of the air between two cameras that see these contrasts."""
    value = gain_ratio.value * far.value / near.value
    # Unlike **, np.square gives the same last bit for one number as for an array.
    relative_variance = (
        np.square(near.deviation / near.value)
        + np.square(far.deviation / far.value)
        + np.square(gain_ratio.deviation / gain_ratio.value)
    )
    return Uncertain(value, value * np.sqrt(relative_variance))


def through_dirt(ratio: Uncertain[Any], dirt: Uncertain[Any] | None) -> Uncertain[Any]:
    """The gain ratio that makes up for windows whose dirt adds this optical depth."""
    if dirt is None:
        return ratio
    factor = np.exp(dirt.value)
    return Uncertain(
        ratio.value * factor, np.hypot(ratio.deviation, ratio.value * dirt.deviation) * factor
    )


def pct_of_depth(depth: Floats) -> Floats:
    lost_pct: Floats = -100 * np.expm1(-depth)
    return lost_pct


def depth_of_pct(lost_pct: float) -> float:
    """It stays finite where all light is lost."""
    return -math.log(max(1 - lost_pct / 100, 1e-6))


def extinction_pct(transmitted: Uncertain[Floats]) -> Uncertain[Floats]:
    return Uncertain(100 * (1 - transmitted.value), 100 * transmitted.deviation)


def coefficient_per_km(
    transmitted: Uncertain[Floats], path_m: Uncertain[Floats]
) -> Uncertain[Floats]:
    """Extinction coefficient of a path with this transmittance."""
    depth, path_km = -np.log(transmitted.value), path_m.value / 1000
    depth_deviation = np.hypot(
        transmitted.deviation / transmitted.value, depth * path_m.deviation / path_m.value
    )
    return Uncertain(depth / path_km, depth_deviation / path_km)


def per_km_of(lost_pct: float, path_m: float) -> float:
    """The coefficient of a path that loses this much."""
    return depth_of_pct(lost_pct) / (path_m / 1000)


def visual_range_km(coefficient_per_km: float) -> float | None:
    """How far a black object keeps 2 % of its contrast (Koschmieder). None if it always does."""
    return 3.912 / coefficient_per_km if coefficient_per_km > 0 else None


def transmittance_over(
    slant_range_m: Uncertain[Floats], coefficient: Uncertain[float]
) -> Uncertain[Floats]:
    """Transmittance of any slant range, in air with this coefficient per km."""
    range_km, range_deviation_km = slant_range_m.value / 1000, slant_range_m.deviation / 1000
    value = np.exp(-coefficient.value * range_km)
    relative = np.hypot(range_km * coefficient.deviation, coefficient.value * range_deviation_km)
    return Uncertain(value, value * relative)
