"""A 16-bit camera that looks at the target through the simulated air."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import repeat

import cv2
import numpy as np
from numpy.typing import NDArray

from slantpath.config import camera_backends
from slantpath.config.faults import FaultName
from slantpath.config.plant import Plant
from slantpath.physics.arrays import FloatArray
from slantpath.runtime.clock import Clock
from slantpath.simulation.atmosphere import Atmosphere
from slantpath.simulation.faults import SimulatedDevice
from slantpath.simulation.landscape import Image, Landscape, View, draw_landscape
from slantpath.simulation.noise import seed_for, serial_number_for
from slantpath.simulation.optics import camera_transmittance
from slantpath.simulation.window import Window

# The sensor's figures are near those of an ORCA-Flash4.0.
BIAS_LEVELS = 99.0
BIAS_PATTERN_LEVELS = 1.0
READ_NOISE_LEVELS = 3.5
LEVELS_PER_ELECTRON = 2.2
PIXEL_GAIN_SPREAD = 0.003
FULL_SCALE = 65_535

LEVELS_PER_MS = 7000
"""The signal from a perfectly white surface in full daylight, at a gain of 1."""
FRAME_PERIOD_S = 0.045
BLUR_PX = 1.2
SHAKE_PX_PER_M_PER_S = 0.12
HORIZON_RADIANCE = 0.85
VEIL_RADIANCE = 0.45
"""The mean radiance that falls on the window, a share of which it scatters as a veil."""
VIGNETTING = 0.02
"""The share of the light that is lost in the sensor's corners."""

FLAT_LIGHT_LEVELS = 0.7 * FULL_SCALE
DARK_DRIFT_LEVELS = 8.0
DRIFT_PERIOD_S = 3600
# These are in widths of the target, to the right and downwards.
DRIFT_SWING = (0.16, -0.1)
KNOCK = (2.5, 0.2)
BIRD_STEP = (0.2, 0.03)
SILHOUETTE_RADIANCE = 0.1
STUCK_PIXEL_COUNT = 10
GAMMA = 0.45
LIGHTING = {FaultName.GLARE: 4.0, FaultName.DARKNESS: 0.005}
LANDSCAPE_FAULTS = (
    FaultName.CLOSED_DOORS,
    FaultName.STAINED_TARGET,
    FaultName.DROPPING,
    FaultName.KNOCKED_MOUNT,
)


