"""Dirt on the windows, and the cleanings that measure it."""

from datetime import timedelta

import pytest
from pytest import approx

from slantpath.api.times import to_datetime
from slantpath.api.v1.calibration_pb2 import Assumption, Calibration
from tests.life.checks import assert_right, at, history_errors_pct, holds, truth_of
from tests.life.mistakes import store
from tests.support.calibrations import gain_ratio
from tests.support.commands import refusal, run, run_json
from tests.support.plants import MINUTE, NOON, WITH_TELESCOPES, fault, true_pct

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
WASH = NOON + 8 * DAY + 7 * MINUTE
STEADY = {"simulation.aerosol_per_km": 0.06}


def soiling(**pct_per_day):
    return STEADY | {
        f"simulation.windows.{side}-camera": {
            "soiling_pct_per_day": rate,
            "cleanings": [NOON, WASH],
        }
        for side, rate in pct_per_day.items()
    }


def until_after_the_wash(plant):
    estimates = plant.run(NOON, NOON + 8 * DAY - 2 * HOUR, 2 * HOUR)
    plant.run(WASH - 47 * MINUTE, WASH + 53 * MINUTE, 2 * MINUTE)
    return estimates


@pytest.mark.parametrize(("side", "late_min"), [("far", 0), ("far", 25), ("near", -20)])
def test_a_cleaning_corrects_the_past_and_teaches_the_rate(life, side, late_min):
    plant = life(soiling(**{side: 0.4}))
    until_after_the_wash(plant)
    worst_pct = max(history_errors_pct(plant), key=abs)

    time = (WASH + late_min * MINUTE).isoformat()
    assert "Recorded cleaning 1" in run("cleaned", f"--at={time}", at(plant)).stdout
    plant.settle()

    assert abs(worst_pct) > 1.5
    assert abs(history_errors_pct(plant)).max() < abs(worst_pct) / 5
    record = run_json("cleaned", "--list", at(plant))
    (cleaning,), windows = record["cleanings"], {each["window"]: each for each in record["windows"]}
    assert cleaning["step_pct"] == approx(worst_pct, rel=0.1)
    assert windows[side]["soiling_pct_per_day"] == approx(abs(worst_pct) / 8, rel=0.3)
    assert windows[side]["age_days"] == approx(51 / 1440, abs=0.002)
    assert plant.reprocess().finished
    assert plant.reprocess().changed_count == 0
    assert abs(history_errors_pct(plant)).max() < abs(worst_pct) / 5

    soon, later = (plant.cycle(WASH + days * DAY) for days in (1, 8))
    assert later.extinction.uncertainty_pct > 1.3 * soon.extinction.uncertainty_pct
    assert_right(plant, later, within_pct=abs(worst_pct) / 2)


@pytest.mark.parametrize("witness", [{}, WITH_TELESCOPES | {"instruments.weather": None}])
def test_a_dust_front_during_the_visit_is_not_taken_for_dirt(life, witness):
    front = {"simulation.faults": [fault("dust", WASH + 12 * MINUTE, 120)]}
    plant = life(soiling(far=0.4) | front | witness)
    plant.cycle(NOON)
    plant.run(WASH - 47 * MINUTE, WASH + 53 * MINUTE, 2 * MINUTE)
    dirt_pct = history_errors_pct(plant)[1]

    plant.operator.cleaned("Operator", "cameras", time=WASH)
    plant.settle()

    assert next(plant.operator.cleanings()).step_pct == approx(dirt_pct, rel=0.15)


def test_a_cleaning_at_night_is_measured_with_the_help_of_the_weather(life):
    night = NOON + 11.5 * DAY
    window = {"soiling_pct_per_day": 0.4, "cleanings": [NOON, night]}
    plant = life({"simulation.windows.far-camera": window})
    plant.run(NOON, night, HOUR)
    *_, dirty = plant.operator.history()
    true_share = 100 - true_pct(plant.world, to_datetime(dirty.time))
    dirt_pct = 100 * (true_share / (100 - dirty.extinction.extinction_pct) - 1)
    plant.run(night, night + DAY / 2, HOUR)

    plant.operator.cleaned("Operator", time=night)
    plant.settle()

    (cleaning,) = plant.operator.cleanings()
    assert cleaning.step_uncertainty_pct < dirt_pct / 4
    assert cleaning.step_pct == approx(dirt_pct, abs=0.2 + 2 * cleaning.step_uncertainty_pct)


def test_a_storm_that_comes_in_the_gap_of_a_cleaning_is_not_taken_for_dirt(life):
    night = NOON + 11.5 * DAY
    window = {"soiling_pct_per_day": 0.1, "cleanings": [NOON, night]}
    faults = [fault("unplugged", night - 5 * HOUR, 600, "far-camera"), fault("dust", night, 900)]
    plant = life(STEADY | {"simulation.windows.far-camera": window, "simulation.faults": faults})
    plant.run(NOON, night + DAY / 2, HOUR)

    plant.operator.cleaned("Operator", time=night)
    plant.settle()

    assert abs(history_errors_pct(plant)).max() < 1


