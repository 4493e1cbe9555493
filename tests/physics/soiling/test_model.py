"""The soiling model against windows whose dirt is known, and the search for a cleaning's step."""

import numpy as np
import pytest
from pytest import approx

from slantpath.physics.extinction import Uncertain
from slantpath.physics.soiling.model import CleaningStep, Exposure, Soiling
from slantpath.physics.soiling.steps import air_change, find_step
from slantpath.physics.sun import DAY_S

BOTH, NEAR, FAR = (True, True), (True, False), (False, True)


def test_windows_that_are_cleaned_apart_each_learn_their_own_rate():
    washes = [
        CleaningStep(
            day * DAY_S,
            *((NEAR, Uncertain(-0.005, 1e-4)) if day % 10 else (FAR, Uncertain(0.03, 1e-4))),
        )
        for day in range(10, 205, 5)
    ]
    soiling = Soiling(0, washes, 0.001)

    assert [soiling.rate_per_day(window).value for window in (0, 1)] == approx(
        [0.0005, 0.003], rel=0.1
    )
    assert soiling.depth(np.array([104.0 * DAY_S])).value == approx(
        4 * 0.003 - 9 * 0.0005, abs=2e-4
    )


def test_the_dirt_is_known_at_a_cleaning_and_least_known_between_and_long_after():
    soiling = Soiling(0, [CleaningStep(10 * DAY_S, BOTH, Uncertain(0.02, 3e-4))], 0.001)

    depth = soiling.depth(DAY_S * np.array([-1, 0, 5, 10 - 1e-9, 10, 15, 20]))

    assert depth.value[:5] == approx([0, 0, 0.01, 0.02, 0], abs=1e-4)
    assert depth.deviation[[0, 1, 3, 4]] == approx([0, 0, 3e-4, 0], abs=1e-5)
    assert 3e-4 < depth.deviation[2] < depth.deviation[5] < depth.deviation[6]


def test_the_errors_within_a_measured_stretch_are_those_of_a_brownian_bridge():
    soiling = Soiling(0, [CleaningStep(10 * DAY_S, BOTH, Uncertain(0.05, 0))], 0.005)
    days = np.array([2.0, 5, 9])

    covariance = soiling.covariance(DAY_S * days, DAY_S * days)

    bridge = np.minimum.outer(days, days) - np.outer(days, days) / 10
    assert covariance / covariance[1, 1] == approx(bridge / bridge[1, 1], rel=0.01)


def test_most_of_a_stretchs_dirt_is_put_down_to_its_dust_storm():
    hours_s = 3600.0 * np.arange(241)
    storm = (hours_s >= 2 * DAY_S) & (hours_s < 3 * DAY_S)
    exposure = Exposure(hours_s, np.where(storm, 0.55, 0.05))

    washes = [CleaningStep(day * DAY_S, BOTH, Uncertain(0.02, 3e-4)) for day in range(10, 200, 10)]

    soiling = Soiling(0, washes, 0.001, exposure)

    assert soiling.depth(DAY_S * np.array([1.9, 3.1])).value == approx([0.0019, 0.0131], abs=1e-4)


