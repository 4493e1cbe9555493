"""Extinction between heliostat and receiver from AOD at 550 nm (Polo et al. 2016 and 2020).

The coefficients are those that Simal et al. print, but for one sign: see the manual.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyval2d

from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.estimate import MAX_FITTED_RANGE_M, Estimate, extend

MIN_FITTED_AOD = 0.02
MAX_FITTED_AOD = 1.0

# Row i, column j multiplies (range in km)^i · AOD^j.
_COEFFICIENTS_PCT = np.array(
    [
        [0.179, -2.64, 3.70, -2.61],
        [0.371, 48.74, -7.57, 28.32],
        [0.544, -11.85, 2.49, -14.74],
        [-0.133, 1.60, -1.96, 3.13],
    ]
)


def polo2016(range_m: FloatArray | float, aod550: FloatArray | float) -> Estimate:
    """Extinction by the 2016 model, a cubic in slant range and in AOD."""
    return _estimate(range_m, aod550, correction=np.ones_like)


def polo2020(range_m: FloatArray | float, aod550: FloatArray | float) -> Estimate:
    """Extinction by the 2020 model: the cubic of 2016, times a correction that depends on AOD."""
    return _estimate(range_m, aod550, correction=_correction_2020)


def _correction_2020(aod550: FloatArray) -> FloatArray:
    clean = 2.874 * np.exp(-3.059 * aod550) - 7.445 * np.exp(-114.7 * aod550)
    # The second term is printed with a minus, which makes extinction negative from an AOD of 0.15.
    turbid = 2.358 * np.exp(-7.094 * aod550) + 0.836 * np.exp(-0.141 * aod550)
    return np.where(aod550 <= 0.05, clean, turbid)


def _estimate(
    range_m: FloatArray | float,
    aod550: FloatArray | float,
    correction: Callable[[FloatArray], FloatArray],
) -> Estimate:
    ranges_m, aods = np.broadcast_arrays(range_m, aod550)
    fitted_km = np.minimum(ranges_m, MAX_FITTED_RANGE_M) / 1000
    fitted_aod = np.clip(aods, MIN_FITTED_AOD, MAX_FITTED_AOD)
    fitted_pct = polyval2d(fitted_km, fitted_aod, _COEFFICIENTS_PCT) * correction(fitted_aod)
    depth_ratio = np.maximum(ranges_m / MAX_FITTED_RANGE_M, 1) * np.maximum(
        aods / MAX_FITTED_AOD, 1
    )
    extinction_pct, extrapolated = extend(fitted_pct, depth_ratio)
    return Estimate(extinction_pct, extrapolated | (aods < MIN_FITTED_AOD))
