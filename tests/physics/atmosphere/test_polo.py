import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slantpath.errors import InputError
from slantpath.physics.atmosphere.models import MODELS, model_named
from slantpath.physics.atmosphere.polo import polo2016, polo2020


def test_worked_values_of_polo2020():
    estimate = polo2020(741.63, np.array([0.02, 0.05, 0.1, 0.3, 1, 2]))
    expected_pct = [2.444, 5.078, 6.868, 9.937, 28.072, 48.263]
    assert estimate.extinction_pct == pytest.approx(expected_pct, abs=5e-4)
    assert estimate.extrapolated.tolist() == [False] * 5 + [True]


def test_polo2016_at_one_kilometre_and_an_aod_of_one_is_the_sum_of_its_coefficients():
    assert polo2016(1000, 1).extinction_pct == pytest.approx(2.637 - 23.556 + 69.861 - 1.371)


@pytest.mark.parametrize("aod550", [0, 0.005, 0.0199])
def test_very_clean_air_takes_the_lowest_fitted_aod_and_is_flagged(aod550):
    assert polo2020(741.63, aod550) == (pytest.approx(2.444, abs=5e-4), True)


@pytest.mark.parametrize(("aod550", "power"), [(0.3, 2), (3, 6)])
def test_past_two_kilometres_transmittance_follows_beer_lambert(aod550, power):
    edge, far = polo2020(2000, min(aod550, 1)), polo2020(4000, aod550)
    assert 1 - far.extinction_pct / 100 == pytest.approx((1 - edge.extinction_pct / 100) ** power)
    assert (edge.extrapolated, far.extrapolated) == (False, True)


def test_a_negative_fit_at_short_range_is_clipped_and_flagged():
    assert polo2016(5, 1) == (0, True)


def test_a_missing_aod_gives_no_extinction():
    assert np.isnan(polo2020(1000, np.nan).extinction_pct)


@pytest.mark.parametrize("name", MODELS)
@given(range_m=st.floats(1, 20_000), aod550=st.floats(0, 50))
def test_every_model_gives_a_percentage(name, range_m, aod550):
    assert 0 <= MODELS[name].estimate(range_m, aod550=aod550).extinction_pct <= 100


def test_a_model_takes_the_inputs_it_needs_and_names_those_it_lacks():
    model = model_named("Polo2020")
    estimate = model.estimate(1000, aod550=0.12, elevation_m=490)
    assert estimate.extinction_pct == pytest.approx(9.6, abs=0.05)
    with pytest.raises(InputError, match="polo2020 needs aod550"):
        model.estimate(1000, elevation_m=490)
