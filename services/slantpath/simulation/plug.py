"""The faults that any device can have."""

import threading

from slantpath.config.faults import FaultName
from slantpath.config.plant import Plant
from slantpath.runtime.clock import Clock
from slantpath.simulation.faults import Script


class PluggedIn:
    """A simulated device that can be unplugged, and can hang."""

    def __init__(self, plant: Plant, name: str, clock: Clock) -> None:
        kind = plant.devices[name].kind
        self._kind = "station" if kind == "weather" else kind
        self._clock = clock
        self._script = Script(plant, name)
        self._closed = threading.Event()
        self.check()

    def check(self) -> None:
        if self._script.has(FaultName.UNPLUGGED, self._now_s()):
            raise OSError(f"the simulated {self._kind} is unplugged")

    def close(self) -> None:
        self._closed.set()

    def _respond(self) -> None:
        self.check()
        if self._script.has(FaultName.HANG, self._now_s()):
            self._closed.wait()
            raise OSError(f"the simulated {self._kind} was closed while it hung")

    def _now_s(self) -> float:
        return self._clock.now().timestamp()
