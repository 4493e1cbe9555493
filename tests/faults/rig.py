"""A whole plant under `slantpath up`, with InfluxDB and a webhook, and the ways to harm it."""

import os
import resource
import shutil
import sqlite3
import sys
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import psutil
import yaml

from slantpath.api.status import StatusClient
from slantpath.config.loading import load_plant
from slantpath.errors import SlantpathError
from slantpath.storage.database import peek
from slantpath.storage.salvage import kept_folders
from slantpath.storage.state import state_file
from tests.faults.link import Link
from tests.support.damage import PAGE_BYTES, leaves_of, zero_page
from tests.support.influxd import Influxd
from tests.support.plants import WITH_TELESCOPES, demo_plant, demo_settings
from tests.support.ports import BLOCK
from tests.support.processes import Running, have_ended
from tests.support.receivers import Hook
from tests.support.waiting import eventually

PARTS = WITH_TELESCOPES | {"gateway.web": {}}
SERVICES = demo_plant(PARTS).service_names
SIDE_FILES = ["calibration", "validator", "alerting"]
LINKS = [*SERVICES, "influxdb", "webhook"]
PATIENCE_S = 120
AT_ONCE = {"duration_s": 0}
EACH_SECOND = ["instruments.cameras", "estimate", "alerting", "validator"]
SETTINGS = PARTS | {
    **{f"{section}.interval_s": 1 for section in EACH_SECOND},
    "instruments.spectrometers.interval_s": 4,
    "state_dir": "state",
    "simulation.aerosol_per_km": 0.03,
    "simulation.humidity_pct": 40,
    "estimate.path_m": 1000,
    "instruments.cameras.frame_count": 6,
    # A busy machine triggers the cameras late, which is no fault of this trial's.
    "instruments.cameras.limits.max_skew_s": 5,
    "instruments.cameras.limits.max_delay_s": 5,
    "alerting.rules": {
        "high_extinction": AT_ONCE,
        "service_unreachable": AT_ONCE | {"threshold": 0},
    },
}


