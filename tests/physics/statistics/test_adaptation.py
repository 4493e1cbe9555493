import numpy as np
import pytest
from pytest import approx
from scipy.optimize import curve_fit

from slantpath.physics.statistics.adaptation import (
    Adaptation,
    fit,
    held_out_pct,
    periods_to_hold_out,
)

RANGE_M = 750
NEW_YEAR = np.datetime64("2019-01-01").astype(np.int64)


def at_site_pct(modelled_pct, offset_per_km, scale):
    return 100 - 100 * np.exp(-0.75 * offset_per_km) * (1 - modelled_pct / 100) ** scale


@pytest.mark.parametrize(("offset_per_km", "scale"), [(0.02, 0.6), (-0.01, 1.4), (0, 4)])
def test_the_fit_is_scipys_and_finds_what_was_planted(offset_per_km, scale):
    rng = np.random.default_rng(3)
    modelled_pct = rng.uniform(3, 40, 1000)
    measured_pct = at_site_pct(modelled_pct, offset_per_km, scale) + rng.normal(0, 0.5, 1000)

    found = fit(modelled_pct, measured_pct, RANGE_M)

    assert found == approx(curve_fit(at_site_pct, modelled_pct, measured_pct)[0], abs=1e-5)
    assert found == approx((offset_per_km, scale), abs=0.01)
    assert found.applied(modelled_pct, RANGE_M) == approx(at_site_pct(modelled_pct, *found))


def test_a_model_that_runs_against_the_measurements_is_replaced_by_their_mean():
    modelled_pct = np.linspace(2, 10, 50)

    found = fit(modelled_pct, 12 - modelled_pct, RANGE_M)

    assert found.scale == 0
    assert found.applied(modelled_pct, RANGE_M) == approx(6)


def test_a_constant_model_gets_only_an_offset():
    found = fit(np.full(50, 8.0), np.linspace(2, 10, 50), RANGE_M)

    assert found.scale == 1
    assert found.applied(np.array([8.0]), RANGE_M) == approx(6)


def test_results_stay_from_0_to_100():
    assert Adaptation(-0.1, 10).applied(np.array([0, 100.0]), RANGE_M) == approx([0, 100])


@pytest.mark.parametrize(
    ("count", "expected"),
    [(1096, ("year", 3)), (740, ("month", 25)), (90, ("month", 3)), (59, None)],
)
def test_years_are_held_out_or_else_months(count, expected):
    periods = periods_to_hold_out(NEW_YEAR + np.arange(count))

    assert (periods and (periods.unit, len(set(periods.of_each_day)))) == expected


def test_a_held_out_year_never_sees_its_own_measurements():
    days = NEW_YEAR + np.arange(1096)
    modelled_pct = 6 + 2 * np.sin(days)
    measured_pct = modelled_pct + 5 * (days < NEW_YEAR + 365)

    adapted_pct = held_out_pct(modelled_pct, measured_pct, RANGE_M, periods_to_hold_out(days))

    assert adapted_pct[:365] == approx(modelled_pct[:365], abs=1e-4)
    assert adapted_pct[365:] == approx(modelled_pct[365:] + 2.5, abs=0.05)
