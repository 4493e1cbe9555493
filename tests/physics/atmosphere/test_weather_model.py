import numpy as np
import pytest
from pytest import approx
from scipy import linalg, stats

from slantpath.physics.atmosphere.weather_model import (
    PUBLISHED_EXTINCTION_PCT,
    observations,
    regress,
)

_rng = np.random.default_rng(5)
HUMIDITY = _rng.uniform(15, 85, 2000)
PARTICLES = _rng.lognormal(12, 0.5, 2000)
NOISE = _rng.normal(0, 0.3, 2000)
PLANTED = 0.05 * HUMIDITY + 0.12 * PARTICLES / 1e4


def test_planted_coefficients_are_recovered():
    exact = regress(observations(HUMIDITY, PARTICLES, PLANTED))
    assert exact.model == approx((0.05, 0.12), rel=1e-10)
    assert exact.score == approx((0, 0, 1), abs=1e-5)
    noisy = regress(observations(HUMIDITY, PARTICLES, PLANTED + NOISE))
    assert noisy.model == approx((0.05, 0.12), rel=0.02)


def test_fit_and_scores_agree_with_scipy():
    # The offset is one that a model with no intercept cannot follow, so there is a bias to find.
    measured = PLANTED + NOISE + 3
    inputs = np.column_stack([HUMIDITY, PARTICLES / 1e4])
    fitted = linalg.lstsq(inputs, measured)[0]
    first, second = (
        observations(HUMIDITY[part], PARTICLES[part], measured[part])
        for part in (slice(700), slice(700, None))
    )

    found = regress(first.joined(second), PUBLISHED_EXTINCTION_PCT)

    assert found.model == approx(fitted, rel=1e-9)
    for score, coefficients in ((found.score, fitted), (found.published_score, (0.035, 0.1724))):
        modelled = inputs @ coefficients
        errors = 100 * (modelled - measured) / np.ptp(measured)
        r = stats.pearsonr(modelled, measured).statistic
        assert score == approx((errors.mean(), np.sqrt(np.mean(errors**2)), r), rel=1e-8)
    assert found.published_score.nmbd_pct < 0


def test_points_that_lack_an_input_are_left_out():
    humidity = np.where(np.arange(2000) % 4, HUMIDITY, np.nan)
    found = regress(observations(humidity, PARTICLES, PLANTED))
    assert (found.point_count, found.model) == (1500, approx((0.05, 0.12)))


@pytest.mark.parametrize(
    ("humidity", "particles", "measured", "reason"),
    [
        (HUMIDITY, np.nan * PARTICLES, PLANTED, "no reading has both"),
        (HUMIDITY[:29], PARTICLES[:29], PLANTED[:29], "the period has 29"),
        (HUMIDITY, 3000 * HUMIDITY, PLANTED, "cannot be told apart"),
        (HUMIDITY, 3000 * HUMIDITY * (1 + NOISE / 10), PLANTED, "cannot be told apart"),
        (HUMIDITY, 0 * PARTICLES, PLANTED, "particle concentration never changes"),
        (0 * HUMIDITY + 40.1, 0 * PARTICLES + 7, PLANTED, "humidity never changes"),
        (HUMIDITY, PARTICLES, 0 * PLANTED + 6.1, "measured value never changes"),
    ],
)
def test_data_that_cannot_settle_the_fit_give_a_reason(humidity, particles, measured, reason):
    found = regress(observations(humidity, particles, measured), PUBLISHED_EXTINCTION_PCT)
    assert (found.model, found.score) == (None, None)
    assert reason in found.reason
