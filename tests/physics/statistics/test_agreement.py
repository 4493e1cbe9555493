import os

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.signal import lfilter

from slantpath.physics.statistics import agreement

TRIALS = 2000 if os.environ.get("SLANTPATH_TEST_LONG") else 200


def persistent(rng, count, persistence=0.7):
    """Unit variance, and this correlation from one day to the next."""
    noise = rng.normal(size=count + 100)
    return lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], noise)[100:]


def test_the_figures_are_scipys():
    rng = np.random.default_rng(1)
    days, measured = np.arange(900), 6 + 2 * rng.normal(size=900)
    residual = 1 + rng.normal(size=900)
    pearson = stats.pearsonr(measured + residual, measured)

    bias = agreement.bias(days, residual)
    r = agreement.correlation(days, measured + residual, measured)

    assert bias.value == approx(residual.mean())
    assert agreement.rmse(days, residual).value == approx(stats.pmean(abs(residual), 2))
    assert r.value == approx(pearson.statistic)
    # With independent days, blocks must give about the textbook intervals.
    assert bias.interval == approx(stats.ttest_1samp(residual, 0).confidence_interval(), abs=0.025)
    assert r.interval == approx(pearson.confidence_interval(), abs=0.005)
    assert bias == agreement.bias(days, residual)


@pytest.mark.parametrize(("span_days", "least"), [(30, 0.8), (90, 0.88), (365, 0.9), (1095, 0.9)])
def test_intervals_cover_the_truth_when_residuals_persist(span_days, least):
    rng, covered, by_textbook = np.random.default_rng(2), [], []
    for _ in range(TRIALS):
        days = np.flatnonzero(rng.random(span_days) < 0.7)
        measured, residual, rival = (persistent(rng, span_days)[days] for _ in range(3))
        measured, residual, rival = 6 + 2 * measured, 1 + residual, 2 * rival
        truths = [
            (agreement.bias(days, residual), 1),
            (agreement.rmse(days, residual), np.sqrt(2)),
            (agreement.correlation(days, measured + residual, measured), 2 / np.sqrt(5)),
            (agreement.rmse_lead(days, residual, rival), 2 - np.sqrt(2)),
        ]
        if all(figure.interval for figure, _ in truths):
            covered.append([f.interval.low <= truth <= f.interval.high for f, truth in truths])
        by_textbook.append(stats.ttest_1samp(residual, 1).pvalue > 0.05)

    shares = np.mean(covered, axis=0)
    print(f"{span_days} days: {shares.round(3)}, and by Student's t {np.mean(by_textbook):.3f}")
    assert len(covered) > 0.9 * TRIALS
    assert least <= shares.min() <= shares.max() <= 0.99
    assert np.mean(by_textbook) < 0.75


def test_a_short_record_has_figures_but_no_intervals():
    days = np.arange(20)

    assert agreement.bias(days, days / 10) == (approx(0.95), None)
    assert not agreement.bias(days, days / 10).is_surely_positive


def test_perfect_and_constant_series_give_no_nan():
    days = np.arange(100)
    varying, zero = np.sin(days), np.zeros(100)

    assert agreement.rmse(days, zero) == (0, (0, 0))
    assert agreement.bias(days, zero + 2) == (2, (2, 2))
    assert agreement.correlation(days, varying, 2 * varying + 1).value == approx(1)
    assert agreement.correlation(days, varying, zero + 0.1) is None
    assert agreement.correlation(days[:2], varying[:2], varying[:2]) is None
    assert not agreement.rmse_lead(days, varying, varying).is_surely_positive


def test_one_odd_day_among_equal_ones_gives_no_interval():
    days = np.arange(100)
    spike = np.where(days == 40, 5.0, 0)

    assert agreement.rmse(days, spike) == (approx(0.5), None)
    assert agreement.correlation(days, spike, np.sin(days)).interval is None


def test_one_dust_event_in_a_short_record_gives_no_impossible_interval():
    days = np.arange(40)
    residual_pct = np.random.default_rng(1).normal(0, 0.3, 40)
    residual_pct[20:22] = 9, 6

    figure = agreement.rmse(days, residual_pct)

    assert figure.value == approx(np.sqrt(np.mean(residual_pct**2)))
    assert figure.interval is None
