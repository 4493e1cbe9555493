"""A weather station that stands in the simulated air."""

import numpy as np

from slantpath.config.plant import Plant
from slantpath.physics.arrays import FloatArray
from slantpath.runtime.clock import Clock
from slantpath.simulation import mast
from slantpath.simulation.atmosphere import Atmosphere
from slantpath.simulation.faults import SimulatedDevice
from slantpath.simulation.noise import seed_for, uniform

# For each sensor: its noise in its own unit, its noise as a share of the value, and its span.
SENSORS = {
    "dni_w_per_m2": (1.0, 0.005, (0, np.inf)),
    "humidity_pct": (0.8, 0.0, (0, 100)),
    "temperature_c": (0.1, 0.0, (-np.inf, np.inf)),
    "pressure_hpa": (0.15, 0.0, (0, np.inf)),
    "wind_m_per_s": (0.1, 0.08, (0, np.inf)),
    "particles_per_litre": (0.0, 0.04, (0, np.inf)),
}
# A station that is to measure extinction has better radiometers, and more of them.
THERMOPILE = (0.5, 0.0015, (0, np.inf))
VISIBILITY_NOISE_SHARE = 0.03


def station_readings(plant: Plant, name: str, unix_s: FloatArray) -> dict[str, FloatArray]:
    """What the station `name` reads at each time, by the names of the `Weather` message."""
    air = Atmosphere(plant).at(unix_s)
    truths, sensors, readings = {q: getattr(air, q) for q in SENSORS}, dict(SENSORS), {}
    pyrheliometer, visibility = plant.instruments.pyrheliometer, plant.instruments.visibility
    if pyrheliometer and pyrheliometer.device == name:
        truths |= (sunlight := mast.irradiances(plant, name, air, unix_s))
        sensors |= dict.fromkeys(sunlight, THERMOPILE)
    if visibility and visibility.device == name:
        truths["visibility_m"] = mast.visibility_m(plant, name, air, unix_s)
        sensors["visibility_m"] = (0.0, VISIBILITY_NOISE_SHARE, (10, visibility.max_range_m))
    for quantity, (noise, noise_share, span) in sensors.items():
        true = truths[quantity]
        draw = _normal(plant.simulation.seed, f"{name} {quantity}", np.round(1000 * unix_s))
        readings[quantity] = np.clip(true + np.hypot(noise, noise_share * true) * draw, *span)
    return readings


class SimulatedStation(SimulatedDevice):
    def __init__(self, plant: Plant, name: str, clock: Clock) -> None:
        super().__init__(plant, name, clock)
        self._plant = plant
        self._name = name

    def read(self) -> dict[str, float]:
        self._fail_if_faulty()
        readings = station_readings(self._plant, self._name, np.array([self._now_s()]))
        return {quantity: float(values[0]) for quantity, values in readings.items()}


def _normal(seed: int, name: str, index: FloatArray) -> FloatArray:
    """One standard normal draw for each whole number, by the Box–Muller transform."""
    radius, angle = (
        uniform(seed_for(seed, f"{name} {part}"), index) for part in ("radius", "angle")
    )
    return np.asarray(np.sqrt(-2 * np.log1p(-radius)) * np.cos(2 * np.pi * angle))
