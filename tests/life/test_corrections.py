"""A correction reaches all that had learnt from the error."""

from datetime import timedelta

import pytest
from pytest import approx

from slantpath.api.times import to_microseconds
from slantpath.simulated_history.aerosol import fill_aod
from slantpath.simulated_history.estimates import fill_estimates
from slantpath.simulated_history.state import fill_state
from tests.life.checks import assert_doubted, assert_right, at, history_errors_pct, status
from tests.life.mistakes import store
from tests.support.calibrations import gain_ratio
from tests.support.commands import run_json
from tests.support.plants import MINUTE, NOON, ONLY_TELESCOPES, REAL_SUN
from tests.support.waiting import eventually

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
HAZE = {"simulation.aerosol_per_km": 0.1}
FAR = "instruments.cameras.far.distance_m"


@pytest.mark.parametrize("level", ["weather", "aod"])
def test_the_fallbacks_forget_what_a_wrong_k_taught_them(life, level):
    station = {} if level == "weather" else {"instruments.weather": None}
    plant = life({"initial_calibrations.gain_ratio.ratio": 0.9526} | station)
    plant.close()
    period = plant.plant, NOON - 14 * DAY, NOON - 3 * DAY / 4
    fill_state(*period, HOUR / 2)
    fill_aod(*period)
    fill_estimates(*period)
    plant.begin(NOON)
    misled = plant.estimate()

    store(plant, gain_ratio(1.0526, NOON - 15 * DAY))
    assert plant.reprocess().finished
    mended = plant.operator.estimate()

    assert misled.level == mended.level == level
    assert misled.extinction.extinction_pct > mended.extinction.extinction_pct + 4
    assert_right(plant, mended, within_pct=2)
    *past, last = plant.operator.estimates(NOON - 13 * DAY)
    assert all(each.superseded for each in past)
    assert last == mended
    plant.restart("processor")
    assert plant.estimate().extinction == mended.extinction


def test_influxdb_and_the_validator_hear_of_a_correction(local_plant, influxd):
    changes = {"initial_calibrations.gain_ratio.ratio": 0.9526, "validator.interval_s": 0.1}
    plant = local_plant(REAL_SUN | changes | {"influxdb": influxd.settings})
    period = plant.plant, NOON - 4.5 * DAY, NOON - DAY / 2
    fill_state(*period, HOUR)
    fill_aod(*period)
    fill_estimates(*period)
    plant.start("calibration", "processor", "validator")
    past = f"time > {to_microseconds(NOON - 4 * DAY)}u AND time < {to_microseconds(period[2])}u"

    def column(series, name, where="valid = true"):
        return [row[name] for row in influxd.query(f"SELECT {name} FROM {series} WHERE {where}")]

    eventually(lambda: len(column("field_loss", "superseded", past)) == 167)
    served = column("estimate", "extinction_pct", past)
    assert not any(column("estimate", "superseded", past))
    assert min(eventually(lambda: column("model_residual", "measured_pct"))) > 10

    draft = gain_ratio(1.0526, NOON - 9 * DAY)
    draft.confirmed = True
    plant.calibrate(draft)
    run_json("reprocess", at(plant))

    for series in ("estimate", "estimate_source", "estimate_range", "field_loss"):
        eventually(lambda series=series: all(column(series, "superseded", past)))
    assert column("estimate", "extinction_pct", past) == served
    eventually(lambda: max(column("model_residual", "measured_pct")) < 10)
    eventually(lambda: max(column("daily_extinction", "extinction_pct")) < 10)
    assert run_json("history", "--source=best", at(plant))["measurements"][50]["superseded"]


@pytest.mark.parametrize("cycles_between", [0, 2])
def test_a_distance_that_was_wrong_from_the_start_is_mended_by_reprocessing(life, cycles_between):
    plant = life(HAZE)
    plant.restart("processor", typed={FAR: 284.51})
    plant.run(NOON, NOON + 5 * MINUTE, MINUTE)
    assert next(plant.operator.history()).extinction.coefficient_per_km == approx(0.39, abs=0.03)
    plant.restart("processor", typed={})
    for estimate in plant.run(NOON + 5 * MINUTE, NOON + (5 + cycles_between) * MINUTE, MINUTE):
        assert_doubted(plant, estimate)

    assert plant.reprocess(keep_distances=True).changed_count == 0
    job = plant.reprocess()

    assert job.changed_count >= 5
    assert "path of 741.63 m for 201.63 m" in job.notes[0]
    assert_right(plant, plant.cycle(NOON + 9 * MINUTE))
    assert abs(history_errors_pct(plant)).max() < 0.1
    assert {(m.path_m, *m.flags) for m in plant.operator.history()} == {
        (plant.world.instruments.cameras.path_m,)
    }
    assert all(each.superseded for each in plant.operator.estimates(end=NOON + 4 * MINUTE))
    assert plant.reprocess().changed_count == 0


