"""Reprocessing in bulk gives, to the last bit, what each reading would get when it is measured."""

import numpy as np
import pytest

from slantpath.api.v1.calibration_pb2 import Calibration
from slantpath.api.v1.measurement_pb2 import CameraPair, RawReading, TargetLevels
from slantpath.physics.extinction import Uncertain
from slantpath.physics.soiling.model import CleaningStep, Soiling
from slantpath.processor import reprocessing
from slantpath.processor.calibrations import KnownCalibrations
from slantpath.processor.instruments.method import evaluators
from slantpath.processor.journal import MIGRATIONS, Journal, Period
from slantpath.processor.records import Reading
from slantpath.storage.database import Database
from slantpath.studies.results import Reason, Result
from tests.support.calibrations import gain_ratio
from tests.support.plants import MINUTE, NOON, demo_plant

EVALUATORS = evaluators(demo_plant())
COUNT = 3000


def varied_readings():
    random = np.random.default_rng(0)

    def levels(exposure_ms):
        return TargetLevels(
            white_level=random.normal(40_000, 1000),
            white_deviation=random.uniform(1, 300),
            black_level=random.normal(5000, 100),
            black_deviation=random.uniform(1, 100),
            exposure_ms=exposure_ms * random.choice([1, 1.001, 1.003], p=[0.9, 0.05, 0.05]),
            flat_field_version=int(random.random() < 0.03),
            centre_x_px=random.normal(900, 40),
            centre_y_px=random.normal(700, 40),
            white_radius_px=random.normal(300, 20),
            vignetting_pct=random.uniform(0, 20),
            serial_number=random.choice(["", "A", "B"], p=[0.2, 0.77, 0.03]),
        )

    for minute in range(COUNT):
        pair = CameraPair(near=levels(9), far=levels(15), path_uncertainty_m=random.random())
        path_m, raw = random.uniform(500, 900), RawReading(cameras=pair)
        yield Reading(NOON + minute * MINUTE, "cameras", True, path_m, (400, 1000), raw)


@pytest.fixture(params=["no record", "cleaned", "partly of 0.1.0", "old SQLite"])
def reprocessor(tmp_path, monkeypatch, request):
    monkeypatch.setattr(reprocessing, "STEP_READINGS", 700)
    if request.param == "old SQLite":
        monkeypatch.setattr("sqlite3.sqlite_version_info", (3, 35, 5))
    with Database(tmp_path / "processor.db", MIGRATIONS) as database:
        journal, known = Journal(database, "demo"), KnownCalibrations(database)
        unjudged = Result(Reason.NO_CALIBRATION.because("none yet"))
        journal.extend((reading, unjudged) for reading in varied_readings())
        first = gain_ratio(0.97, NOON + 100 * MINUTE, ratio_uncertainty=0.003)
        second = gain_ratio(1.01, NOON + 900.5 * MINUTE, far_serial_number="A")
        second.valid_until_time.FromDatetime(NOON + 2000 * MINUTE)
        first.create_time.FromDatetime(NOON)
        second.create_time.FromDatetime(NOON)
        first.version, second.version = 1, 2
        distance = Calibration(version=3, distance={"source": "cameras", "path_m": 700})
        distance.valid_until_time.FromDatetime(NOON + 1200 * MINUTE)
        known.versions = [first, second, distance]
        if request.param == "partly of 0.1.0":
            with database.transaction() as connection:
                connection.execute("UPDATE readings SET target_places = NULL WHERE id < 1000")
        if request.param == "cleaned":
            start_s = NOON.timestamp() + 60 * 500
            washes = [CleaningStep(start_s + 50_000, (True, True), Uncertain(0.004, 0.001))]
            known.soiling = {"cameras": Soiling(start_s, washes, 0.001)}
        yield reprocessing.Reprocessor(database, journal, known, EVALUATORS)


def finished(reprocessor):
    job = reprocessor.start(Period())
    while not reprocessor.step():
        pass
    return reprocessor.progress(job.id)


def test_every_reading_gets_its_own_result_and_only_once(reprocessor):
    first, second = finished(reprocessor), finished(reprocessor)

    results = [entry.result for entry in reprocessor.journal.valid_entries(Period())]
    calibrations = reprocessor.calibrations.snapshot
    assert results == [EVALUATORS["cameras"](each, calibrations) for each in varied_readings()]
    kinds = {getattr(result.outcome, "reason", result.flags) for result in results}
    unfit = {"no_calibration", "exposure_mismatch", "flat_field_mismatch", "camera_mismatch"}
    unfit.add("target_moved")
    assert kinds == {(), ("negative",), Reason.IMPLAUSIBLE, *unfit}
    assert (first.done_count, first.changed_count) == (COUNT, COUNT)
    assert (second.done_count, second.changed_count) == (COUNT, 0)


def test_a_job_ends_when_its_last_step_is_full(reprocessor, monkeypatch):
    monkeypatch.setattr(reprocessing, "STEP_READINGS", 1000)

    assert finished(reprocessor).done_count == COUNT


def test_a_value_is_replaced_if_it_differs_under_the_same_calibration(reprocessor):
    finished(reprocessor)
    with reprocessor.database.transaction() as connection:
        sql = (
            "UPDATE results SET uncertainty_pct = 9 WHERE rejection IS NULL AND reading_id % 7 = 0"
        )
        wrong_count = connection.execute(sql).rowcount

    assert finished(reprocessor).changed_count == wrong_count > 0
