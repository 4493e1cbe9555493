"""A real InfluxDB ends equal to the journal, whichever of the two is lost or set back."""

import shutil
from contextlib import closing
from dataclasses import replace

import pytest

from slantpath.api.status import StatusClient
from slantpath.api.times import to_microseconds
from slantpath.calibration.store import MIGRATIONS
from slantpath.errors import UnavailableError
from slantpath.storage.database import Database
from slantpath.storage.healing import healer, receipts
from slantpath.storage.healing.comparison import PERIOD_ROWS
from slantpath.storage.points import Point
from tests.support.calibrations import gain_ratio
from tests.support.commands import refusal, run, run_json
from tests.support.history import entry, write_journal
from tests.support.influxd import Influxd
from tests.support.levels import FEED, TABLE, add, drain, outbox_to, stored
from tests.support.plants import MINUTE, NOON, WITH_TELESCOPES
from tests.support.waiting import eventually

pytestmark = pytest.mark.usefixtures("eager")

MANY = [float(m) for m in range(3 * PERIOD_ROWS + 7)]


@pytest.mark.parametrize("timed", [True, False])
def test_a_wiped_influxdb_is_filled_again_the_newest_first(database, influxd, timed):
    add(database, MANY)
    drain(outbox := outbox_to(influxd, database, feed=replace(FEED, timed=timed)))
    influxd.query("DROP DATABASE slantpath")
    influxd.query("CREATE DATABASE slantpath")
    add(database, [-1.0])

    outbox.forward()
    first = stored(influxd)
    assert first == [*MANY, -1][-len(first) :]
    assert outbox.backlog() == len(MANY) + 1 - len(first) > 0

    drain(outbox_to(influxd, database))
    assert stored(influxd) == [*MANY, -1]


def test_an_influxdb_that_was_restored_gets_what_came_since(database, influxd, tmp_path):
    add(database, [1.0])
    drain(outbox := outbox_to(influxd, database))
    influxd.stop()
    shutil.copytree(influxd.data, tmp_path / "backup")
    influxd.start()
    add(database, [2.0])
    drain(outbox)
    influxd.wipe()
    shutil.copytree(tmp_path / "backup", influxd.data)
    influxd.start()
    assert stored(influxd) == [1]

    drain(outbox_to(influxd, database))

    assert stored(influxd) == [1, 2]


def test_a_restart_sends_nothing_again(database, influxd):
    add(database, MANY)
    for _ in range(3):
        drain(outbox_to(influxd, database))

    outbox = outbox_to(influxd, database)

    assert outbox.forward() > 0
    assert not outbox.healer.has_twin


def test_a_file_that_was_set_back_by_hand_withdraws_what_it_lacks(database, influxd, tmp_path):
    add(database, [1.0, 2.0])
    drain(outbox := outbox_to(influxd, database))
    database.query(f"VACUUM INTO '{tmp_path / 'older.sqlite'}'")
    add(database, MANY)
    drain(outbox)
    influxd.write("level,plant=demo m=90.5 1000")
    (tmp_path / "copy").mkdir()

    with Database(
        (tmp_path / "older.sqlite").rename(tmp_path / "copy/state.sqlite"), MIGRATIONS
    ) as older:
        drain(outbox_to(influxd, older))

    assert stored(influxd) == [1, 2]
    assert influxd.query("SELECT count(m) FROM level")[0]["count"] == 2 + len(MANY)


def test_two_plants_of_one_name_notice_and_the_last_one_mends(
    database, influxd, tmp_path, monkeypatch
):
    add(database, [1.0, 2.0])
    drain(first := outbox_to(influxd, database))
    with Database(tmp_path / "other/state.sqlite", MIGRATIONS) as other:
        with other.transaction() as connection:
            connection.execute(TABLE)
        add(other, [7.0])
        second, apart = outbox_to(influxd, other), outbox_to(influxd, other, "another name")
        for outbox in (first, second, apart) * 3:
            drain(outbox)
        assert [each.healer.has_twin for each in (first, second, apart)] == [True, True, False]
    ours = "SELECT m FROM level WHERE plant = 'demo' AND valid = true"
    assert [row["m"] for row in influxd.query(ours)] == [7, 2]

    monkeypatch.setattr(healer, "TWIN_GONE_S", 0)
    monkeypatch.setattr(receipts, "RECENT_US", 1)
    drain(first)

    assert [row["m"] for row in influxd.query(ours)] == [1, 2]


def test_a_user_who_may_only_write_refills_after_an_outage(database, tmp_path, port, monkeypatch):
    """As the user `plants` of release 0.1.0."""
    monkeypatch.setenv("SECRET", "only writes")
    monkeypatch.setattr(healer, "UNREAD_GAP_US_PER_ROW", 10**9)
    with Influxd(tmp_path / "influxd", port, password="for the admin") as influxd:
        influxd.add_user("plants", "only writes", "write")
        add(database, [1.0, 2.0])
        drain(outbox := outbox_to(influxd, database, username="plants", password={"env": "SECRET"}))
        assert outbox.healer.unreadable
        assert stored(influxd) == [1, 2]
        influxd.wipe()
        with pytest.raises(UnavailableError):
            outbox.forward()
        influxd.start()
        influxd.add_user("plants", "only writes", "write")
        drain(outbox)
        assert stored(influxd) == []

        monkeypatch.setattr(healer, "UNREAD_GAP_US_PER_ROW", 0)
        drain(outbox)

        assert stored(influxd) == [1, 2]


