"""A damaged file is named, stops as little as it must, and gives up what it still has."""

import random
import shutil
import sqlite3
from contextlib import closing

import pytest

from slantpath.api.status import StatusClient
from slantpath.errors import StateError
from slantpath.processor.journal import MIGRATIONS
from slantpath.storage.database import Database
from slantpath.storage.salvage import salvage_if_damaged
from tests.support.calibrations import gain_ratio
from tests.support.commands import refusal, run, run_json
from tests.support.damage import PAGE_BYTES, leaves_of, truncate, zero_page
from tests.support.history import entry, write_journal
from tests.support.levels import add, drain, outbox_to, stored
from tests.support.plants import MINUTE, NOON
from tests.support.waiting import eventually

COUNT = 2000


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    entries = [entry(NOON - n * MINUTE, 5 + n / COUNT) for n in reversed(range(COUNT))]
    return write_journal(tmp_path_factory.mktemp("sound"), entries) / "processor.sqlite"


@pytest.fixture
def journal(sound, tmp_path):
    (tmp_path / "state").mkdir()
    return tmp_path / shutil.copy(sound, tmp_path / "state")


def rows_of(path, table):
    with closing(sqlite3.connect(path)) as connection:
        return set(connection.execute(f"SELECT * FROM {table}"))


def problems_of(plant, service):
    with StatusClient(plant.plant.address_of(service)) as client:
        return {each.part: each.problem for each in client.status().problems}


def firing(plant, name):
    alerts = plant.services["alerting"].engine.firing()
    return {alert.subject: alert for alert in alerts if alert.name == name}


@pytest.mark.parametrize("place", [0, 5, -1])
def test_salvage_loses_only_the_rows_of_a_zeroed_page(journal, sound, place):
    page, lost = leaves_of(journal, "readings")[place]
    zero_page(journal, page)
    damaged = journal.read_bytes()

    done = run_json("salvage", "--state", journal.parent)["salvaged"]["processor"]

    assert done["incomplete_tables"] == ["readings", "results"]
    assert done["saved_rows"]["readings"] == done["saved_rows"]["results"] == COUNT - lost
    assert rows_of(journal, "measurements") < rows_of(sound, "measurements")
    assert (journal.parent / done["kept_folder"] / journal.name).read_bytes() == damaged
    assert ("results", COUNT) in rows_of(journal, "sqlite_sequence")
    assert "No damage" in run("salvage", "--state", journal.parent).stdout


def test_whatever_the_damage_the_salvage_is_sound_and_invents_nothing(journal, sound):
    rng, whole = random.Random(1), rows_of(sound, "measurements")
    pages = sound.stat().st_size // PAGE_BYTES
    for trial in range(12):
        shutil.copy(sound, journal)
        if trial % 3 == 1:
            truncate(journal, rng.uniform(0.5, 1))
        elif trial % 3:
            page, _ = rng.choice(leaves_of(journal, rng.choice(["readings", "results"])))
            zero_page(journal, page, sector=rng.randrange(8))
        else:
            for page in rng.sample(range(2, pages), 3):
                zero_page(journal, page)
        try:
            salvage_if_damaged(journal, MIGRATIONS)
        except StateError as error:
            assert "restore a backup" in str(error)  # noqa: PT017 (only some trials raise)
            continue
        assert rows_of(journal, "pragma_integrity_check") == {("ok",)}
        assert rows_of(journal, "measurements") <= whole


def test_a_journal_of_which_nothing_can_be_read_is_left_for_a_backup(journal):
    zero_page(journal, 1)
    before = journal.read_bytes()

    assert "restore a backup" in refusal("salvage", "--state", journal.parent)

    assert journal.read_bytes() == before


def test_a_file_in_use_is_not_salvaged(journal):
    with Database(journal, MIGRATIONS):
        assert "is in use" in refusal("salvage", "--state", journal.parent)


def test_a_damaged_journal_is_named_in_health_and_in_the_alert(journal, local_plant):
    zero_page(journal, leaves_of(journal, "readings")[5][0])
    plant = local_plant({"alerting.interval_s": 0.1}).start("alerting")

    plant.start("processor", serving=False)

    alert = eventually(lambda: firing(plant, "damaged_file").get("processor"))
    assert f"{journal}: is damaged" in alert.summary
    assert "slantpath salvage" in alert.action
    assert not plant.peer("processor").is_serving()
    assert plant.peer("processor").is_serving("liveness")


