"""A step that comes with a change is doubted, and one that comes with the weather is not."""

from datetime import timedelta

import pytest
from click.testing import CliRunner
from pytest import approx

from slantpath.cli.main import main
from slantpath.cli.upkeep.calibration import storing
from slantpath.errors import InputError, SlantpathWarning
from slantpath.formats.measured import read_measured
from slantpath.formats.tables.intake import Upload
from tests.life.checks import (
    assert_doubted,
    assert_right,
    at,
    history_errors_pct,
    holds,
    status,
    truth_of,
)
from tests.life.mistakes import scaled_ratio, store
from tests.support.calibrations import gain_ratio
from tests.support.commands import run, run_json
from tests.support.plants import MINUTE, NOON, ONLY_TELESCOPES, WITH_TELESCOPES, fault, true_pct
from tests.support.waiting import eventually

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
HAZE = {"simulation.aerosol_per_km": 0.1}
SPARE = {
    "devices.far-camera.backend.gain": 0.57 * 0.91,
    "devices.far-camera.backend.serial_number": "SPARE",
}
KNOWN = ["--ratio-uncertainty=0.003", "--near-exposure=9", "--far-exposure=15", "--reason=bench"]


def measuring(life, changes=None):
    plant = life(HAZE | (changes or {}))
    plant.run(NOON, NOON + 3 * MINUTE, MINUTE)
    plant.clock.time += MINUTE / 2
    return plant


def next_cycle(plant, after=MINUTE):
    return plant.cycle(plant.clock.time + after)


@pytest.mark.parametrize("ratio", [0.10526, 0.9526, 1.03, 1.1526])
def test_a_wrong_k_is_doubted_until_it_is_undone_and_leaves_nothing_behind(life, ratio):
    plant = measuring(life)
    start = plant.clock.time
    with pytest.warns(SlantpathWarning, match="goes from"):
        plant.calibrations.create(gain_ratio(ratio))
    plant.settle("calibration")
    assert "calibration 2" in status(plant).unconfirmed_changes[0].summary

    doubted = [next_cycle(plant)]
    plant.restart("processor")
    doubted.append(next_cycle(plant, DAY))

    for estimate in doubted:
        assert_doubted(plant, estimate)
    measured = plant.operator.latest()
    assert "doubtful" in measured.flags
    assert holds(measured, true_pct(plant.world, plant.clock.time))
    assert measured.doubt.without_change.extinction_pct == approx(
        true_pct(plant.world, plant.clock.time), abs=0.1
    )
    assert (
        sum(m.measurement_count for page in plant.operator.daily_means() for m in page.means) == 3
    )

    store(plant, gain_ratio(1.0526, start))
    assert_right(plant, next_cycle(plant))
    assert not status(plant).unconfirmed_changes
    assert plant.reprocess(start).finished

    assert abs(history_errors_pct(plant)).max() < 0.1
    assert not any(each.flags for each in plant.operator.history())
    served = list(plant.operator.estimates())
    assert [each.superseded for each in served] == ["doubtful" in each.flags for each in served]
    assert doubted[0].extinction in [each.extinction for each in served if each.superseded]


@pytest.mark.parametrize("by", ["confirm", "confirm at once", "reprocess", "option"])
def test_a_right_k_is_doubted_only_until_it_is_confirmed(life, by):
    plant = measuring(life, {"initial_calibrations.gain_ratio.ratio": 0.9526})
    options = ["--confirm"] * (by == "option")
    stored = run(
        "calibration", "store", "--ratio=1.0526", *KNOWN, *options, at(plant, "calibration")
    )
    plant.settle("calibration")
    assert stored.exit_code == 0
    assert "goes from 16." in stored.stderr
    assert ("large step" in stored.stderr) == (by != "option")
    if by in ("confirm", "reprocess"):
        assert_doubted(plant, next_cycle(plant))

    if by == "reprocess":
        assert "confirms" in plant.reprocess().notes[0]
    elif by != "option":
        assert "Waiting" in run("confirm", "--dry-run", at(plant)).stdout
        assert run_json("confirm", at(plant))["changes"][0]["step_pct"] == approx(-8.8, abs=0.3)

    assert "No change waits" in run("confirm", at(plant)).stdout
    assert_right(plant, next_cycle(plant))
    assert not any(each.flags for each in plant.operator.history())


