import math
import sqlite3
from contextlib import closing

import pytest

from slantpath.api.times import to_datetime, to_timestamp
from slantpath.api.v1.calibration_pb2 import Calibration
from slantpath.errors import InputError, NotFoundError
from tests.support.calibrations import gain_ratio
from tests.support.plants import MINUTE, NOON
from tests.support.waiting import eventually


@pytest.fixture
def plant(local_plant):
    return local_plant().start("calibration")


def test_versions_rise_and_record_who_why_and_when(plant):
    stored = plant.store().create(gain_ratio(1.06, valid_from=NOON - MINUTE))

    assert stored.version == 2
    assert (stored.author, stored.reason) == ("a test", "to see it stored")
    assert to_datetime(stored.create_time) == NOON
    assert to_datetime(stored.valid_from_time) == NOON - MINUTE
    assert plant.store().get(2) == stored


def test_a_calibration_applies_from_now_unless_it_says_otherwise(plant):
    assert plant.store().create(gain_ratio(1.06)).valid_from_time == to_timestamp(NOON)


def test_a_restart_keeps_every_version_and_stores_the_initial_one_once(plant):
    plant.store().create(gain_ratio(1.06))
    plant.stop("calibration")

    plant.start("calibration")

    assert [c.gain_ratio.ratio for c in plant.store().versions()] == [1.0526, 1.06]


def test_a_repeated_request_stores_once(plant):
    first, again = (plant.store().create(gain_ratio(1.06), request_id="a") for _ in range(2))

    assert first == again
    assert len(list(plant.store().versions())) == 2


@pytest.mark.parametrize(
    "change", ["UPDATE calibrations SET kind = ''", "DELETE FROM calibrations"]
)
def test_not_even_sql_rewrites_history(plant, change):
    connection = sqlite3.connect(plant.plant.state_dir / "calibration.sqlite")
    with closing(connection), pytest.raises(sqlite3.IntegrityError, match="append-only"):
        connection.execute(change)


@pytest.mark.parametrize(
    ("draft", "message"),
    [
        (gain_ratio(0), "ratio must be"),
        (gain_ratio(math.nan), "ratio must be"),
        (gain_ratio(1, ratio_uncertainty=-0.1), "ratio_uncertainty"),
        (gain_ratio(1, far_exposure_ms=0), "far_exposure_ms"),
        (Calibration(author="a", reason="b"), "no values"),
        (Calibration(reason="b"), "author"),
        (Calibration(author="a", reason=" "), "reason"),
    ],
)
def test_a_bad_calibration_is_refused_and_stores_nothing(plant, draft, message):
    with pytest.raises(InputError, match=message):
        plant.store().create(draft)

    assert len(list(plant.store().versions())) == 1


def test_unknown_versions_and_kinds_are_refused(plant):
    with pytest.raises(NotFoundError, match="version 9"):
        plant.store().get(9)
    with pytest.raises(InputError, match="gain_ratio"):
        list(plant.store().versions("gain"))


def test_calibrations_reach_influxdb(local_plant, influxd):
    local_plant({"influxdb": influxd.settings}).start("calibration")

    (row,) = eventually(lambda: influxd.query("SELECT * FROM calibration"))

    assert (row["plant"], row["kind"], row["version"], row["ratio"]) == (
        "demo",
        "gain_ratio",
        1,
        1.0526,
    )


def test_a_version_that_is_given_back_after_the_refill_reaches_influxdb(local_plant, influxd):
    plant = local_plant({"influxdb": influxd.settings, "initial_calibrations": None})
    store = plant.start("calibration").store()
    first, second = (gain_ratio(ratio) for ratio in (1.05, 1.06))
    for version, each in enumerate((first, second), 1):
        each.version = version
        each.create_time.FromDatetime(NOON + version * MINUTE)

    def copied():
        return [row["version"] for row in influxd.query("SELECT * FROM calibration")]

    def is_refilled():
        with closing(sqlite3.connect(plant.plant.state_dir / "calibration.sqlite")) as file:
            sql = "SELECT 1 FROM copies WHERE refill_before_us IS NULL AND NOT refill_owed"
            return file.execute(f"{sql} AND receipt_us").fetchone()

    store.restore([second])
    eventually(lambda: copied() == [2] and is_refilled())
    store.restore([first, second])

    eventually(lambda: copied() == [1, 2], 20)
