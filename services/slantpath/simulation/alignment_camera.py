"""A small 8-bit camera that looks through a telescope, and sets its own gain as a webcam does."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from slantpath.config import camera_backends, simulated_telescopes
from slantpath.config.faults import FaultName
from slantpath.config.plant import Plant
from slantpath.errors import InputError
from slantpath.physics.arrays import FloatArray
from slantpath.runtime.clock import Clock
from slantpath.simulation.atmosphere import Atmosphere
from slantpath.simulation.faults import SimulatedDevice
from slantpath.simulation.mount import MountFollower
from slantpath.simulation.noise import seed_for, smoothstep
from slantpath.simulation.telescope import BLACK, BLACK_RIGHT_M, SCREEN_M, WHITE, Telescope

WIDTH_PX, HEIGHT_PX = 160, 120
FULL_SCALE = 255
BIAS_LEVELS = 4
LEVELS_PER_RADIANCE = 235
NOISE_LEVELS = 1.5
EDGE_PX = 3
SKY_RADIANCE = 0.97
SKYLINE_M = 1.7


class SimulatedAlignmentCamera(SimulatedDevice):
    serial_number = ""
    simulated = True
    saturation_level = FULL_SCALE

    def __init__(self, plant: Plant, name: str, clock: Clock) -> None:
        super().__init__(plant, name, clock)
        settings = plant.device(name, camera_backends.Camera)
        if not isinstance(truth := settings.backend, simulated_telescopes.SimulatedAlignmentCamera):
            raise InputError(f"{name} is not a simulated alignment camera")
        self.exposure_ms = settings.exposure_ms
        self._telescope = Telescope(plant, truth.telescope, name)
        self._atmosphere = Atmosphere(plant)
        self._rng = np.random.default_rng(seed_for(plant.simulation.seed, name))
        self._mount_follower = MountFollower(plant, self._telescope.truth)
        self._m_per_px = truth.mrad_per_px * self._telescope.truth.distance_m / 1000

        rows, columns = np.indices((HEIGHT_PX, WIDTH_PX))
        from_centre_px = columns - (WIDTH_PX - 1) / 2 + 1j * ((HEIGHT_PX - 1) / 2 - rows)
        upright_m = from_centre_px * np.exp(1j * np.radians(truth.rotation_deg)) * self._m_per_px
        self._right_m = -upright_m.real if truth.mirrored else upright_m.real
        self._up_m = upright_m.imag

    def close(self) -> None:
        super().close()
        self._mount_follower.close()

    def arm(self) -> None:
        self._fail_if_faulty()

    def frames(self, count: int) -> Iterator[NDArray[np.uint16]]:
        levels = BIAS_LEVELS + LEVELS_PER_RADIANCE * self._radiance(self._now_s())
        for _ in range(count):
            noisy = self._rng.normal(levels, NOISE_LEVELS)
            yield np.asarray(np.clip(noisy + 0.5, 0, FULL_SCALE), np.uint16)

    def _radiance(self, now_s: float) -> FloatArray:
        for fault, radiance in ((FaultName.LENS_CAP, 0.0), (FaultName.FLAT_LIGHT, 0.7)):
            if self._telescope.faults.has(fault, now_s):
                return np.full((HEIGHT_PX, WIDTH_PX), radiance)
        unix_s = np.array([now_s])
        ((right_m, up_m),) = self._telescope.aim_m(self._mount_follower.pointing_deg(), unix_s)
        scene = self._scene(self._right_m + right_m, self._up_m + up_m)
        per_km = self._atmosphere.at(unix_s).coefficient_per_km(np.array([550.0]))
        transmittance = np.exp(-per_km * self._telescope.truth.distance_m / 1000)
        return np.asarray(SKY_RADIANCE + (scene - SKY_RADIANCE) * transmittance)

    def _scene(self, right_m: FloatArray, up_m: FloatArray) -> FloatArray:
        """Both screens before a mottled hillside, under a sky that is brighter than either."""
        hillside = 0.24 + 0.06 * np.sin(2.3 * right_m + np.sin(3.1 * up_m)) * np.cos(1.7 * up_m)
        sky = self._inside(up_m - SKYLINE_M - 0.3 * np.sin(0.8 * right_m))
        scene = hillside + (SKY_RADIANCE - hillside) * sky
        for centre_m, reflectance in ((0, WHITE[0]), (BLACK_RIGHT_M, BLACK[0])):
            screen = self._inside(SCREEN_M / 2 - np.maximum(abs(right_m - centre_m), abs(up_m)))
            scene += (reflectance - scene) * screen
        return np.asarray(scene)

    def _inside(self, depth_m: FloatArray) -> FloatArray:
        """A blurred edge: from 0 outside to 1 inside, by the distance in metres within it."""
        return smoothstep(0.5 + depth_m / self._m_per_px / EDGE_PX)