@pytest.mark.parametrize(("answer", "versions"), [("y", 2), ("n", 1)])
def test_at_a_terminal_a_large_effect_is_put_to_the_operator(life, monkeypatch, answer, versions):
    plant = measuring(life)
    monkeypatch.setattr(storing, "at_a_terminal", lambda: True)
    command = ["calibration", "store", "--ratio=1.02", *KNOWN, at(plant, "calibration")]

    asked = CliRunner().invoke(main, command, input=answer)

    plant.settle("calibration")
    assert "Is it right?" in asked.stderr
    assert len(list(plant.calibrations.versions())) == versions
    assert "doubtful" not in next_cycle(plant).flags


def test_confirming_a_k_does_not_vouch_for_the_slip_before_it(life):
    plant = measuring(life, {"initial_calibrations.gain_ratio.ratio": 0.9526})
    for ratio in (0.10526, 1.0526, 1.053):
        store(plant, gain_ratio(ratio))
        next_cycle(plant)

    plant.operator.confirm("Operator")
    plant.settle()

    assert [each.flags for each in plant.operator.history()][3:] == [["doubtful"], [], []]


@pytest.mark.parametrize("change", ["distance", "camera"])
def test_reprocessing_under_much_the_same_k_leaves_another_doubt(life, change):
    plant = measuring(life)
    plant.clock.time += 10 * MINUTE
    if change == "camera":
        plant.change_world(SPARE)
    else:
        plant.restart("processor", typed={"instruments.cameras.far.distance_m": 284.51})
    next_cycle(plant)
    store(plant, gain_ratio(1.054, NOON - DAY))

    plant.reprocess()

    assert_doubted(plant, next_cycle(plant))
    assert all("doubtful" in each.flags for each in plant.operator.history(NOON + 5 * MINUTE))


def test_confirmed_dark_levels_do_not_vouch_for_a_wrong_ratio(life):
    plant = measuring(life, ONLY_TELESCOPES)
    store(plant, scaled_ratio(plant, "spectrometers", 0.9))
    next_cycle(plant)
    (*_, dark) = plant.calibrations.versions("spectrometer_dark")
    dark.author, dark.confirmed = "Operator", True
    store(plant, dark)

    assert_doubted(plant, next_cycle(plant))


def test_doubtful_values_enter_no_statistic(life, tmp_path):
    plant = measuring(life)
    store(plant, gain_ratio(0.10526))
    next_cycle(plant)

    analysed = run_json("analyse", at(plant))
    run("export", "-o", tmp_path / "history.csv", at(plant))

    assert analysed["series"][0]["max_pct"] < 10
    assert "1 doubtful" in analysed["warnings"][0]
    assert read_measured(Upload.from_path(tmp_path / "history.csv")).extinction_pct.max() < 10


def test_a_small_change_of_k_raises_nothing(life, recwarn):
    plant = measuring(life)
    plant.calibrate(gain_ratio(1.056))

    assert_right(plant, next_cycle(plant), within_pct=1)
    assert not [each for each in recwarn if each.category is SlantpathWarning]


def test_a_k_from_three_minutes_without_a_start_says_what_it_lacks(life):
    plant = life(HAZE)
    plant.run(NOON, NOON + 3 * MINUTE, MINUTE / 4)
    period = [f"--start={NOON.isoformat()}", f"--end={(NOON + 3 * MINUTE).isoformat()}"]

    stored = run("calibration", "gain-ratio", *period, "--reason=clear", at(plant, "calibration"))

    assert "span only 3 minutes" in stored.stderr
    assert "slantpath reprocess --calibration 2" in stored.stderr
    assert plant.calibrations.get(2).gain_ratio.far_serial_number.startswith("SIM")


def test_another_camera_gives_no_value_under_a_k_that_names_the_old_one(life):
    plant = measuring(life)
    assert store(plant, gain_ratio(1.0526)).gain_ratio.far_serial_number
    plant.change_world(SPARE)
    start = plant.clock.time

    next_cycle(plant)

    *_, rejected = plant.operator.history(include_rejected=True)
    assert rejected.rejection.reason == "camera_mismatch"
    assert "SPARE" in rejected.rejection.detail
    assert (
        store(plant, gain_ratio(1.0526 / 0.91, start - DAY)).gain_ratio.far_serial_number == "SPARE"
    )
    assert plant.reprocess().unfit_count == 3
    assert_right(plant, next_cycle(plant))
    assert abs(history_errors_pct(plant)).max() < 0.1


