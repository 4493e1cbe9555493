import numpy as np
from pytest import approx

from slantpath.physics.atmosphere.cubic import fit_cubic

RANGES_M = np.linspace(0, 2000, 11)


def test_sams_default_comes_back_as_fractions_of_km():
    r = RANGES_M / 1000
    loss = 0.006789 + 0.1046 * r - 0.0170 * r**2 + 0.002845 * r**3

    cubic = fit_cubic(RANGES_M, 100 * loss)

    assert cubic.coefficients == approx((0.006789, 0.1046, -0.0170, 0.002845))
    assert cubic.residual_pct == approx(0, abs=1e-9)


def test_the_residual_is_the_largest_error_in_points():
    # Over five even steps, this pattern is orthogonal to every cubic.
    ripple_pct = 0.1 * np.array([1, -4, 6, -4, 1])

    assert fit_cubic(RANGES_M[:5], 5 + ripple_pct).residual_pct == approx(0.6)