def test_a_later_row_may_change_an_earlier_point(database, influxd):
    """As each event of an alert overwrites the point at its start."""
    feed = replace(FEED, timed=False, points=lambda row: [Point("level", {}, dict(row), 1)])
    add(database, MANY)

    drain(outbox_to(influxd, database, feed=feed))

    assert [row["m"] for row in influxd.query("SELECT m FROM level")] == MANY[-1:]


def settled(plant, service="processor"):
    with StatusClient(plant.plant.address_of(service)) as client:
        eventually(lambda: not client.status().outbox.backlog_row_count)


def valid_pct(influxd):
    rows = influxd.query("SELECT extinction_pct FROM extinction WHERE valid = true")
    return [row["extinction_pct"] for row in rows]


def test_a_restore_undoes_a_reprocessing_under_a_wrong_ratio(local_plant, influxd, tmp_path):
    state, archive = tmp_path / "state", tmp_path / "backup.tar.gz"
    influxd.query("CREATE DATABASE slantpath")
    plant = local_plant({"influxdb": influxd.settings}).start()
    right = [plant.measure(NOON + n * MINUTE).extinction.extinction_pct for n in range(2)]
    settled(plant)
    run_json("backup", archive, "--state", state)
    wrong = gain_ratio(0.10526, valid_from=NOON - MINUTE)
    wrong.confirmed = True
    plant.calibrate(wrong)
    plant.measure(NOON + 2 * MINUTE)
    run_json("reprocess", "--address", plant.plant.address_of("processor"), "--start", "2025-06-21")
    eventually(lambda: len(pct := valid_pct(influxd)) == 3 and min(pct) > 80)
    plant.close()

    run_json("restore", archive, "--state", state, "--replace", "--refill-influxdb")
    local_plant({"influxdb": influxd.settings}).start("processor")

    eventually(lambda: valid_pct(influxd) == right)


def test_what_an_earlier_journal_measured_stays_valid(local_plant, influxd, tmp_path, monkeypatch):
    monkeypatch.setattr(receipts, "RECENT_US", 1)
    influxd.query("CREATE DATABASE slantpath")
    for minute in range(2):
        shutil.rmtree(tmp_path / "state", ignore_errors=True)
        write_journal(tmp_path / "state", [entry(NOON + minute * MINUTE, 5.0 + minute)])
        with closing(local_plant({"influxdb": influxd.settings}).start("processor")) as plant:
            settled(plant)

    assert valid_pct(influxd) == [5, 6]


def test_the_commands_compare_and_refill_while_the_plant_runs(local_plant, influxd, port):
    influxd.query("CREATE DATABASE slantpath")
    plant = local_plant({"influxdb": influxd.settings} | WITH_TELESCOPES).start()
    plant.start("validator", "alerting")
    plant.measure(NOON, "spectrometers")
    for minute in range(1, 4):
        plant.measure(NOON + minute * MINUTE)
    for service in "processor", "calibration", "alerting":
        settled(plant, service)
    right, ask = valid_pct(influxd), ["--port", port]
    found = run_json("influxdb", "compare", *ask)
    assert found["equal"]
    assert found["services"]["processor"]["point_count"] > 100

    tags = "plant=demo,simulated=true,source=cameras"
    at_ns = [1000 * to_microseconds(NOON + minute * MINUTE) for minute in (1, 2, 9)]
    influxd.write(f"extinction,{tags} extinction_pct=90.5 {at_ns[0]}")
    influxd.query(f"DELETE FROM extinction WHERE time = {at_ns[1]}")
    influxd.write(f"extinction,{tags} extinction_pct=1,valid=true {at_ns[2]}")
    result = run("influxdb", "compare", *ask, "--service", "processor")
    assert result.exit_code == 1
    assert result.stdout.split()[-3:] == ["1", "1", "1"]
    assert "between 2025-06-21T12:01:00Z and 2025-06-21T12:09:00Z" in result.stderr
    assert run_json("influxdb", "compare", *ask, "--end", "2025-06-21T12:01Z")["equal"]

    assert run_json("influxdb", "refill", *ask)["finished"]

    assert valid_pct(influxd) == right
    assert run_json("influxdb", "compare", *ask)["equal"]


def test_a_plant_without_influxdb_has_nothing_to_compare(local_plant, port):
    local_plant().start("calibration")

    message = refusal("influxdb", "compare", "--port", port, "--service", "calibration")

    assert "copies nothing to InfluxDB" in message
