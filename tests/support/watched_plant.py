"""A simulated plant under the real alerting engine, moved on one cycle at a time."""

from contextlib import suppress
from datetime import timedelta

from slantpath.alerting.engine import Engine
from slantpath.alerting.status import Poller
from slantpath.alerting.store import MIGRATIONS, Store
from slantpath.api.times import to_microseconds
from slantpath.errors import NotFoundError
from slantpath.processor.estimate.estimator import Estimator
from slantpath.processor.estimate.outlook import Outlook
from slantpath.processor.estimate.samples import Samples
from slantpath.processor.estimate.updater import in_full
from slantpath.runtime.host import Host
from slantpath.storage.state import attach_state
from tests.support.waiting import eventually


def paced(changes, cycle_s):
    """Settings in steady air, with one period for every cycle and poll."""
    plain = {"simulation.aerosol_per_km": 0.03, "simulation.humidity_pct": 40}
    sections = ["alerting", "instruments.cameras"]
    sections += ["instruments.spectrometers"] * changes.get("telescopes", False)
    periods = {f"{each}.interval_s": cycle_s for each in sections}
    return plain | periods | {"instruments.cameras.frame_count": 6} | changes


class WatchedPlant:
    def __init__(self, local):
        self.local, self.plant, self.clock = local, local.plant, local.clock
        self.cycle = timedelta(seconds=self.plant.alerting.interval_s)
        host = local.hosts["alerting"] = Host(self.plant, "alerting", self.clock)
        database = attach_state(host, MIGRATIONS, [])
        self.engine = Engine(self.plant, Store(database), self.clock)
        self._poller = Poller(host)
        host.start()
        self._sources = [str(each.source) for each in local.processor.instruments]
        intervals = dict.fromkeys(self.plant.instruments.fitted, self.cycle)
        self._estimator = Estimator(self.plant, intervals, Samples(local.processor._database))

    def run(self, cycles, *, measuring=True):
        for _ in range(cycles):
            instant = self.clock.time
            self.poll()
            if measuring:
                self._measure(instant)
            self.clock.time = instant + self.cycle
        return self

    def poll(self):
        self.engine.take_status(self._poller.poll())

    def states(self):
        return {alert.name: alert.state for alert in self.engine.alerts()[0]}

    def events(self):
        return self.engine.store.events_in_sequence(0, 2**62)

    def told(self):
        """What the receivers have heard, in order."""
        return [(each.alert.name, each.alert.state) for each in self.events() if each.notify]

    def _measure(self, instant):
        made = list(filter(None, (self.local.measure(instant, each) for each in self._sources)))
        for source in self.plant.instruments.station_sensors:
            made.append(eventually(lambda source=source: self._sensed(source, instant)))
        for each in made:
            for full in self.local.processor.journal.in_sequence(
                in_full(include_rejected=each.source not in self._sources),
                each.sequence - 1,
                each.sequence,
            ):
                self._estimator.observe(full)
        with suppress(NotFoundError):
            made.append(self._estimator.estimate(instant, Outlook()))
        self.engine.take(made)

    def _sensed(self, source, instant):
        """The reading that the processor makes by itself, once the clock has come to it."""
        wanted, time_us = in_full(source, include_rejected=True), to_microseconds(instant)
        found = self.local.processor.journal.newest(wanted)
        return found if found and to_microseconds(found.time) >= time_us else None
