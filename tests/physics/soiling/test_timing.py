"""The course of the dirt between cleanings, in invented air and with good and bad witnesses."""

import numpy as np
import pytest
from pytest import approx

from slantpath.physics.extinction import Uncertain
from slantpath.physics.soiling.model import CleaningStep, Soiling
from slantpath.physics.soiling.timing import Samples, adjusted_by_weather
from slantpath.physics.sun import DAY_S

HOURS = np.arange(100 * 24)
UNIX_S = 3600.0 * HOURS[(HOURS % 24 > 6) & (HOURS % 24 < 18)]
WASHES_S = DAY_S * np.arange(10.0, 100, 10)
PAST = WASHES_S[-1] > UNIX_S


def spells(rng, days):
    knots_s = DAY_S * np.arange(0, 101 + days, days)
    return np.interp(UNIX_S, knots_s, rng.normal(size=len(knots_s)))


def world(seed, counter=lambda rng, count: count):
    """The model by the steps alone, the samples, and the true dirt, which comes in bursts."""
    rng = np.random.default_rng(seed)
    settled = np.cumsum(rng.exponential(0.002, 101) * rng.integers(0, 3, 101))

    def dirt(unix_s):
        days = unix_s / DAY_S
        return np.subtract(*np.interp([days, days // 10 * 10], np.arange(101), settled))

    count, humidity = 2e5 * np.exp(0.4 * spells(rng, 2)), 45 + 10 * spells(rng, 1)
    air = 0.01 + 2e-7 * count / np.sqrt(1 - humidity / 100) + rng.normal(0, 1e-3, len(UNIX_S))
    washes = [CleaningStep(t, (True, True), Uncertain(dirt(t - 1), 5e-4)) for t in WASHES_S]
    weather = humidity, counter(rng, count), humidity / 3
    samples = Samples(UNIX_S, air + dirt(UNIX_S), 0 * UNIX_S, *weather)
    return Soiling(0, washes, 0.001), samples, dirt(UNIX_S)


def error_ratio(soiling, samples, dirt):
    """The past's RMS error with the weather, over that without."""
    shaped, plain = (
        np.linalg.norm((each.depth(UNIX_S).value - dirt)[PAST])
        for each in (adjusted_by_weather(soiling, samples), soiling)
    )
    return shaped / plain


def test_a_good_witness_halves_the_error_of_the_past():
    assert np.mean([error_ratio(*world(seed)) for seed in range(10)]) < 0.5


BAD_COUNTERS = {
    "of other air": lambda rng, count: 2e5 * np.exp(0.4 * spells(rng, 2)),
    "off by a fifth": lambda rng, count: count * np.exp(0.25 * spells(rng, 3)),
    "stuck at times": lambda rng, count: np.where(UNIX_S / DAY_S % 30 > 24, 2e5, count),
    "clogged at times": lambda rng, count: np.where(UNIX_S / DAY_S % 40 > 33, 0.3, 1) * count,
    "dead": lambda rng, count: 0 * count,
}


@pytest.mark.parametrize("fault", BAD_COUNTERS)
def test_a_bad_witness_does_no_harm(fault):
    assert np.mean([error_ratio(*world(seed, BAD_COUNTERS[fault])) for seed in range(10)]) < 1.05


def test_the_step_of_a_new_calibration_is_not_taken_for_dirt():
    soiling, samples, dirt = world(0)
    same = samples._replace(setup=1.0 * (UNIX_S > 44.5 * DAY_S))
    stepped = same._replace(depth=same.depth + 0.02 * same.setup)

    assert error_ratio(soiling, stepped, dirt) == approx(error_ratio(soiling, same, dirt), rel=0.1)


def test_the_weather_changes_no_current_value_and_narrows_no_interval():
    soiling, samples, _ = world(0)

    shaped, plain = adjusted_by_weather(soiling, samples).depth(UNIX_S), soiling.depth(UNIX_S)

    assert shaped.value[~PAST] == approx(plain.value[~PAST], abs=1e-12)
    assert shaped.deviation == approx(plain.deviation)


@pytest.mark.parametrize("count", [0, 1, 70])
def test_under_eight_days_of_weather_change_nothing(count):
    soiling, samples, dirt = world(0)

    assert error_ratio(soiling, Samples(*(each[:count] for each in samples)), dirt) == 1


def test_a_stretch_of_years_is_left_to_the_steps():
    _, samples, _ = world(0)
    unix_s = 30 * UNIX_S
    soiling = Soiling(0, [CleaningStep(unix_s[-1], (True, True), Uncertain(0.02, 5e-4))], 0.001)

    shaped = adjusted_by_weather(soiling, samples._replace(unix_s=unix_s))

    assert shaped.depth(unix_s).value == approx(soiling.depth(unix_s).value)


def test_windows_that_are_cleaned_apart_or_unmeasured_gain_too():
    rng = np.random.default_rng(0)
    _, samples, both = world(0)
    settled = np.cumsum(rng.exponential(0.002, (2, 101)), axis=1)
    near_days, far_days = np.arange(0, 91, 9), np.arange(0, 91, 15)

    def dirt(window, days):
        cleaned = (near_days, far_days)[window]
        last = cleaned[np.searchsorted(cleaned, days, side="right") - 1]
        return (2 * window - 1) * np.subtract(*np.interp([days, last], range(101), settled[window]))

    washes = []
    for day in np.union1d(near_days, far_days)[1:]:
        windows = day in near_days, day in far_days
        step = sum(dirt(w, day - 1e-6) for w in (0, 1) if windows[w])
        washes.append(
            CleaningStep(day * DAY_S, windows, Uncertain(step, 5e-4) if day % 2 else None)
        )
    apart = dirt(0, UNIX_S / DAY_S) + dirt(1, UNIX_S / DAY_S)
    samples = samples._replace(depth=samples.depth - both + apart)

    assert error_ratio(Soiling(0, washes, 0.001), samples, apart) < 0.6