@pytest.mark.parametrize("station", [{}, {"instruments.weather": None}])
def test_a_slip_in_the_distance_is_doubted_and_spoils_no_history(life, station):
    plant = life(HAZE | station)
    plant.run(NOON, NOON + 3 * MINUTE, MINUTE)
    plant.restart("processor", typed={FAR: 284.51})

    assert_doubted(plant, plant.cycle(NOON + 3 * MINUTE))
    job = plant.reprocess()
    assert (job.changed_count, "keep their path of 741.63 m" in job.notes[0]) == (0, True)
    assert status(plant).unconfirmed_changes

    plant.restart("processor", typed={})
    assert_right(plant, plant.cycle(NOON + 4 * MINUTE))
    assert plant.reprocess().changed_count == 1
    assert abs(history_errors_pct(plant)).max() < 0.1


def test_a_camera_that_was_moved_raises_no_doubt_and_keeps_its_past(life):
    plant = life(HAZE | {"instruments.weather": None})
    plant.restart("processor", typed={FAR: 284.51})
    plant.cycle(NOON - MINUTE)
    plant.restart("processor", typed={})
    assert plant.reprocess().changed_count == 1
    plant.run(NOON, NOON + 3 * MINUTE, MINUTE)
    plant.change_world({FAR: 500, "devices.far-camera.backend.distance_m": 500})
    plant.restart("processor", typed={FAR: 500})

    assert_right(plant, plant.cycle(NOON + 3 * MINUTE))

    for end in (NOON + MINUTE, None):
        job = plant.reprocess(None, end)
        assert job.changed_count == 0
        assert "as when a unit is moved" in job.notes[0]


@pytest.mark.parametrize(
    ("source", "changes"), [("cameras", {}), ("spectrometers", ONLY_TELESCOPES)]
)
def test_a_past_distance_can_be_stored_for_a_period(life, source, changes):
    plant = life(HAZE | changes)
    plant.run(NOON, NOON + 4 * MINUTE, MINUTE)
    before = list(plant.operator.history())
    half_m, end = before[0].path_m / 2, (NOON + 2 * MINUTE).isoformat()

    stored = run_json(
        "calibration",
        "distance",
        source,
        f"--path={half_m}",
        f"--end={end}",
        "--reason=survey",
        at(plant, "calibration"),
    )
    plant.reprocess()

    factors = [
        new.extinction.coefficient_per_km / old.extinction.coefficient_per_km
        for old, new in zip(before, plant.operator.history(), strict=True)
    ]
    assert factors == approx([2, 2, 1, 1])
    assert stored["effect"]["large"]


def test_a_proposal_is_made_anew_when_its_readings_are_corrected(life):
    clear = {"simulation.aerosol_per_km": 0.01, "simulation.sun": "always-up"}
    limits = {
        f"instruments.cameras.clear_air.{name}": 50
        for name in ("max_wind_m_per_s", "max_extinction_pct")
    }
    plant = life(clear | limits | {"initial_calibrations.gain_ratio.ratio": 1.02})
    plant.restart("processor", typed={FAR: 284.51})
    plant.run(NOON, NOON + 35 * MINUTE, 5 * MINUTE)
    plant.settle("proposals")
    (misled,) = plant.calibrations.proposals()

    plant.restart("processor", typed={})
    plant.reprocess()
    plant.settle("proposals")

    old, new = plant.calibrations.proposals(include_closed=True)
    assert (old.id, old.state, new.state) == (misled.id, "superseded", "pending")
    assert misled.calibration.gain_ratio.ratio > 1.063
    assert new.calibration.gain_ratio.ratio == approx(1.0526, abs=0.008)
