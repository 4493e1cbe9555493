"""A cooler that holds its set point closely, until it fails."""

import numpy as np

from slantpath.config import devices
from slantpath.config.faults import FaultName
from slantpath.config.plant import Plant
from slantpath.physics.arrays import FloatArray
from slantpath.runtime.clock import Clock
from slantpath.simulation.faults import FaultSchedule, SimulatedDevice
from slantpath.simulation.noise import seed_for, smooth_noise

ROOM_C = 27.0
"""The temperature of a spectrometer that has no cooler."""
WARM_BY_C = 8.0
RIPPLE_C = 0.04
RIPPLE_PERIOD_S = 90


def true_temperature_c(plant: Plant, cooler: str | None, unix_s: FloatArray) -> FloatArray:
    """The temperature of the spectrometers in this cooler, at the settings' set point."""
    if cooler is None:
        return np.full(unix_s.shape, ROOM_C)
    return plant.device(cooler, devices.Cooler).set_point_c + _error_c(plant, cooler, unix_s)


class SimulatedCooler(SimulatedDevice):
    def __init__(self, plant: Plant, name: str, clock: Clock) -> None:
        super().__init__(plant, name, clock)
        self._plant = plant
        self._name = name
        self._set_point_c = ROOM_C

    def temperature_c(self) -> float:
        self._fail_if_faulty()
        (error_c,) = _error_c(self._plant, self._name, np.array([self._now_s()]))
        return self._set_point_c + float(error_c)

    def hold(self, set_point_c: float) -> None:
        self._fail_if_faulty()
        self._set_point_c = set_point_c


def _error_c(plant: Plant, cooler: str, unix_s: FloatArray) -> FloatArray:
    ripple = smooth_noise(seed_for(plant.simulation.seed, cooler), unix_s, RIPPLE_PERIOD_S)
    warm = FaultSchedule(plant, cooler).present(FaultName.WARM_COOLER, unix_s)
    return RIPPLE_C * ripple + WARM_BY_C * warm
