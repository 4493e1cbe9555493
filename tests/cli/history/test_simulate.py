from collections import Counter
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from pvlib.solarposition import get_solarposition
from pytest import approx

from slantpath.api.times import to_datetime
from slantpath.api.v1.measurement_pb2 import RawReading
from slantpath.errors import InputError
from slantpath.processor.journal import MIGRATIONS, Journal, Selection
from slantpath.processor.records import Reading
from slantpath.simulated_history.state import fill_state
from slantpath.storage.database import Database
from slantpath.studies.results import Reason, Result
from tests.support.commands import refusal, run, run_json
from tests.support.plants import MINUTE, NOON, demo_plant, fault, true_pct

MIDNIGHT = datetime(2025, 6, 20, tzinfo=UTC)
DAY = timedelta(days=1)
ONE_DAY = ("--start", "2025-06-20", "--days", 1, "--interval", 600)
STATION = {
    "devices.weather": {"kind": "weather", "backend": {"type": "simulated"}},
    "instruments.weather": "weather",
}


def stored(state):
    with Database(state / "processor.sqlite", MIGRATIONS) as database:
        everything = Selection(include_rejected=True, include_raw=True)
        return Journal(database, "demo").in_period(everything)


def filled(state, changes=None, days=1, minutes=10):
    plant = demo_plant({"state_dir": state, **(changes or {})})
    fill_state(plant, MIDNIGHT, MIDNIGHT + days * DAY, minutes * MINUTE)
    return plant, stored(state)


def test_history_follows_the_truth_with_weather_and_an_occasional_rejection(tmp_path):
    plant, history = filled(tmp_path, STATION, days=40)

    reasons = Counter(m.rejection.reason for m in history)
    assert set(reasons) == {"", "saturated"}
    assert reasons["saturated"] < 0.02 * len(history)
    assert all(m.simulated and m.raw.weather.simulated for m in history)
    assert all(m.raw.weather.particles_per_litre > 0 for m in history)
    for measurement in [m for m in history if m.HasField("extinction")][::20]:
        truth_pct = true_pct(plant, to_datetime(measurement.time))
        assert measurement.extinction.extinction_pct == approx(truth_pct, abs=0.05)


def test_the_demo_has_real_nights(tmp_path):
    _, history = filled(tmp_path)
    times = pd.date_range(MIDNIGHT, periods=144, freq="10min")
    daylight = times[get_solarposition(times, 37.097, -2.365).elevation >= 5]
    assert [to_datetime(m.time) for m in history] == list(daylight)


def test_a_wrong_gain_ratio_gives_wrong_history(tmp_path):
    plant, history = filled(tmp_path, {"initial_calibrations.gain_ratio.ratio": 0.9 / 0.95})
    first = history[0]
    transmitted_pct = 100 - true_pct(plant, to_datetime(first.time))
    assert first.extinction.extinction_pct == approx(100 - 0.9 * transmitted_pct, abs=0.05)
    assert first.calibration_version == 1


def test_without_a_calibration_only_raw_readings_are_kept(tmp_path):
    _, history = filled(tmp_path, {"initial_calibrations": None})
    assert history[0].rejection.reason == "no_calibration"
    assert history[0].raw.cameras.near.white_level > 1000


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("glare", "saturated"),
        ("darkness", "too_dark"),
        ("late-trigger", "not_simultaneous"),
        ("unplugged", "device_unavailable"),
        ("hang", "device_unavailable"),
    ],
)
def test_a_scripted_fault_rejects_its_reading(tmp_path, name, reason):
    _, history = filled(tmp_path, {"simulation.faults": [fault(name, NOON - DAY)]})
    reasons = {to_datetime(m.time): m.rejection.reason for m in history}
    assert [reasons[NOON - DAY + n * 10 * MINUTE] for n in (-1, 0, 1)] == ["", reason, ""]


def test_a_fault_that_needs_frames_is_refused_only_within_the_period(tmp_path):
    message = refusal("simulate", "--state", tmp_path, *ONE_DAY, "--fault", "bird")
    assert "bird shows only in frames" in message
    assert filled(tmp_path, {"simulation.faults": [fault("bird", NOON)]})[1]


def test_running_twice_doubles_nothing(tmp_path):
    first = run_json("simulate", "--state", tmp_path, *ONE_DAY)
    history = stored(tmp_path)
    second = run_json("simulate", "--state", tmp_path, *ONE_DAY, "--seed", 7)
    assert first["added_count"] == second["existing_count"] == len(history) > 0
    assert second["added_count"] == 0
    assert stored(tmp_path) == history


def test_the_seed_chooses_the_weather(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        run("simulate", "--state", tmp_path / name, *ONE_DAY, "--seed", seed)
    assert stored(tmp_path / "a") == stored(tmp_path / "b") != stored(tmp_path / "c")


def test_a_plant_carries_on_from_it_and_then_the_folder_is_refused(local_plant):
    running = local_plant()
    fill_state(running.plant, MIDNIGHT, MIDNIGHT + DAY, 10 * MINUTE)
    count = len(stored(running.plant.state_dir))

    measurement = running.start().measure(NOON)

    assert (measurement.sequence, measurement.calibration_version) == (count + 1, 1)
    assert "is in use" in refusal("simulate", "--state", running.plant.state_dir, *ONE_DAY)


def test_a_folder_with_real_measurements_is_refused(tmp_path):
    with Database(tmp_path / "processor.sqlite", MIGRATIONS) as database:
        dark = Reason.TOO_DARK.because("it is night")
        real = Reading(NOON, "cameras", False, 741.63, (400, 1000), RawReading(), dark)
        Journal(database, "demo").append(real, Result(dark))
    assert "holds real measurements" in refusal("simulate", "--state", tmp_path, *ONE_DAY)
    assert len(stored(tmp_path)) == 1


def test_a_plant_with_a_real_device_is_refused(tmp_path):
    plant = demo_plant({"state_dir": tmp_path / "state"})
    camera = plant.devices["far-camera"]
    real = camera.backend.model_copy(update={"type": "micro-manager"})
    plant.devices["far-camera"] = camera.model_copy(update={"backend": real})
    with pytest.raises(InputError, match="far-camera has the back end micro-manager"):
        fill_state(plant, MIDNIGHT, NOON)
    assert not plant.state_dir.exists()


def test_periods_that_cannot_be(tmp_path):
    simulate = ("simulate", "--state", tmp_path)
    assert "in the future" in refusal(*simulate, "--end", "2999-01-01")
    assert "after its start" in refusal(*simulate, "--start", "2025-02-01", "--end", "2025-01-01")
    assert run(*simulate, *ONE_DAY, "--end", "2025-07-01").exit_code == 2
