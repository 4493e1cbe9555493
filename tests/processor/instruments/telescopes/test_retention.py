"""The counts' retention, on simulated history."""

from datetime import timedelta

import pytest

from slantpath.api.v1.calibration_pb2 import Calibration, SpectralRatio
from slantpath.processor.instruments.telescopes import retention
from slantpath.simulated_history.state import fill_state
from tests.support.commands import run, run_json
from tests.support.plants import NOON, ONLY_TELESCOPES
from tests.support.waiting import eventually

HOUR = timedelta(hours=1)


@pytest.fixture
def plant(local_plant, monkeypatch):
    """Six cycles, an hour apart from 09:00. Two are spared, and those of 2.4 hours before them."""
    monkeypatch.setattr(retention, "SPARED_CYCLES", 2)
    monkeypatch.setattr(retention, "STEP_CYCLES", 1)
    changes = {"instruments.spectrometers.counts_retention_days": 0.1}
    local = local_plant(ONLY_TELESCOPES | changes)
    fill_state(local.plant, NOON - 3 * HOUR, NOON + 3 * HOUR, spectral_interval=HOUR)
    local.clock.time = NOON + 3 * HOUR
    return local


def hours_with_counts(plant):
    return [
        each.time.ToDatetime().hour
        for each in plant.client().history(include_counts=True)
        if each.raw.spectrometers.near.vis.exposure_sets[0].white_counts
    ]


@pytest.mark.parametrize("years_ahead", [0, 30])
def test_only_the_old_counts_go_whatever_the_clock_says(plant, years_ahead):
    plant.clock.time += timedelta(days=365 * years_ahead)
    plant.start("calibration", "processor")

    eventually(lambda: hours_with_counts(plant) == [11, 12, 13, 14])
    again = retention.CountsRetention(plant.processor._database, 0.1, plant.clock)
    assert again.step() == retention.IDLE_PAUSE_S
    kept = list(plant.client().history(include_spectrum=True))
    assert [bool(each.spectrum.transmittance) for each in kept] == [True] * 6


def test_reprocessing_counts_and_leaves_a_reading_without_counts(plant):
    plant.start("calibration", "processor")
    eventually(lambda: len(hours_with_counts(plant)) == 4)
    before = list(plant.client().history(include_spectrum=True))
    ratio = SpectralRatio()
    ratio.CopyFrom(next(plant.store().versions("spectral_ratio")).spectral_ratio)
    ratio.ratio[:] = [0.99 * each for each in ratio.ratio]
    stored = plant.calibrate(Calibration(spectral_ratio=ratio, author="a test", reason="drift"))
    address = ["--address", plant.plant.address_of("processor")]

    job = run_json("reprocess", "--version", stored.version, *address)

    assert (job["done_count"], job["changed_count"], job["expired_count"]) == (6, 4, 2)
    after = list(plant.client().history(include_spectrum=True))
    assert after[:2] == before[:2]
    assert [each.calibration_version for each in after[2:]] == [stored.version] * 4
    assert "2 keep their results" in run("reprocess", "--status", *address).stdout