class Rig(ExitStack):
    """Every connection runs through a link. Each fault lasts for a `with` block."""

    def __init__(self, folder, port, rng):
        super().__init__()
        self._rng = rng
        self._influxdb_stops = 0
        self.salvages = 0
        self._folder = folder
        self._ports = {name: port + index for index, name in enumerate(SERVICES)}
        self._ports |= {"influxdb": port + BLOCK - 2, "webhook": port + BLOCK - 3}
        self.page_port = port + BLOCK - 4
        self._offset_file, self._offset_s = folder / "clock-offset", 0

    def start(self):
        self.links = {name: Link(port) for name, port in self._ports.items()}
        for link in self.links.values():
            self.callback(link.close)
        self.influxd = self.enter_context(
            Influxd(self._folder / "influxd", self._ports["influxdb"])
        )
        self.hook = Hook(self._ports["webhook"]).start()
        self.callback(self.hook.stop)
        self._statuses = {
            name: self.enter_context(StatusClient(f"127.0.0.1:{self._ports[name]}", name))
            for name in SERVICES
        }
        self._step_clock(0)
        config = self.config = self._write_config()
        self.plant = load_plant(config)
        paths = [str(Path(__file__).with_name("stepped_clock")), os.environ.get("PYTHONPATH")]
        program = [
            "env",
            f"PYTHONPATH={os.pathsep.join(filter(None, paths))}",
            f"SLANTPATH_TEST_CLOCK_OFFSET_FILE={self._offset_file}",
            *(sys.executable, "-m", "slantpath"),
        ]
        self.up = Running(self._folder / "up", "up", "--config", config, program=program)
        self.callback(self.up.kill_all)

    def problems(self):
        found = []
        for name, client in self._statuses.items():
            try:
                problems = client.status(5).problems
            except SlantpathError as error:
                found.append(str(error))
            else:
                # That a lost calibration was given back is told for a day.
                lasting = (each for each in problems if each.part != "calibration_store")
                found += [f"{name}: {each.problem}" for each in lasting]
        return found

    def unsalvaged(self):
        """The damaged files. Once an alert has told of a salvage, the operator clears it away."""
        told = {
            alert["subject"]: alert["state"]
            for alert in (body["alert"] for body in list(self.hook.bodies))
            if alert["name"] == "damaged_file"
        }
        for service in (name for name, state in told.items() if state == "firing"):
            for folder in kept_folders(self._file_of(service)):
                shutil.rmtree(folder)
                self.salvages += 1
        checks = {name: peek(self._file_of(name), "PRAGMA quick_check(1)") for name in SIDE_FILES}
        return [f"{name} is damaged" for name, verdict in checks.items() if verdict != ("ok",)]

    @contextmanager
    def kill(self, service):
        victim = eventually(lambda: self.up.services().get(service), PATIENCE_S)
        with suppress(psutil.NoSuchProcess):
            victim.kill()
        yield
        eventually(lambda: have_ended([victim]))

    @contextmanager
    def stop_influxdb(self, _):
        self.influxd.stop()
        self._influxdb_stops += 1
        yield
        self._influxdb_stops -= 1
        if not self._influxdb_stops:
            self.influxd.start()

    @contextmanager
    def wipe_influxdb(self, _):
        with self.stop_influxdb(_):
            self.influxd.wipe()
            yield

    @contextmanager
    def damage(self, service):
        """Zero a page under the running service, but none that holds the only copy of anything."""
        path = self._file_of(service)
        with closing(sqlite3.connect(path)) as connection:
            connection.execute("PRAGMA wal_checkpoint")
        if service == "validator":
            pages = range(1, path.stat().st_size // PAGE_BYTES + 1)
        elif service == "alerting":
            spare = "events_by_time", "statuses", "outbox", "copies"
            pages = [page for name in spare for page, _ in leaves_of(path, name)]
        else:
            (known,) = peek(self._file_of("processor"), "SELECT count(*) FROM known_calibrations")
            pages = [page for page, _ in leaves_of(path, "sqlite_autoindex_calibrations_1")]
            for page, count in leaves_of(path, "calibrations")[:-1]:
                pages += [page] if (known := known - count) >= 0 else []
        zero_page(path, self._rng.choice(pages))
        yield

    def cut(self, link):
        return self.links[link].cut()

    def stall(self, link):
        return self.links[link].stalled()

    @contextmanager
    def abandon(self, link):
        self.links[link].abandon()
        yield

    @contextmanager
    def fill_disk(self, _):
        """No process of the plant can write to any file, not even to its log."""
        self._limit_files(0)
        eventually(lambda: not self._statuses["processor"].is_serving(), PATIENCE_S)
        yield
        self._limit_files(resource.RLIM_INFINITY)

    @contextmanager
    def step_clock(self, step_s):
        self._step_clock(step_s)
        yield

    def _file_of(self, service):
        return state_file(self.plant.state_dir, service)

    def _step_clock(self, step_s):
        self._offset_s += step_s
        draft = self._offset_file.with_suffix(".draft")
        draft.write_text(str(self._offset_s))
        draft.replace(self._offset_file)

    def _limit_files(self, size_bytes):
        """The supervisor is first, since a service that it starts inherits its limit."""
        limits = size_bytes, resource.RLIM_INFINITY
        self.up.process.rlimit(resource.RLIMIT_FSIZE, limits)
        for child in self.up.process.children():
            with suppress(psutil.NoSuchProcess):
                child.rlimit(resource.RLIMIT_FSIZE, limits)

    def _write_config(self):
        def url(name):
            return f"http://{self.links[name].address}"

        # Shorter than some stalls, so that a request can arrive after its sender has given up.
        hasty = {"timeout_s": 2}
        places = {
            "network.port": self._ports["processor"],
            "network.addresses": {name: self.links[name].address for name in SERVICES},
            "gateway.web": {"port": self.page_port},
            "influxdb": self.influxd.settings | {"url": url("influxdb")} | hasty,
            "alerting.receivers.hook": {"kind": "webhook", "url": url("webhook")} | hasty,
        }
        path = self._folder / "plant.yaml"
        path.write_text(yaml.safe_dump(demo_settings(SETTINGS | places), sort_keys=False))
        return path