@pytest.mark.parametrize("gap", [MINUTE, 20 * HOUR])
def test_another_camera_is_doubted_under_a_k_that_names_none(life, gap):
    plant = measuring(life)
    plant.change_world(SPARE)

    estimate = next_cycle(plant, gap)

    assert_doubted(plant, estimate)
    assert "SPARE" in estimate.doubts[0]
    store(plant, scaled_ratio(plant, "cameras", 1 / 0.91))
    assert_right(plant, next_cycle(plant))


def test_a_camera_without_a_serial_number_is_doubted_if_it_comes_back_changed(local_plant):
    nameless = {"devices.far-camera.backend.serial_number": ""}
    plant = local_plant(HAZE | nameless).start()
    plant.measure(NOON)

    def reconnected(minute, gain):
        plant.stop("far-camera")
        plant.plant = local_plant(HAZE | nameless | {"devices.far-camera.backend.gain": gain}).plant
        plant.start("far-camera")
        times = (NOON + minute * MINUTE + number * MINUTE / 600 for number in range(100))
        return eventually(
            lambda: (made := plant.measure(next(times))).HasField("extinction") and made
        )

    assert not reconnected(1, 0.57).flags
    changed = reconnected(2, 0.57 * 0.91)
    assert changed.doubt.changes == ["settings"]
    assert holds(changed, true_pct(plant.plant, NOON + 2 * MINUTE))


@pytest.mark.parametrize("factor", [0.5, 1.05])
def test_the_telescopes_are_doubted_likewise(life, factor):
    plant = measuring(life, ONLY_TELESCOPES)
    store(plant, scaled_ratio(plant, "spectrometers", factor))

    assert_doubted(plant, next_cycle(plant))


def test_an_instrument_in_doubt_has_no_weight_beside_a_sound_one(life):
    plant = measuring(life, WITH_TELESCOPES)
    store(plant, gain_ratio(0.10526))

    estimate = next_cycle(plant)

    cameras, _ = estimate.sources
    assert estimate.flags == ["doubtful"]
    assert estimate.extinction.extinction_pct == approx(truth_of(plant, estimate), abs=0.6)
    assert cameras.weight == 0
    assert abs(cameras.extinction_pct - truth_of(plant, estimate)) < 1.96 * cameras.uncertainty_pct


@pytest.mark.parametrize("witness", [{}, WITH_TELESCOPES | {"instruments.weather": None}])
def test_dust_that_arrives_with_a_change_is_not_doubted_if_something_else_sees_it(life, witness):
    plant = measuring(life, witness | {"simulation.faults": [fault("dust", NOON + 3 * MINUTE, 60)]})
    plant.change_world({"devices.far-camera.backend.serial_number": "ALIKE"})

    estimate = next_cycle(plant)

    assert truth_of(plant, estimate) > 25
    assert_right(plant, estimate, within_pct=2.5)


@pytest.mark.parametrize("in_doubt", [False, True])
def test_dust_comes_through_in_the_first_cycle(life, in_doubt):
    alone = {
        "instruments.weather": None,
        "simulation.faults": [fault("dust", NOON + 5 * MINUTE, 60)],
    }
    plant = measuring(life, alone)
    store(plant, gain_ratio(1.03 if in_doubt else 1.0526))
    before, after = next_cycle(plant), next_cycle(plant, 2 * MINUTE)

    rise_pct = after.extinction.extinction_pct - before.extinction.extinction_pct
    assert rise_pct == approx(truth_of(plant, after) - truth_of(plant, before), rel=0.15)
    assert rise_pct > 15
    assert ("doubtful" in after.flags) == in_doubt


@pytest.mark.parametrize("station", [{}, {"instruments.weather": None}])
def test_a_value_below_clean_airs_is_doubted_also_once_haze_has_lifted_it(life, station):
    plant = life(HAZE | station | {"initial_calibrations.gain_ratio.ratio": 1.1526})
    first = plant.cycle(NOON)
    plant.change_world({"simulation.aerosol_per_km": 0.15})

    lifted = next_cycle(plant)

    assert lifted.extinction.extinction_pct > 1
    for estimate in (first, lifted):
        assert estimate.flags == ["doubtful", "below_clean_air"]
        assert_doubted(plant, estimate)
    assert "clean air" in plant.operator.confirm("Operator")[0].summary
    assert not next_cycle(plant).flags


def test_confirming_needs_an_author_and_an_instrument_of_the_plant(life):
    operator = life().operator
    with pytest.raises(InputError, match="author"):
        operator.confirm(" ")
    with pytest.raises(InputError, match="it has cameras"):
        operator.confirm("Operator", "spectrometers")
