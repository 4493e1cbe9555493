"""The state of each release opens whole, and that of a later one is refused untouched."""

import json
import shutil
import sqlite3
from contextlib import closing
from datetime import datetime
from importlib.metadata import version

import pytest
import yaml

from slantpath.api.times import to_microseconds
from slantpath.config.plant import Plant
from slantpath.runtime import logs, signals
from slantpath.storage.database import Database
from slantpath.storage.state import state_file
from tests.support.commands import refusal, run_json
from tests.support.plants import LocalPlant, ManualClock
from tests.support.stored_state import SERVICES, STATES, ask

RELEASES = sorted(each.name for each in STATES.iterdir())
THIS = STATES / version("slantpath")


def assert_holds(served, recorded, place):
    """A later version may add fields, and a running service adds to its lists."""
    if isinstance(recorded, dict):
        for key, value in recorded.items():
            assert key in served, f"{place}.{key}"
            assert_holds(served[key], value, f"{place}.{key}")
    elif isinstance(recorded, list) and isinstance(recorded[0], dict):
        assert len(served) >= len(recorded), place
        for index, value in enumerate(recorded):
            assert_holds(served[index], value, f"{place}[{index}]")
    else:
        assert served == (pytest.approx(recorded) if isinstance(recorded, float) else recorded), (
            place
        )


def schema(path):
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as connection:
        return sorted(connection.execute("SELECT name, sql FROM sqlite_master"))


@pytest.mark.parametrize("origin", ["folder", "backup"])
@pytest.mark.parametrize("release", RELEASES)
def test_a_released_state_serves_its_record(release, origin, tmp_path, port):
    stored, state = STATES / release, tmp_path / "state"
    if origin == "folder":
        shutil.copytree(stored / "state", state)
    else:
        run_json("restore", stored / "backup.tar.gz", "--state", state)
    record = json.loads((stored / "record.json").read_text())
    settings = yaml.safe_load((stored / "plant.yaml").read_text())
    settings = Plant.model_validate(settings | {"state_dir": state, "network": {"port": port}})
    opened = datetime.fromisoformat(record["time"])

    with closing(LocalPlant(settings, ManualClock(opened))) as plant:
        plant.start(*SERVICES)
        for call in record["calls"]:
            served = ask(plant, call["service"], call["method"], call["request"])
            assert_holds(served, call["answer"], call["method"])
        assert plant.processor.pauses.until("spectrometers")
        plant.processor.calibrations.refresh(plant.store())
        since_opening = "SELECT count(*) FROM calibration_losses WHERE time_us >= ?"
        assert not plant.processor._database.value(since_opening, [to_microseconds(opened)])


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("release", RELEASES)
def test_no_released_migration_has_been_edited(release, service, tmp_path):
    migrations = STATES.parents[2] / "services/slantpath" / service / "migrations"
    upgraded, new = tmp_path / "upgraded.sqlite", tmp_path / "new.sqlite"
    shutil.copy(state_file(STATES / release / "state", service), upgraded)
    for path in (upgraded, new):
        with Database(path, migrations) as database:
            assert database.value("PRAGMA integrity_check") == "ok"

    assert schema(upgraded) == schema(new), "add a migration; see docs/developing/testing.md"


def newer_state(tmp_path, service):
    """One file is of a later format, and says so only in the log that a crash has left."""
    state, running = tmp_path / "state", tmp_path / "running"
    for folder in (state, running):
        shutil.copytree(THIS / "state", folder)
    with closing(sqlite3.connect(state_file(running, service))) as connection:
        connection.executescript("CREATE TABLE later (x); PRAGMA user_version = 999")
        shutil.copy(running / f"{service}.sqlite-wal", state)
    return state


def contents(folder):
    """Without the log's index, which holds no data, and which every reader makes anew."""
    return {each.name: each.read_bytes() for each in folder.iterdir() if "-shm" not in each.name}


@pytest.mark.parametrize("service", SERVICES)
def test_a_newer_state_is_refused_untouched(service, tmp_path, port, monkeypatch):
    # `serve` would otherwise take over the test's process.
    monkeypatch.setattr(logs, "configure_logs", lambda *_: None)
    monkeypatch.setattr(signals, "stop_on_signals", lambda _: None)
    state = newer_state(tmp_path, service)
    before = contents(state)
    commands = [
        ["serve", service, "--port", port],
        ["up", "--port", port, "--duration", 0],
        ["simulate", "--days", 1],
        ["backup", tmp_path / "backup.tar.gz"],
    ]
    if service == "processor":
        commands += [
            ["export"],
            ["analyse"],
            ["spectrum", "--day", "2025-06-21"],
            ["report", "-o", tmp_path / "r.html"],
        ]

    for command in commands:
        message = refusal(*command, "--state", state)
        assert f"{service}.sqlite: was written by a newer Slantpath" in message
        assert contents(state) == before, command


def test_going_back_sets_a_newer_state_aside_untouched(tmp_path):
    state = newer_state(tmp_path, "processor")
    before = contents(state)

    run_json("restore", THIS / "backup.tar.gz", "--state", state, "--replace")

    (aside,) = state.glob("replaced-*")
    assert contents(aside) == before
