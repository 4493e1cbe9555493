"""Beer–Lambert extinction and its uncertainty (Ballestrín et al. 2018, eqs. 1–6)."""

import math
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar, cast

import numpy as np

from slantpath.physics.arrays import FloatArray, Floats
from slantpath.physics.sun import HOUR_S

if TYPE_CHECKING:
    import pandas as pd

# The relative change of the air's extinction coefficient in one hour, as a standard deviation.
DRIFT_SHARE = 0.15
# A 95 % interval reaches this many standard deviations to each side.
COVERAGE_FACTOR = 1.96
# Keeps the optical depth of an opaque path finite.
MIN_TRANSMITTANCE = 1e-6

# A float, an array or a Series: a conversion gives back the kind that it was given.
Values = TypeVar("Values", float, FloatArray, "pd.Series[float]")


class Uncertain(NamedTuple, Generic[Floats]):
    """A value and one standard deviation of it."""

    value: Floats
    deviation: Floats


def drift_share(age_s: Floats) -> Floats:
    """The air's relative change in this time, as a standard deviation: 0.15 · √(age / 1 h)."""
    share: Floats = DRIFT_SHARE * np.sqrt(np.abs(age_s) / HOUR_S)
    return share


def pct_of_depth(depth: Values) -> Values:
    """Extinction in % of a path with this optical depth τ: 100·(1 − exp(−τ))."""
    lost_pct: Any = -100 * np.expm1(-depth)
    return cast(Values, lost_pct)


def depth_of_pct(lost_pct: Values) -> Values:
    """Optical depth of a path with this extinction E in %: −ln(1 − E/100).

    It stays finite where all light is lost.
    """
    if isinstance(lost_pct, float | int):
        # A plain float, since NumPy's scalars compare to truth values that JSON cannot write.
        return -math.log(max(1 - lost_pct / 100, MIN_TRANSMITTANCE))
    depth: Any = -np.log(np.maximum(1 - lost_pct / 100, MIN_TRANSMITTANCE))
    return cast(Values, depth)


def per_km_of(lost_pct: Values, path_m: float) -> Values:
    """Extinction coefficient per km of a path of length D that loses E %: −ln(1 − E/100) / D."""
    return depth_of_pct(lost_pct) / (path_m / 1000)


def pct_of_per_km(per_km: Values, range_m: Values | float) -> Values:
    """Extinction in % over a range S, for a coefficient β per km: 100·(1 − exp(−β·S))."""
    return pct_of_depth(per_km * (range_m / 1000))


def transmittance_of_per_km(per_km: Floats, range_m: Floats | float) -> Floats:
    """Transmittance of a range S, for a coefficient β per km: exp(−β·S)."""
    transmitted: Floats = np.exp(-per_km * (range_m / 1000))
    return transmitted


def per_km_of_transmittance(transmitted: Floats, path_m: Floats | float) -> Floats:
    """Extinction coefficient per km of a path of length D with transmittance T: −ln T / D."""
    per_km: Floats = -np.log(transmitted) / (path_m / 1000)
    return per_km


def pct_at_depth_ratio(lost_pct: Values, depth_ratio: Values | float) -> Values:
    """Extinction in % at r times the optical depth that loses E %: 100·(1 − (1 − E/100)^r)."""
    scaled_pct: Values = 100 * (1 - (1 - lost_pct / 100) ** depth_ratio)
    return scaled_pct


def pct_over(lost_pct: Values, path_m: float, range_m: float) -> Values:
    """Extinction in % over `range_m`, of air that takes `lost_pct` over `path_m`.

    Over the same path it is returned as it was given, with no rounding.
    """
    return lost_pct if range_m == path_m else pct_at_depth_ratio(lost_pct, range_m / path_m)


def contrast(white: Uncertain[Floats], black: Uncertain[Floats]) -> Uncertain[Floats]:
    """White minus black, which is free of the sensor's bias and of airlight."""
    return Uncertain(white.value - black.value, np.hypot(white.deviation, black.deviation))


def transmittance(
    near: Uncertain[Floats], far: Uncertain[Floats], gain_ratio: Uncertain[Any]
) -> Uncertain[Floats]:
    """Transmittance between two cameras, from their contrasts I: T = K · I_far / I_near."""
    value = gain_ratio.value * far.value / near.value
    # Unlike **, np.square gives the same last bit for one number as for an array.
    relative_variance = (
        np.square(near.deviation / near.value)
        + np.square(far.deviation / far.value)
        + np.square(gain_ratio.deviation / gain_ratio.value)
    )
    return Uncertain(value, value * np.sqrt(relative_variance))


def corrected_for_soiling(ratio: Uncertain[Any], dirt: Uncertain[Any] | None) -> Uncertain[Any]:
    """The gain ratio corrected for dirt of optical depth τ on the windows: K · exp(τ)."""
    if dirt is None:
        return ratio
    factor = np.exp(dirt.value)
    return Uncertain(
        ratio.value * factor, np.hypot(ratio.deviation, ratio.value * dirt.deviation) * factor
    )


def extinction_pct(transmitted: Uncertain[Floats]) -> Uncertain[Floats]:
    """Extinction in % of a path with transmittance T: 100·(1 − T)."""
    return Uncertain(100 * (1 - transmitted.value), 100 * transmitted.deviation)


def coefficient_per_km(
    transmitted: Uncertain[Floats], path_m: Uncertain[Floats]
) -> Uncertain[Floats]:
    """Extinction coefficient per km, −ln T / D, with the uncertainties of T and the path D."""
    depth, path_km = -np.log(transmitted.value), path_m.value / 1000
    depth_deviation = np.hypot(
        transmitted.deviation / transmitted.value, depth * path_m.deviation / path_m.value
    )
    return Uncertain(depth / path_km, depth_deviation / path_km)


def visual_range_km(coefficient_per_km: float) -> float | None:
    """The range at which a black object keeps 2 % of its contrast: 3.912 / β (Koschmieder).

    None if the coefficient β is not positive.
    """
    return 3.912 / coefficient_per_km if coefficient_per_km > 0 else None


def transmittance_over(
    slant_range_m: Uncertain[Floats], coefficient: Uncertain[float]
) -> Uncertain[Floats]:
    """Transmittance of any slant range, in air with this coefficient per km."""
    range_km, range_deviation_km = slant_range_m.value / 1000, slant_range_m.deviation / 1000
    value = np.exp(-coefficient.value * range_km)
    relative = np.hypot(range_km * coefficient.deviation, coefficient.value * range_deviation_km)
    return Uncertain(value, value * relative)
