"""The grey levels that a simulated camera's frames would give, for years at a time.

Rendering so many would take hours. These are the expected values of the same causes.
"""

from dataclasses import dataclass

import numpy as np

from slantpath.config import camera_backends
from slantpath.config.faults import FaultName
from slantpath.config.instruments import Instruments
from slantpath.config.plant import Plant
from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.simulation import camera
from slantpath.simulation.atmosphere import Air, Atmosphere
from slantpath.simulation.faults import FaultSchedule
from slantpath.simulation.landscape import BLACK, PAINT_UNEVENNESS, WHITE
from slantpath.simulation.noise import seed_for, smoothstep, uniform
from slantpath.simulation.optics import camera_transmittance
from slantpath.simulation.window import SCATTERED, Window

LATE_TRIGGER_S = 1.1
# The other faults show only in a picture.
FAULTS = (
    FaultName.DUST,
    *SCATTERED,
    *camera.LIGHTING,
    FaultName.LATE_TRIGGER,
    FaultName.UNPLUGGED,
    FaultName.HANG,
    FaultName.WARM_COOLER,
    FaultName.OVERCAST,
    FaultName.STALLED_TRACKER,
)
# The areas' mean squared distance from the sensor's centre is 0.046 of the corners'.
SEEN_VIGNETTING = 0.046 * camera.VIGNETTING
# What blur and shake leave of the paint's unevenness.
SEEN_UNEVENNESS = 0.63 * PAINT_UNEVENNESS
# The brightest of a burst's 100,000 samples of an area lies this many deviations above the mean.
PEAK_DEVIATIONS = 4.3

# Now and then a heliostat throws the sun into a camera, for one of these slots.
GLARE_SLOT_S = 600
GLARE_CHANCE = 0.002


@dataclass(frozen=True)
class Bursts:
    """One camera's bursts, with an entry for each time."""

    answered: BoolArray
    levels: dict[str, FloatArray]
    """Grey levels and timing, by the field names of the `TargetLevels` message."""
    saturated_pixel_count: FloatArray
    serial_number: str


def with_real_nights(plant: Plant) -> Plant:
    """The plant with the real sun. If its sun never set, it now rests at night like a real one."""
    if plant.simulation.sun == "real":
        return plant
    lowest_deg = max(plant.instruments.min_sun_elevation_deg, Instruments().min_sun_elevation_deg)
    instruments = plant.instruments.model_copy(update={"min_sun_elevation_deg": lowest_deg})
    simulation = plant.simulation.model_copy(update={"sun": "real"})
    estimate = plant.estimate.model_copy(update={"zenith_deg": None})
    changed = {"instruments": instruments, "simulation": simulation, "estimate": estimate}
    return plant.model_copy(update=changed)


def answers(plant: Plant, name: str, unix_s: FloatArray) -> BoolArray:
    """Whether the device `name` answers at each time."""
    faults = FaultSchedule(plant, name)
    silent = faults.present(FaultName.UNPLUGGED, unix_s) + faults.present(FaultName.HANG, unix_s)
    return np.asarray(silent == 0)


def camera_bursts(plant: Plant, name: str, unix_s: FloatArray, frame_count: int) -> Bursts:
    """The bursts that the simulated camera `name` begins at these times."""
    settings = plant.device(name, camera_backends.Camera)
    truth = settings.backend
    assert isinstance(truth, camera_backends.SimulatedCamera)
    air = Atmosphere(plant).at(unix_s + camera.FRAME_PERIOD_S * (frame_count - 1) / 2)
    transmittance = camera_transmittance(air, truth.distance_m)
    light = camera.LEVELS_PER_MS * settings.exposure_ms * truth.gain * air.daylight
    light *= (1 - SEEN_VIGNETTING) * _lighting(plant, name, unix_s, air)
    direct, veil = Window(plant, name).at(unix_s)
    pixel_count = round(truth.target_px**2 / 8)

    levels = {
        "exposure_ms": np.full(unix_s.shape, settings.exposure_ms),
        "delay_s": LATE_TRIGGER_S
        * FaultSchedule(plant, name).present(FaultName.LATE_TRIGGER, unix_s),
    }
    saturated_pixel_count = np.zeros(unix_s.shape)
    for area, reflectance in (("white", WHITE), ("black", BLACK)):
        paint = light * direct * reflectance * transmittance
        airlight = light * direct * camera.HORIZON_RADIANCE * (1 - transmittance)
        signal = paint + airlight + light * veil * camera.VEIL_RADIANCE
        pattern = np.hypot(SEEN_UNEVENNESS * paint, camera.PIXEL_GAIN_SPREAD * signal)
        pattern = np.hypot(pattern, np.sqrt(2) * camera.BIAS_PATTERN_LEVELS)
        noise = np.sqrt(camera.LEVELS_PER_ELECTRON * signal + camera.READ_NOISE_LEVELS**2)
        draw = _unit_noise(plant, f"{name} {area}", unix_s)
        level = camera.BIAS_LEVELS + signal + draw * noise / np.sqrt(frame_count * pixel_count)
        reach = PEAK_DEVIATIONS * np.hypot(pattern, noise)
        saturated = smoothstep((level + reach - camera.FULL_SCALE) / reach)
        saturated_pixel_count += np.ceil(saturated * pixel_count)
        levels[f"{area}_level"] = np.minimum(level, camera.FULL_SCALE)
        deviation = np.hypot(pattern, noise / np.sqrt(frame_count))
        levels[f"{area}_deviation"] = np.where(level < camera.FULL_SCALE, deviation, 0)
    return Bursts(
        answers(plant, name, unix_s),
        levels,
        saturated_pixel_count,
        camera.serial_number(name, truth),
    )


def _lighting(plant: Plant, name: str, unix_s: FloatArray, air: Air) -> FloatArray:
    """The factor by which the faults multiply all the light that enters the lens."""
    faults = FaultSchedule(plant, name)
    present = {fault: faults.present(fault, unix_s) > 0 for fault in camera.LIGHTING}
    chance = uniform(seed_for(plant.simulation.seed, f"{name} glare"), unix_s // GLARE_SLOT_S)
    present[FaultName.GLARE] |= (chance < GLARE_CHANCE) & (air.daylight > 0.5)
    factors = [np.where(present[fault], factor, 1) for fault, factor in camera.LIGHTING.items()]
    return np.asarray(np.prod(factors, axis=0))


def _unit_noise(plant: Plant, name: str, unix_s: FloatArray) -> FloatArray:
    """Noise with a deviation of 1, which is the same however the period is cut up."""
    share = uniform(seed_for(plant.simulation.seed, name), np.round(1000 * unix_s))
    return np.asarray(np.sqrt(12) * (share - 0.5))