class SimulatedCamera(SimulatedDevice):
    simulated = True
    saturation_level = FULL_SCALE

    def __init__(
        self,
        plant: Plant,
        name: str,
        truth: camera_backends.SimulatedCamera,
        exposure_ms: float,
        clock: Clock,
    ) -> None:
        super().__init__(plant, name, clock)
        self.exposure_ms = exposure_ms
        self._truth = truth
        self.serial_number = serial_number(name, truth)
        self._atmosphere = Atmosphere(plant)
        self._window = Window(plant, name)

        self._seed = seed_for(plant.simulation.seed, name)
        size_px = truth.target_px
        self._view = View(
            width_px=round(2.2 * size_px),
            height_px=round(1.7 * size_px),
            centre_px=(1.1 * size_px, 0.85 * size_px),
            target_px=size_px,
            tilt_deg=truth.tilt_deg,
        )
        self._landscapes: dict[tuple[bool, ...], Landscape] = {}
        shape = self._landscape().sky.shape
        rng = np.random.default_rng(seed_for(self._seed, "sensor"))
        spread, pixels = rng.standard_normal((2, *shape), np.float32)
        columns = rng.standard_normal((1, shape[1]), np.float32)
        self._pixel_gain = (1 + PIXEL_GAIN_SPREAD * spread) * _vignette(*shape)
        self._bias = BIAS_LEVELS + BIAS_PATTERN_LEVELS * (pixels + columns - columns.mean())
        # In turn in the white and the black area.
        sides = np.resize([(0, -0.25), (0, 0.25)], (STUCK_PIXEL_COUNT, 2))
        places = sides + rng.uniform((-0.2, -0.1), (0.2, 0.1), sides.shape)
        self._stuck = tuple(np.rint(self._view.centre_px[::-1] + size_px * places).astype(int).T)

    def set_exposure(self, exposure_ms: float) -> None:
        self.exposure_ms = exposure_ms

    def arm(self) -> None:
        self._fail_if_faulty()
        if self._has(FaultName.LATE_TRIGGER):
            self._clock.sleep_until(self._clock.now() + timedelta(seconds=1.5))

    def frames(self, count: int) -> Iterator[NDArray[np.uint16]]:
        if self._has(FaultName.FROZEN):
            return repeat(next(self._fresh_frames(count)), count)
        return self._fresh_frames(count)

    def _fresh_frames(self, count: int) -> Iterator[NDArray[np.uint16]]:
        unix_s = self._now_s() + FRAME_PERIOD_S * np.arange(count)
        rng = np.random.default_rng([self._seed, round(1000 * unix_s[0])])
        air = self._atmosphere.at(unix_s)
        radiance = self._radiance(float(camera_transmittance(air, self._truth.distance_m).mean()))
        direct, veil = (float(each[0]) for each in self._window.at(unix_s[:1]))
        radiance = direct * radiance + veil * VEIL_RADIANCE
        levels = LEVELS_PER_MS * self.exposure_ms * self._truth.gain * self._lighting()
        shakes_px = rng.normal(0, SHAKE_PX_PER_M_PER_S * air.wind_m_per_s[0], (count, 2))
        offsets_px = shakes_px + self._drift_px(unix_s[0])
        glow = FLAT_LIGHT_LEVELS if self._has(FaultName.FLAT_LIGHT) else 0
        bias = self._bias + (DARK_DRIFT_LEVELS if self._has(FaultName.DARK_DRIFT) else 0.0)
        for index, daylight in enumerate(air.daylight):
            seen = _shifted(radiance, *offsets_px[index])
            self._obstruct(seen, frames_from_middle=index - count // 2)
            yield self._expose(seen * float(levels * daylight) + glow, bias, rng)

    def _has(self, fault: FaultName) -> bool:
        return self._faults.has(fault, self._now_s())

    def _lighting(self) -> float:
        """The factor by which the faults multiply all the light that enters the lens."""
        factors = LIGHTING | {FaultName.LENS_CAP: 0.0, FaultName.FLAT_LIGHT: 0.0}
        return float(np.prod([factor for fault, factor in factors.items() if self._has(fault)]))

    def _landscape(self) -> Landscape:
        closed, stained, dropping, knocked = state = tuple(map(self._has, LANDSCAPE_FAULTS))
        if state not in self._landscapes:
            shift = np.array(KNOCK if knocked else (0, 0))
            x_px, y_px = self._view.centre_px + self._view.target_px * shift
            self._landscapes[state] = draw_landscape(
                replace(self._view, centre_px=(x_px, y_px)),
                np.random.default_rng(self._seed),
                doors_open=not closed,
                stained=stained,
                dropping=dropping,
            )
        return self._landscapes[state]

    def _drift_px(self, unix_s: float) -> FloatArray:
        age_s = self._faults.age_s(FaultName.DRIFTING_MOUNT, unix_s)
        swing = float(np.sin(2 * np.pi * age_s / DRIFT_PERIOD_S))
        return np.asarray(swing * self._view.target_px * np.array(DRIFT_SWING))

    def _obstruct(self, seen: Image, frames_from_middle: int) -> None:
        """Paint what stands or flies between the lens and the white half."""
        size_px = self._view.target_px
        white_px = self._view.centre_px + size_px * np.array([-0.25, 0])
        if self._has(FaultName.BIRD):
            x_px, y_px = white_px + frames_from_middle * size_px * np.array(BIRD_STEP)
            body = ((x_px, y_px), (0.2 * size_px, 0.08 * size_px), 20)
            cv2.ellipse(seen, body, SILHOUETTE_RADIANCE, cv2.FILLED)
        if self._has(FaultName.OBSTACLE):
            left, top = np.rint(white_px).astype(int)
            seen[top:, left : left + round(0.06 * size_px)] = SILHOUETTE_RADIANCE

    def _radiance(self, transmittance: float) -> Image:
        """The scene at the lens: dimmed by the air, veiled by the air's own light, and blurred."""
        landscape = self._landscape()
        scene = landscape.reflectance + HORIZON_RADIANCE * landscape.sky
        veiled = scene * transmittance + HORIZON_RADIANCE * (1 - transmittance)
        return np.asarray(cv2.GaussianBlur(veiled, (0, 0), BLUR_PX), np.float32)

    def _expose(self, light: Image, bias: Image, rng: np.random.Generator) -> NDArray[np.uint16]:
        signal = light * self._pixel_gain
        noise = np.sqrt(LEVELS_PER_ELECTRON * signal + READ_NOISE_LEVELS**2)
        levels = bias + signal + noise * rng.standard_normal(signal.shape, np.float32)
        if self._has(FaultName.GAMMA):
            levels = FULL_SCALE * (np.maximum(levels, 0) / FULL_SCALE) ** GAMMA
        if self._has(FaultName.STUCK_PIXELS):
            levels[self._stuck] = FULL_SCALE
        return np.asarray(np.clip(levels + 0.5, 0, FULL_SCALE), np.uint16)


def serial_number(name: str, truth: camera_backends.SimulatedCamera) -> str:
    return serial_number_for(name) if truth.serial_number is None else truth.serial_number


def _vignette(height_px: int, width_px: int) -> Image:
    down, right = (np.arange(size) - (size - 1) / 2 for size in (height_px, width_px))
    radius_squared = down[:, None] ** 2 + right**2
    return np.asarray(1 - VIGNETTING * radius_squared / radius_squared.max(), np.float32)


def _shifted(image: Image, right_px: float, down_px: float) -> Image:
    shift = np.array([[1, 0, right_px], [0, 1, down_px]])
    moved = cv2.warpAffine(image, shift, image.shape[::-1], borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(moved, np.float32)
