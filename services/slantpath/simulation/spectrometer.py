"""A spectrometer behind a telescope."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from slantpath.config import devices, simulated_telescopes
from slantpath.config.plant import Plant
from slantpath.errors import InputError
from slantpath.physics.arrays import FloatArray
from slantpath.runtime.clock import Clock
from slantpath.simulation.cooler import true_temperature_c
from slantpath.simulation.detector import SATURATION_COUNTS, Detector
from slantpath.simulation.faults import SimulatedDevice
from slantpath.simulation.mount import MountFollower
from slantpath.simulation.noise import seed_for, serial_number_for
from slantpath.simulation.telescope import Telescope

# The air takes as long to work out for one scan as for several.
SCANS_AT_ONCE = 8


class LightPath:
    """Models the light from the sun to one spectrometer's counts, with no clock and no driver.

    Results have a row for each time, which is the middle of a scan, and a column for each pixel.
    """

    def __init__(self, plant: Plant, name: str) -> None:
        truth = plant.device(name, devices.Spectrometer).backend
        if not isinstance(truth, simulated_telescopes.SimulatedSpectrometer):
            raise InputError(f"{name} is not a simulated spectrometer")
        self.detector = Detector(name, truth)
        self.telescope = Telescope(plant, truth.telescope, name)
        self._plant = plant

    def charge(
        self, unix_s: FloatArray, pointing_deg: tuple[float, float], integration_ms: float
    ) -> FloatArray:
        """The pixels' charge, for `Detector.noisy_counts`. It is linear in integration time."""
        aim_m = self.telescope.aim_m(pointing_deg, unix_s)
        light = self.telescope.light(self.detector.wavelength_nm, unix_s, aim_m)
        temperature_c = true_temperature_c(self._plant, self.telescope.truth.cooler, unix_s)
        return self.detector.charge(light, temperature_c, integration_ms / 1000)


class SimulatedSpectrometer(SimulatedDevice):
    """A spectrometer whose scans take no time, but see the light of the times they would take."""

    saturation_counts: float = SATURATION_COUNTS

    def __init__(self, plant: Plant, name: str, clock: Clock) -> None:
        super().__init__(plant, name, clock)
        self._path = LightPath(plant, name)
        detector = self._path.detector
        self.model = detector.model.name
        self.serial_number = serial_number_for(name)
        self.wavelength_nm = detector.wavelength_nm
        self.integration_limits_ms = detector.model.integration_limits_ms
        self._rng = np.random.default_rng(
            seed_for(plant.simulation.seed, f"{name} {self._now_s()}")
        )
        self._mount_follower = MountFollower(plant, self._path.telescope.truth)
        self._scans = self._scanning(self.integration_limits_ms[0])

    def close(self) -> None:
        super().close()
        self._mount_follower.close()

    def prepare(self, integration_ms: float) -> float:
        self._fail_if_faulty()
        integration_ms = round(float(np.clip(integration_ms, *self.integration_limits_ms)), 3)
        self._scans = self._scanning(integration_ms)
        return integration_ms

    def scan(self) -> FloatArray:
        self._fail_if_faulty()
        return next(self._scans)

    def _scanning(self, integration_ms: float) -> Iterator[FloatArray]:
        start_s, pointing_deg = self._now_s(), self._mount_follower.pointing_deg()
        for first in count(0, SCANS_AT_ONCE):
            unix_s = start_s + (first + 0.5 + np.arange(SCANS_AT_ONCE)) * integration_ms / 1000
            for charge in self._path.charge(unix_s, pointing_deg, integration_ms):
                yield np.rint(self._path.detector.noisy_counts(charge, self._rng))