def test_a_processor_that_cannot_open_its_journal_says_so_until_it_is_salvaged(
    journal, spawn, plant_file, port
):
    truncate(journal, 0.9)
    processor = spawn("serve", "processor", "--config", plant_file())
    with StatusClient(f"127.0.0.1:{port}") as client:
        eventually(lambda: client.is_serving("liveness"))
        (problem,) = client.status().problems
    assert (problem.part, problem.vital) == ("integrity", True)
    assert str(journal) in problem.problem
    assert f"{journal}: is damaged" in refusal("latest", "--address", f"127.0.0.1:{port}")

    run_json("salvage", "--state", journal.parent)

    assert eventually(processor.process.poll) == 70


def test_the_copy_goes_on_past_a_damaged_page(database, influxd):
    drain(outbox := outbox_to(influxd, database))
    add(database, levels := [m + 0.5 for m in range(COUNT)])
    database.query("PRAGMA wal_checkpoint(TRUNCATE)")
    page, lost = leaves_of(database.path, "levels")[2]
    zero_page(database.path, page)
    for _ in range(8):
        database.query("PRAGMA shrink_memory")

    drain(outbox)

    assert len(stored(influxd)) == COUNT - lost
    assert stored(influxd)[-1] == levels[-1]
    assert str(database.path) in database.damage


@pytest.mark.parametrize("share", [0.01, 0.6])
def test_truncated_side_files_are_salvaged_and_measuring_goes_on(local_plant, tmp_path, share):
    sides, state = ["calibration", "validator", "alerting"], tmp_path / "state"
    plant = local_plant({"alerting.interval_s": 0.1}).start().start("validator", "alerting")
    ratio = gain_ratio(1.06)
    ratio.confirmed = True
    version = plant.calibrate(ratio).version
    plant.stop(*sides)
    for side in sides:
        truncate(state / f"{side}.sqlite", share)

    plant.start(*sides)

    assert plant.measure(NOON + MINUTE).calibration_version == version
    assert plant.store().get(version).gain_ratio.ratio == 1.06
    eventually(lambda: set(firing(plant, "damaged_file")) == set(sides))
    for side in sides:
        assert f"{state / side}.sqlite: was damaged" in problems_of(plant, side)["integrity"]
        (kept,) = state.glob(f"damaged-{side}-*")
        shutil.rmtree(kept)
    eventually(lambda: not firing(plant, "damaged_file"))


def test_a_side_service_that_meets_damage_asks_to_be_restarted(local_plant, tmp_path, monkeypatch):
    monkeypatch.setattr("slantpath.storage.integrity.SHORTEST_PAUSE_S", 0.05)
    monkeypatch.setattr("slantpath.storage.integrity.CHECK_SHARE", 1)
    plant, path = local_plant().start("validator"), tmp_path / "state/validator.sqlite"
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA wal_checkpoint(FULL)")

    zero_page(path, leaves_of(path, "aod_places")[0][0])

    assert str(path) in eventually(plant.hosts["validator"].reason_to_restart)


def test_alerting_takes_its_open_alerts_back_from_its_events(local_plant, tmp_path):
    unreachable = {"service_unreachable": {"threshold": 0, "duration_s": 0}}
    plant = local_plant({"alerting.interval_s": 0.1, "alerting.rules": unreachable})
    plant.start("alerting", "validator")
    engine = plant.services["alerting"].engine
    eventually(lambda: "validator" in engine._evaluator._services._seen)
    plant.stop("validator")
    before = eventually(lambda: firing(plant, "service_unreachable").get("validator"))
    plant.stop("alerting")
    path = tmp_path / "state/alerting.sqlite"
    for page, _ in [*leaves_of(path, "open_alerts"), *leaves_of(path, "memory")]:
        zero_page(path, page)

    plant.start("alerting")

    assert eventually(lambda: firing(plant, "damaged_file").get("alerting")).id > before.id
    assert firing(plant, "service_unreachable")["validator"].id == before.id


def test_damage_is_told_from_other_failures(database):
    with pytest.raises(sqlite3.OperationalError):
        database.query("SELECT * FROM nowhere")
    assert database.damage is None