def test_a_storms_dirt_is_less_certain_than_as_much_from_many_calm_days():
    hours_s = 3600.0 * np.arange(2401)
    exposure = Exposure(hours_s, np.where(hours_s // DAY_S == 50, 1, 0.05))
    storm, calm = (DAY_S * np.array(days) for days in ([[49.0], [52]], [[10.0], [32]]))

    assert exposure.days(*storm) == approx(exposure.days(*calm), rel=0.01)
    assert exposure.walk_days(*storm) > 5 * exposure.walk_days(*calm)


def test_one_splash_of_mud_does_not_set_the_rate():
    steps = [0.01] * 4 + [0.2] + [0.01] * 4
    washes = [
        CleaningStep(10 * DAY_S * (n + 1), BOTH, Uncertain(s, 3e-4)) for n, s in enumerate(steps)
    ]

    depth = Soiling(0, washes, 0.001).depth(DAY_S * np.array([45.0, 100.0]))

    assert depth.value[1] == approx(0.01, abs=0.002)
    assert 1.96 * depth.deviation[0] > 0.09


def test_mud_before_one_of_the_first_cleanings_widens_its_own_stretch_to_hold_it():
    steps = [0.004, 0.002, 0.003, 0.08]
    washes = [
        CleaningStep(8 * DAY_S * (n + 1), BOTH, Uncertain(s, 3e-4)) for n, s in enumerate(steps)
    ]

    depth = Soiling(0, washes, 0.001).depth(DAY_S * np.array([28.0]))

    # The mud may have come just before or just after.
    assert depth.value - 1.96 * depth.deviation < 0.002
    assert depth.value + 1.96 * depth.deviation > 0.078


@pytest.mark.parametrize("storm", [-0.14, 0.14])
def test_a_storm_that_no_one_saw_in_a_cleanings_gap_is_not_believed_to_be_dirt(storm):
    steps = [Uncertain(0.01, 3e-4)] * 9
    steps[4] = Uncertain(0.01 + storm, 0.01)
    washes = [CleaningStep(10 * DAY_S * (n + 1), BOTH, step) for n, step in enumerate(steps)]

    depth = Soiling(0, washes, 0.001).depth(DAY_S * np.array([49.9, 100.0]))

    assert depth.value[0] == approx(0.01, abs=min(1.96 * depth.deviation[0], abs(storm) / 4))
    assert depth.value[1] == approx(0.01, abs=0.001)


def test_the_stated_uncertainty_holds_for_windows_that_wander():
    rng, held = np.random.default_rng(0), []
    for _ in range(100):
        settled = np.cumsum(rng.uniform(0, 0.003, 2) * rng.exponential(1, (90, 2)), axis=0) @ [
            -1,
            1,
        ]
        days = np.cumsum(rng.integers(3, 15, 30))
        days = np.append(0, days[days < 85])
        steps = np.diff(settled[days])
        washes = [
            CleaningStep(d * DAY_S, BOTH, Uncertain(s, 3e-4))
            for d, s in zip(days[1:], steps, strict=True)
        ]
        depth = Soiling(0, washes, 0.001).depth(DAY_S * np.arange(90.0))
        truth = settled - settled[days[np.searchsorted(days, np.arange(90), "right") - 1]]
        held.append(abs(depth.value - truth) <= 1.96 * depth.deviation + 1e-12)

    assert 0.93 < np.mean(held) < 0.999


def hazy_hour():
    minutes = np.arange(-45.0, 46)
    return minutes, 0.08 + 1e-4 * minutes + np.random.default_rng(0).normal(0, 1e-4, len(minutes))


@pytest.mark.parametrize("late_min", [-25, 0, 25])
def test_a_visit_is_found_whole_despite_a_trend_a_cloth_and_a_wrong_time(late_min):
    minutes, depth = hazy_hour()
    depth += 0.02 * (minutes < -3.5) - 0.005 * (minutes < 3.5) + 0.05 * (minutes == 3)
    recorded_s = 60 * late_min

    time_s, step = find_step(
        60 * minutes, depth, recorded_s, (recorded_s - 1800, recorded_s + 1800)
    )

    assert 180 < time_s <= 240
    assert step.value == approx(0.015, abs=2 * step.deviation)
    assert step.deviation < 5e-4


def test_the_noise_of_a_witness_in_haze_hides_no_step():
    minutes, depth = hazy_hour()
    witnessed = 0.1 + np.random.default_rng(1).normal(0, 0.005, len(minutes))

    _, step = find_step(60 * minutes, depth + 0.02 * (minutes < 0), 0, (-1800, 1800), witnessed)

    assert step.value == approx(0.02, abs=5e-4)
    assert step.deviation < 5e-4


def test_a_cleaning_at_night_tells_little_and_one_with_nothing_before_it_nothing():
    minutes, depth = hazy_hour()
    unix_s = 60 * minutes + 43_200 * (minutes > 0)

    _, step = find_step(unix_s, depth + 0.02 * (minutes <= 0), 20_000, (18_200, 21_800))

    assert step.deviation > step.value > 0
    assert find_step(unix_s, depth, -5000, (-6800, -3200)) is None


@pytest.mark.parametrize("seen", [[0.13], [0.13, np.nan], [0.13, 0.12], [0, 0.13]])
@pytest.mark.parametrize("known_gaps", [12, 3])
def test_calm_nights_do_not_explain_away_a_storm_that_a_witness_saw(seen, known_gaps):
    rng = np.random.default_rng(0)
    own = rng.normal(0, 0.005, 12)
    earlier = own + rng.normal(0, 0.003, (len(seen), 12))
    earlier[:, known_gaps:] = np.nan

    change = air_change(np.array(seen), own, earlier)

    assert change.value == approx(0.13, abs=3 * change.deviation)
