"""Months of a simulated plant: real services, with the devices' readings and the time supplied."""

from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from slantpath.api.times import to_microseconds
from slantpath.api.validator import ValidatorClient
from slantpath.errors import NotFoundError
from slantpath.processor.estimate import updater as renewal
from slantpath.processor.weather.station import WeatherStation
from slantpath.runtime.daylight import is_daylight
from slantpath.simulated_history.state import readings
from slantpath.simulated_history.weather import weather_readings
from tests.support.plants import LocalPlant, demo_plant

# The processor's background work, in an order in which each step sees what the last one did.
WORK = ["clock", "cleanings", "reprocessing", "estimate"]


class Life(LocalPlant):
    """`world` is the plant as it is, and `plant` as its settings say."""

    def __init__(self, settings, monkeypatch):
        super().__init__(demo_plant(settings))
        self._settings, self._truth, self._typed = settings, {}, {}
        self.world = self.plant
        self.steps = {}
        self._ready = {}
        monkeypatch.setattr(renewal, "MAX_WAIT_S", 0)
        monkeypatch.setattr(WeatherStation, "read", lambda _: self._weather())

    def begin(self, time):
        self.clock.time = time
        self.start("calibration", "validator", "processor")
        self.calibrations = self.store()
        self.validator = self._peers.enter_context(
            ValidatorClient(self.plant.address_of("validator"))
        )
        self.operator = self.client()
        return self

    def _workers_to_run(self, host):
        if host.name == "processor":
            self.steps = {each.name: each._step for each in host._workers}
        return []

    def restart(self, *names, typed=None):
        """`typed` are changes to plant.yaml, which the world does not follow."""
        self._typed = self._typed if typed is None else typed
        self.plant = demo_plant(self._settings | self._typed)
        self.stop(*(name for name in names if name in self.hosts))
        self.start(*names)
        self.operator, self.calibrations = self.client(), self.store()

    def change_world(self, changes):
        self._truth |= changes
        self.world, self._ready = demo_plant(self._settings | self._truth), {}

    def prepare(self, times):
        """Simulating many readings at once is far quicker."""
        lit = [time for time in times if is_daylight(self.world, time)]
        times_us = np.array([*map(to_microseconds, lit)], np.int64)
        for source in (each.source for each in self.processor.instruments if lit):
            for reading in readings(self.world, source, times_us):
                self._ready[source, reading.time] = reading

    def cycle(self, time, shown=None):
        """Each instrument's cycle, by a clock that may show another time. Returns the estimate."""
        self.true_time, self.clock.time = time, shown or time
        for source in reversed([each.source for each in self.processor.instruments]):
            if is_daylight(self.world, time):
                if (source, time) not in self._ready:
                    self.prepare([time])
                path_m = getattr(self.plant.instruments, source).path_m
                reading = replace(
                    self._ready.pop((source, time)), time=self.clock.time, path_m=path_m
                )
                device = SimpleNamespace(source=source, read=lambda _, reading=reading: reading)
                self.processor.recorder.measure(device, self.clock.time)
        return self.settle()

    def run(self, start, end, step):
        times = [start + number * step for number in range(round((end - start) / step))]
        self.prepare(times)
        return [self.cycle(time) for time in times]

    def settle(self, *more):
        """Do the background work that is due, and return the estimate that is then served."""
        for name in (*more, *WORK):
            while not self.steps[name]() and name != "estimate":
                pass
        while self.processor.reprocessor.followed() < self.processor.journal.last_sequence:
            self.steps["estimate"]()
        with suppress(NotFoundError):
            return self.processor.estimates.current()

    def estimate(self):
        """A fresh one, after what an operator has just done."""
        self.settle("calibration", "outlook")
        self.processor._updater.update_soon()
        return self.settle()

    def reprocess(self, *period, **options):
        job = self.operator.start_reprocessing(*period, **options)
        self.settle()
        return self.operator.reprocessing(job.id)

    def _weather(self):
        time = getattr(self, "true_time", self.clock.time)
        return next(weather_readings(self.world, np.array([to_microseconds(time)])))
