"""Fixtures that start servers, and end them after the test."""

import pytest
import yaml

from slantpath.processor.schedule import Schedule
from tests.support.influxd import Influxd
from tests.support.plants import LocalPlant, demo_plant, demo_settings
from tests.support.ports import BLOCK, port_block
from tests.support.processes import Running


@pytest.fixture
def port():
    with port_block() as first:
        yield first


@pytest.fixture
def influxd(tmp_path, port):
    with Influxd(tmp_path / "influxd", port + BLOCK - 2) as server:
        yield server


@pytest.fixture
def local_plant(tmp_path, port, monkeypatch):
    """Makes a `LocalPlant` from changes to the demo's settings."""
    made = []
    # The test says when to measure.
    monkeypatch.setattr(Schedule, "step", lambda _: 1)

    def make(changes=None, clock=None):
        place = {"state_dir": tmp_path / "state", "network.port": port}
        made.append(LocalPlant(demo_plant(place | (changes or {})), clock))
        return made[-1]

    yield make
    for plant in made:
        plant.close()


@pytest.fixture
def plant_file(tmp_path, port):
    """Writes a plant.yaml from changes to the demo's settings."""

    def write(changes=None):
        place = {"state_dir": "state", "network.port": port}
        path = tmp_path / "plant.yaml"
        path.write_text(yaml.safe_dump(demo_settings(place | (changes or {})), sort_keys=False))
        return path

    return write


@pytest.fixture
def spawn(tmp_path, port):
    """Starts `slantpath` with some arguments, as a process of its own."""
    started = []

    def start(*arguments, **options):
        started.append(Running(tmp_path / f"process-{len(started)}", *arguments, **options))
        return started[-1]

    yield start
    for running in started:
        running.kill_all()
        print(running.stdout, running.stderr)


@pytest.fixture
def patient(monkeypatch):
    """The gateway and `status` take no busy test machine for a silent processor."""
    for name in "gateway.feed.SILENT_AFTER_S", "gateway.modbus.server.SILENT_AFTER_S":
        monkeypatch.setattr(f"slantpath.{name}", 60)
    monkeypatch.setattr("slantpath.cli.live.status.WAIT_S", 60)
