import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slantpath.physics.atmosphere.aerosol import aod550_from, fit_angstrom

WAVELENGTHS_NM = np.array([340.0, 440, 500, 675, 870, 1020])


@given(aod550=st.floats(0.001, 5), alpha=st.floats(-0.5, 3))
def test_fit_recovers_a_power_law(aod550, alpha):
    law = fit_angstrom(aod550 * (WAVELENGTHS_NM / 550) ** -alpha, WAVELENGTHS_NM)
    assert law == pytest.approx((aod550, alpha), abs=1e-9)


def test_each_spectrum_is_fitted_over_its_own_positive_channels():
    aod = np.random.default_rng(1).uniform(0.05, 0.5, (3, 6))
    aod[1, 0], aod[2, 2:5] = np.nan, (0, -0.01, np.nan)
    for spectrum, aod550, alpha in zip(aod, *fit_angstrom(aod, WAVELENGTHS_NM), strict=True):
        used = spectrum > 0
        line = np.polyfit(np.log(WAVELENGTHS_NM[used]), np.log(spectrum[used]), 1)
        assert (aod550, alpha) == pytest.approx((np.exp(np.polyval(line, np.log(550))), -line[0]))


def test_fewer_than_two_positive_channels_give_no_value():
    law = fit_angstrom(np.array([[0.1, -0.1], [np.nan, np.nan]]), np.array([500.0, 870]))
    assert np.isnan(law).all()


def test_doubling_the_wavelength_divides_aod_by_two_to_the_alpha():
    assert aod550_from(np.array([0.4, 0.4]), 275, np.array([1, 2])) == pytest.approx([0.2, 0.1])
