"""A small plant under `slantpath up`, with InfluxDB and a webhook, and the ways to harm it."""

import os
import resource
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import yaml

from slantpath.api.status import StatusClient
from slantpath.config.loading import load_plant
from slantpath.errors import SlantpathError
from tests.faults.link import Link
from tests.support.influxd import Influxd
from tests.support.plants import demo_plant, demo_settings
from tests.support.ports import BLOCK
from tests.support.processes import Running, have_ended
from tests.support.receivers import Hook
from tests.support.waiting import eventually

SERVICES = demo_plant().service_names
LINKS = [*SERVICES, "influxdb", "webhook"]
PATIENCE_S = 120
AT_ONCE = {"duration_s": 0}
SETTINGS = {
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

    def __init__(self, folder, port):
        super().__init__()
        self._folder = folder
        self._ports = {name: port + index for index, name in enumerate(SERVICES)}
        self._ports |= {"influxdb": port + BLOCK - 2, "webhook": port + BLOCK - 3}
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
        config = self._write_config()
        self.plant = load_plant(config)
        paths = [str(Path(__file__).with_name("stepped_clock")), os.environ.get("PYTHONPATH")]
        program = [
            "env",
            f"PYTHONPATH={os.pathsep.join(filter(None, paths))}",
            f"SLANTPATH_TEST_CLOCK_OFFSET_FILE={self._offset_file}",
            *(sys.executable, "-m", "slantpath"),
        ]
        arguments = "up", "--config", config, "--interval", 1
        self.up = Running(self._folder / "up", *arguments, program=program)
        self.callback(self.up.kill_all)

    def problems(self):
        found = []
        for name, client in self._statuses.items():
            try:
                found += [f"{name}: {each.problem}" for each in client.status(5).problems]
            except SlantpathError as error:
                found.append(str(error))
        return found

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
        yield
        self.influxd.start()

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
            "influxdb": {"url": url("influxdb")} | hasty,
            "alerting.receivers.hook": {"kind": "webhook", "url": url("webhook")} | hasty,
        }
        path = self._folder / "plant.yaml"
        path.write_text(yaml.safe_dump(demo_settings(SETTINGS | places), sort_keys=False))
        return path