def test_the_weather_tells_when_the_mud_came_that_a_cleaning_found(life):
    splash = WASH - 2.5 * DAY
    mud = fault("dirty-window", splash, 2.5 * 1440, "far-camera") | {"loss_pct": 8}
    plant = life({"simulation.faults": [mud]}, NOON - 9 * DAY)
    for wash in (WASH - 16 * DAY, WASH - 12 * DAY, WASH - 8 * DAY, WASH):
        plant.run(plant.clock.time + HOUR, wash - HOUR, 4 * HOUR)
        plant.run(wash - 47 * MINUTE, wash + 53 * MINUTE, 6 * MINUTE)
        plant.operator.cleaned("Operator", time=wash)
    plant.settle()

    history = [(to_datetime(e.time), e.soiling_pct) for e in plant.operator.history()]

    # Spread evenly, it would be 5 % half a day before it came, and 6 % half a day after.
    assert max(pct for time, pct in history if time < splash - DAY / 2) < 1.5
    assert min(pct for time, pct in history if splash + DAY / 2 < time < WASH) > 7


def test_a_step_among_rejected_readings_is_measured_once_they_are_reprocessed(life):
    plant = life(soiling(far=0.4) | {"initial_calibrations.gain_ratio.ratio": 1.4})
    until_after_the_wash(plant)
    plant.operator.cleaned("Operator", time=WASH)
    store(plant, gain_ratio(1.0526, NOON))

    plant.reprocess()
    plant.settle()

    assert next(plant.operator.cleanings()).step_pct > 3
    assert abs(history_errors_pct(plant)).max() < 0.8


def test_a_camera_that_is_replaced_during_the_visit_is_not_taken_for_dirt(life):
    plant = life(STEADY)
    plant.run(NOON, WASH - 47 * MINUTE, 12 * HOUR)
    plant.run(WASH - 47 * MINUTE, WASH, 2 * MINUTE)
    spare = {"gain": 0.57 * 0.91, "serial_number": "SPARE"}
    plant.change_world({f"devices.far-camera.backend.{key}": each for key, each in spare.items()})
    plant.run(WASH + MINUTE, WASH + 53 * MINUTE, 2 * MINUTE)

    plant.operator.cleaned("Operator", time=WASH)
    plant.settle()

    assert not next(plant.operator.cleanings()).HasField("step_pct")
    assert abs(history_errors_pct(plant)[:30]).max() < 0.1


def test_a_cleaning_that_is_taken_back_takes_its_corrections_with_it(life):
    plant = life(soiling(far=0.4))
    until_after_the_wash(plant)
    before = history_errors_pct(plant)
    plant.operator.cleaned("Operator", time=WASH)
    plant.settle()

    assert "Took back" in run("cleaned", "--undo=1", at(plant)).stdout
    plant.settle()

    assert history_errors_pct(plant) == approx(before, abs=0.06)
    assert "no cleaning 1" in refusal("cleaned", "--undo=1", at(plant))


def test_a_gain_ratio_from_behind_dirty_windows_is_right_once_they_are_cleaned(life):
    plant = life(soiling(far=0.4))
    until_after_the_wash(plant)
    start, end = WASH - 40 * MINUTE, WASH - 10 * MINUTE
    assumed = Assumption(extinction_pct=true_pct(plant.world, WASH), uncertainty_pct=0.2)
    dirty = plant.operator.derive_gain_ratio(start, end, assumed)
    store(plant, Calibration(gain_ratio=dirty, author="Operator", reason="clear", confirmed=True))

    plant.operator.cleaned("Operator", time=WASH)
    plant.settle()

    assert dirty.ratio > 1.07
    assert plant.operator.derive_gain_ratio(start, end, assumed).ratio == approx(1.0526, abs=0.003)
    assert_right(plant, plant.cycle(WASH + HOUR))


def test_with_no_record_the_estimate_allows_for_more_dirt_each_day(life):
    plant = life(soiling(far=0.15))
    days = [each for each in until_after_the_wash(plant) if each.level == "instruments"]

    assert days[-1].extinction.uncertainty_pct > 1.25 * days[0].extinction.uncertainty_pct
    assert all(holds(each, truth_of(plant, each)) for each in days)


@pytest.mark.parametrize(
    ("name", "device", "loss_pct"),
    [
        ("veiling-glare", "far-camera", 2),
        ("dew", "far-camera", 5),
        ("dirty-window", "near-camera", 3),
    ],
)
def test_sudden_dirt_passes_for_haze_with_one_instrument_and_not_with_two(
    life, name, device, loss_pct
):
    sudden = STEADY | {
        "simulation.faults": [fault(name, NOON, 60, device) | {"loss_pct": loss_pct}]
    }
    alone = life(sudden)
    alone.cycle(NOON)
    assert abs(history_errors_pct(alone)[0]) == approx(0.95 * loss_pct, rel=0.05)

    both = life(sudden | WITH_TELESCOPES)
    estimate = both.cycle(NOON)

    assert holds(estimate, truth_of(both, estimate))
    assert "instruments_disagree" in estimate.flags or loss_pct == 2


def test_one_visit_is_one_cleaning_and_bad_requests_are_refused(life):
    plant = life()
    for window in ("near", "far", "far"):
        run("cleaned", "cameras", f"--window={window}", at(plant))
        plant.clock.time += 10 * MINUTE

    assert [each.windows for each in plant.operator.cleanings()] == [["near", "far"]]
    assert "near, far" in run("cleaned", "--list", at(plant)).stdout
    assert "in the future" in refusal("cleaned", "--at=2030-01-01", at(plant))
    plant.cycle(plant.clock.time)
    assert "check the date" in refusal("cleaned", "--at=2015-06-21", at(plant))
    assert "it has cameras" in refusal("cleaned", "spectrometers", at(plant))
    assert "author" in refusal("cleaned", "--author=", at(plant))
