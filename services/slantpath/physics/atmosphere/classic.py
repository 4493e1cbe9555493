"""The extinction models of design tools: polynomials in slant range, each for one kind of air."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.estimate import MAX_FITTED_RANGE_M, Estimate, extend
from slantpath.physics.extinction import pct_of_depth

# The loss as a fraction. Element i multiplies (range in km)^i, as SAM's c_atm_i does.
DELSOL_CLEAR = (0.006789, 0.1046, -0.0170, 0.002845)
DELSOL_HAZY = (0.01293, 0.2748, -0.03394, 0.0)
BALLESTRIN_CLEAR = (0.0029544, 0.1522128, -0.018598, 0.0015182)
BALLESTRIN_HAZY = (0.0077941, 0.5549083, -0.147887, 0.0153718)

_MIRVAL_NEAR = (0.00679, 0.1176, -0.0197, 0.0)
_MIRVAL_FAR_PER_KM = 0.1106


def polynomial(coefficients: tuple[float, ...], range_m: FloatArray | float) -> Estimate:
    """Extinction by a polynomial in range up to 2 km, and by Beer–Lambert beyond."""
    fitted_km = np.minimum(range_m, MAX_FITTED_RANGE_M) / 1000
    depth_ratio = np.maximum(range_m / MAX_FITTED_RANGE_M, 1)
    return extend(np.asarray(100 * polyval(fitted_km, coefficients), float), depth_ratio)


def mirval(range_m: FloatArray | float) -> Estimate:
    """Extinction by MIRVAL's model: a quadratic in range up to 1 km, and Beer–Lambert beyond."""
    range_km = np.asarray(range_m) / 1000
    near_pct, extrapolated = polynomial(_MIRVAL_NEAR, range_m)
    far_pct = pct_of_depth(_MIRVAL_FAR_PER_KM * range_km)
    return Estimate(np.where(range_km <= 1, near_pct, far_pct), extrapolated)
