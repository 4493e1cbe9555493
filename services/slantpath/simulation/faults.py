"""When each scripted fault is present in each device, and the faults that any device can have."""

import math
import threading

import numpy as np

from slantpath.config.faults import WINDOW_LOSS_PCT, FaultName
from slantpath.config.plant import Plant
from slantpath.config.simulation import Fault
from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.runtime.clock import Clock

# These strike the whole plant, unless a device is named.
PLANT_WIDE = {
    FaultName.DUST,
    FaultName.DARKNESS,
    FaultName.CLOSED_DOORS,
    FaultName.STAINED_TARGET,
    FaultName.DROPPING,
    FaultName.SIDE_BY_SIDE,
    FaultName.FLICKERING_LIGHT,
    FaultName.OVERCAST,
    FaultName.STALLED_TRACKER,
}


class FaultSchedule:
    """The scripted faults of some devices, or with no device those of the air."""

    def __init__(self, plant: Plant, *devices: str | None) -> None:
        self._faults = [
            f for f in plant.simulation.faults if _affected_device(plant, f) in (None, *devices)
        ]

    def present(self, name: FaultName, unix_s: FloatArray) -> FloatArray:
        """1 at the times at which the fault is present, else 0."""
        present = np.zeros(unix_s.shape)
        for _, during in self._periods(name, unix_s):
            present[during] = 1
        return present

    def loss(self, name: FaultName, unix_s: FloatArray) -> FloatArray:
        """The share of the light that a fault of the window takes at each time."""
        loss = np.zeros(unix_s.shape)
        for fault in self._faults:
            if fault.name == name:
                loss[_during(fault, unix_s)] = (fault.loss_pct or WINDOW_LOSS_PCT[name]) / 100
        return loss

    def has(self, name: FaultName, unix_s: float) -> bool:
        return bool(self.present(name, np.array([unix_s]))[0])

    def ages_s(self, name: FaultName, unix_s: FloatArray) -> FloatArray:
        """How long the fault has lasted: zero if it is absent, since 1970 if it has no start."""
        ages_s = np.zeros(unix_s.shape)
        for start_s, during in self._periods(name, unix_s):
            ages_s[during] = unix_s[during] - start_s
        return ages_s

    def age_s(self, name: FaultName, unix_s: float) -> float:
        return float(self.ages_s(name, np.array([unix_s]))[0])

    def _periods(self, name: FaultName, unix_s: FloatArray) -> list[tuple[float, BoolArray]]:
        """The start of each spell of the fault and the times within it, the earliest first."""
        periods = [
            (fault.start.timestamp() if fault.start else 0, _during(fault, unix_s))
            for fault in self._faults
            if fault.name == name
        ]
        return sorted(periods, key=lambda period: period[0])


def _during(fault: Fault, unix_s: FloatArray) -> BoolArray:
    start = fault.start.timestamp() if fault.start else -math.inf
    end = fault.end.timestamp() if fault.end else math.inf
    return (start <= unix_s) & (unix_s < end)


def _affected_device(plant: Plant, fault: Fault) -> str | None:
    """The device that a fault strikes, or None if it strikes the whole plant."""
    if fault.device or fault.name in PLANT_WIDE:
        return fault.device
    cameras, units = plant.instruments.cameras, plant.instruments.spectrometers
    match fault.name:
        case FaultName.WARM_COOLER:
            return (units.far.cooler or units.near.cooler) if units else None
        case FaultName.MISALIGNED_TELESCOPE:
            return units.far.mount if units else None
    if cameras:
        return cameras.far.device
    return units.far.vis if units else None


class SimulatedDevice:
    """A simulated device that can be unplugged, and can hang."""

    def __init__(self, plant: Plant, name: str, clock: Clock) -> None:
        kind = plant.devices[name].kind
        self._kind = "station" if kind == "weather" else kind
        self._clock = clock
        self._faults = FaultSchedule(plant, name)
        self._closed = threading.Event()
        self.check()

    def check(self) -> None:
        if self._faults.has(FaultName.UNPLUGGED, self._now_s()):
            raise OSError(f"the simulated {self._kind} is unplugged")

    def close(self) -> None:
        self._closed.set()

    def _fail_if_faulty(self) -> None:
        self.check()
        if self._faults.has(FaultName.HANG, self._now_s()):
            self._closed.wait()
            raise OSError(f"the simulated {self._kind} was closed while it hung")

    def _now_s(self) -> float:
        return self._clock.now().timestamp()
