"""A past that was processed with a wrong gain ratio comes right."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from slantpath.api.times import iso, to_datetime, to_microseconds
from slantpath.errors import NotFoundError
from slantpath.processor import reprocessing
from slantpath.simulated_history.state import fill_state
from slantpath.simulation.atmosphere import Atmosphere
from tests.support.calibrations import gain_ratio
from tests.support.commands import run, run_json
from tests.support.plants import MINUTE, NOON, REAL_SUN, true_extinction_pct
from tests.support.waiting import eventually

TRUE_RATIO = 9 * 1.0 / (15 * 0.57)
DAY = timedelta(days=1)
END = datetime(2025, 6, 21, tzinfo=UTC)


@pytest.fixture
def with_history(local_plant):
    def make(days, ratio, interval=10 * MINUTE, changes=None):
        wrong = {"initial_calibrations.gain_ratio.ratio": ratio}
        plant = local_plant(REAL_SUN | wrong | (changes or {}))
        fill_state(plant.plant, END - days * DAY, END, interval)
        return plant.start("calibration", "processor")

    return make


def errors_pct(plant, measurements):
    unix_s = np.array([to_microseconds(m.time) / 1e6 for m in measurements])
    truth = true_extinction_pct(Atmosphere(plant.plant).at(unix_s), 82.88, 824.51)
    return np.array([m.extinction.extinction_pct for m in measurements]) - truth


def reprocess(plant, *options):
    return run_json("reprocess", f"--address={plant.plant.address_of('processor')}", *options)


def searched_everything(plant):
    sql = "SELECT max(next_us) FROM clear_air_searches"
    return (plant.processor.reprocessor.database.value(sql) or 0) >= to_microseconds(END - DAY / 4)


def test_a_year_comes_right_after_approval_in_the_journal_and_in_influxdb(with_history, influxd):
    plant = with_history(365, 1.02, 6 * MINUTE, {"influxdb": influxd.settings})
    eventually(lambda: searched_everything(plant), 120)
    before = list(plant.client().history())
    assert errors_pct(plant, before).mean() == approx(2.9, abs=0.2)
    (proposal,) = plant.store().proposals()
    reference = proposal.calibration.gain_ratio.reference
    clear = list(
        plant.client().history(to_datetime(reference.first_time), to_datetime(reference.last_time))
    )
    clear_pct = np.mean([m.extinction.extinction_pct for m in clear] - errors_pct(plant, clear))
    assert clear_pct < np.percentile(
        [m.extinction.extinction_pct for m in before] - errors_pct(plant, before), 5
    )
    assert reference.assumed.extinction_pct == approx(
        clear_pct, abs=reference.assumed.uncertainty_pct
    )

    approved = run_json(
        *("calibration", "approve", proposal.id, f"--address={plant.store().address}"),
        *(f"--assumed-extinction={clear_pct}", "--assumed-uncertainty=0.2"),
    )

    after = list(plant.client().history())
    assert approved["calibration"]["gain_ratio"]["ratio"] == approx(TRUE_RATIO, rel=5e-4)
    assert approved["reprocessing"]["changed_count"] == len(after) == len(before) > 40_000
    assert np.abs(errors_pct(plant, after)).max() < 0.3
    newest = f"SELECT * FROM extinction WHERE time = {to_microseconds(after[-1].time)}u"
    eventually(lambda: [row["calibration_version"] for row in influxd.query(newest)] == [2], 180)
    assert [
        tuple(row.values()) for row in influxd.query("SELECT extinction_pct FROM extinction")
    ] == [(to_microseconds(m.time), m.extinction.extinction_pct) for m in after]


def test_earlier_results_stay_readable_and_watchers_are_spared(with_history):
    plant = with_history(1, 1.02)
    client = plant.client()
    before = list(client.history())
    end = plant.processor.journal.last_sequence
    plant.calibrate(gain_ratio(TRUE_RATIO, valid_from=END - 9 * DAY))

    reprocess(plant)

    both = list(client.history(include_replaced=True))
    assert both[0::2] == before
    assert [m.replaces_sequence for m in both[1::2]] == [m.sequence for m in before]
    assert both[1::2] == list(client.history())
    assert next(client.watch(end, include_reprocessed=True)) == both[1]
    plant.start(*plant.plant.devices)
    live = plant.measure(NOON)
    assert next(client.watch(end, include_rejected=True)).sequence == live.sequence


def test_only_the_period_changes_and_a_second_run_changes_nothing(with_history):
    plant = with_history(3, 1.02)
    version = plant.calibrate(gain_ratio(TRUE_RATIO)).version
    middle = [f"--start={iso(END - 2 * DAY)}", f"--end={iso(END - DAY)}"]
    address = f"--address={plant.plant.address_of('processor')}"
    assert "give --calibration" in run("reprocess", *middle, address).stdout

    first, second = (reprocess(plant, *middle, f"--version={version}") for _ in range(2))

    assert (first["changed_count"], second["changed_count"]) == (first["total_count"], 0)
    assert {(to_datetime(m.time).day, m.calibration_version) for m in plant.client().history()} == {
        (18, 1),
        (19, 2),
        (20, 1),
    }
    assert reprocess(plant, "--status") == second
    with pytest.raises(NotFoundError, match="version 9"):
        plant.client().start_reprocessing(calibration_version=9)


def test_a_calibration_ends_when_it_says(with_history):
    plant = with_history(2, 1.02)
    draft = gain_ratio(TRUE_RATIO, valid_from=END - 9 * DAY)
    draft.valid_until_time.FromDatetime(END - DAY)
    plant.calibrate(draft)

    reprocess(plant)

    versions = {(to_datetime(m.time).day, m.calibration_version) for m in plant.client().history()}
    assert versions == {(19, 2), (20, 1)}


def test_it_goes_on_after_a_restart_and_does_each_reading_once(with_history, monkeypatch):
    plant = with_history(2, 1.02)
    plant.calibrate(gain_ratio(TRUE_RATIO, valid_from=END - 9 * DAY))
    whole_step = reprocessing.Reprocessor.step
    plant.stop("processor")
    with monkeypatch.context() as patch:
        patch.setattr(reprocessing, "STEP_READINGS", 50)
        patch.setattr(reprocessing.Reprocessor, "step", lambda _: 1)
        plant.start("processor")
        job = plant.client().start_reprocessing()
        whole_step(plant.processor.reprocessor)
        assert plant.client().start_reprocessing().done_count == 50
        plant.stop("processor", "calibration")

    plant.start("processor")

    eventually(lambda: plant.client().reprocessing(job.id).finished)
    assert plant.client().reprocessing(job.id).changed_count == job.total_count
    assert len(list(plant.client().history(include_replaced=True))) == 2 * job.total_count


def test_a_calibration_made_at_another_exposure_takes_no_value_away(with_history):
    plant = with_history(1, 1.02)
    before = list(plant.client().history())
    plant.calibrate(gain_ratio(1.3, valid_from=END - 9 * DAY, far_exposure_ms=12))

    job = reprocess(plant)

    assert (job["changed_count"], job["unfit_count"]) == (0, len(before))
    assert list(plant.client().history()) == before


def test_influxdb_hears_what_a_new_result_takes_back(with_history, influxd):
    plant = with_history(1, 1.4, changes={"influxdb": influxd.settings})
    count = plant.client().start_reprocessing().total_count

    def counted():
        valid = influxd.query("SELECT valid FROM extinction WHERE valid = true")
        rejected = influxd.query("SELECT count FROM rejection WHERE reason = 'implausible'")
        return len(valid), sum(row["count"] for row in rejected)

    eventually(lambda: counted() == (0, count))
    reprocess(plant, f"--version={plant.calibrate(gain_ratio(TRUE_RATIO)).version}")
    eventually(lambda: counted() == (count, 0))
    reprocess(plant, "--version=1")
    eventually(lambda: counted() == (0, count))
