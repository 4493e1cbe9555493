"""Plants for tests: the demo's settings with changes, and their services inside this process."""

import copy
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import numpy as np
import yaml

from slantpath.api.calibration import CalibrationClient
from slantpath.api.channel import Peer
from slantpath.api.processor import ProcessorClient
from slantpath.cli.plant.serve import attach_service
from slantpath.config.loading import DEMO_PLANT
from slantpath.config.plant import Plant
from slantpath.processor.journal import Selection
from slantpath.runtime.host import Host
from slantpath.simulation.atmosphere import Atmosphere
from slantpath.simulation.optics import camera_transmittance
from tests.support.waiting import eventually

NOON = datetime(2025, 6, 21, 12, tzinfo=UTC)
MINUTE = timedelta(minutes=1)
REAL_SUN = {
    "simulation.sun": "real",
    "instruments.min_sun_elevation_deg": 5,
    "estimate.zenith_deg": None,
}
WITH_TELESCOPES = {"telescopes": True}
ONLY_TELESCOPES = WITH_TELESCOPES | {
    "instruments.cameras": None,
    "initial_calibrations.gain_ratio": None,
    "devices.near-camera": None,
    "devices.far-camera": None,
}
NO_TELESCOPES = dict.fromkeys(
    [
        "instruments.spectrometers",
        "simulation.telescopes",
        "initial_calibrations.spectral_ratio",
        "initial_calibrations.spectrometer_dark",
        "initial_calibrations.linearity",
        *(
            f"devices.{side}-{part}"
            for side in ("near", "far")
            for part in ("vis", "nir", "mount", "cooler", "alignment")
        ),
    ]
)


def demo_settings(changes=None):
    """The demo plant's settings. Changes are by dotted key, and None removes one.

    Its ten telescope drivers are left out, unless the changes include `WITH_TELESCOPES` or
    `ONLY_TELESCOPES`.
    """
    # By way of JSON, so that a change to what a YAML anchor shares is made in one place only.
    settings = json.loads(json.dumps(yaml.safe_load(DEMO_PLANT.read_bytes())))
    changes = dict(changes or {})
    left_out = {} if changes.pop("telescopes", False) else NO_TELESCOPES
    for dotted, value in (*left_out.items(), *changes.items()):
        *above, key = dotted.split(".")
        section = settings
        for name in above:
            section = section.setdefault(name, {})
        section[key] = copy.deepcopy(value)
        if value is None:
            del section[key]
    return settings


def demo_plant(changes=None):
    return Plant.model_validate(demo_settings(changes))


def fault(name, start, minutes=1, device=None):
    return {"name": name, "start": start, "end": start + minutes * MINUTE, "device": device}


def true_extinction_pct(air, near_m, far_m):
    """The extinction that a perfect pair of cameras at these distances would measure."""
    return 100 * (1 - camera_transmittance(air, far_m) / camera_transmittance(air, near_m))


def true_pct(plant, time):
    cameras = plant.instruments.cameras
    air = Atmosphere(plant).at(np.array([time.timestamp()]))
    return true_extinction_pct(air, cameras.near.distance_m, cameras.far.distance_m)[0]


class ManualClock:
    """Stands still, except when it is set or someone sleeps."""

    def __init__(self, time=NOON):
        self.time = time
        self._lock = threading.Lock()

    def now(self):
        return self.time

    def sleep_until(self, instant):
        with self._lock:
            self.time = max(self.time, instant)


class LocalPlant:
    """Real services and real gRPC, on a manual clock. The test says when to measure."""

    def __init__(self, plant, clock=None):
        self.plant = plant
        self.clock = clock or ManualClock()
        self.hosts = {}
        self.services = {}
        self._peers = ExitStack()

    def start(self, *names, serving=True):
        """Start these services, or all that measuring needs, and wait until they serve."""
        names = names or [*self.plant.devices, "calibration", "processor"]
        for name in names:
            host = self.hosts[name] = Host(self.plant, name, self.clock)
            self.services[name] = attach_service(host)
            if isinstance(self.clock, ManualClock):
                host._workers = self._workers_to_run(host)
            host.start()
        for name in names if serving else ():
            eventually(self.peer(name).is_serving)
        if "processor" in self.hosts and "calibration" in self.hosts:
            self.processor.calibrations.refresh(self.store())
        return self

    def _workers_to_run(self, host):
        """A schedule would measure whenever a test happened to set the clock near its turn."""
        return [each for each in host._workers if each.name not in self.plant.instruments.fitted]

    def stop(self, *names):
        for name in names:
            self.hosts.pop(name).__exit__()

    def close(self):
        self._peers.close()
        with ThreadPoolExecutor(len(self.hosts) or 1) as pool:
            list(pool.map(self.stop, list(self.hosts)))

    @property
    def processor(self):
        return self.services["processor"]

    def peer(self, name):
        return self._peers.enter_context(Peer(self.plant.address_of(name), name))

    def client(self):
        return self._peers.enter_context(ProcessorClient(self.plant.address_of("processor")))

    def store(self):
        return self._peers.enter_context(CalibrationClient(self.plant.address_of("calibration")))

    def calibrate(self, calibration):
        """Store a calibration, and let the processor learn of it."""
        stored = self.store().create(calibration)
        self.processor.calibrations.refresh(self.store())
        return stored

    def measure(self, instant, source="cameras"):
        """Run one cycle, and return its measurement if it made one."""
        self.clock.time = instant
        before = self.processor.journal.last_sequence
        (instrument,) = (each for each in self.processor.instruments if each.source == source)
        self.processor.recorder.measure(instrument, instant)
        everything = Selection(source, include_rejected=True, include_raw=True)
        made = self.processor.journal.in_sequence(everything, before, 2**62)
        return made[0] if made else None
