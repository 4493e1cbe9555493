"""The conversions between extinction, optical depth, coefficient and transmittance."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from slantpath.physics import extinction

# 6 % over 741.63 m, the manual's worked example.
CASES = [
    (extinction.depth_of_pct, 6.0, (), 0.061875),
    (extinction.pct_of_depth, 0.061875, (), 6.0),
    (extinction.per_km_of, 6.0, (741.63,), 0.083432),
    (extinction.pct_of_per_km, 0.083432, (1500,), 11.763),
    (extinction.pct_at_depth_ratio, 6.0, (2,), 11.64),
    (extinction.pct_over, 6.0, (741.63, 1500), 11.763),
    (extinction.transmittance_of_per_km, 0.083432, (741.63,), 0.94),
    (extinction.per_km_of_transmittance, 0.94, (741.63,), 0.083432),
]


@pytest.mark.parametrize(("convert", "given", "others", "expected"), CASES)
def test_a_conversion_returns_the_kind_that_it_was_given(convert, given, others, expected):
    number = convert(given, *others)
    assert isinstance(number, float)
    assert number == approx(expected, rel=1e-4)

    array = convert(np.array([given, np.nan]), *others)
    np.testing.assert_allclose(array, [number, np.nan])

    series = convert(pd.Series([given, np.nan], ["a", "b"]), *others)
    pd.testing.assert_series_equal(series, pd.Series(array, ["a", "b"]))


def test_an_opaque_path_has_a_finite_depth():
    assert math.isfinite(extinction.depth_of_pct(100))
    assert np.isfinite(extinction.depth_of_pct(np.array([100.0]))).all()


def test_the_same_path_changes_no_digit():
    assert extinction.pct_over(6.1, 741.63, 741.63) == 6.1
