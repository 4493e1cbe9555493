"""Keeps the served estimate current: after each measurement, and at intervals without one."""

from collections.abc import Mapping
from datetime import timedelta

from slantpath.api.times import EPOCH, to_datetime, to_microseconds
from slantpath.api.validator import ValidatorClient
from slantpath.errors import NotFoundError
from slantpath.processor.estimate.corrections import CorrectionFollower, in_full, observe_newest
from slantpath.processor.estimate.estimator import HANDOVER, Estimator, Level
from slantpath.processor.estimate.outlook import KnownOutlook
from slantpath.processor.estimate.samples import Samples
from slantpath.processor.estimate.store import Estimates
from slantpath.processor.journal import EARLIEST_US, Journal
from slantpath.processor.weather import WeatherStation
from slantpath.runtime.host import Host
from slantpath.storage.database import Database

# The longest wait, so that a step of the clock is noticed.
MAX_WAIT_S = 0.25
RETRY = timedelta(seconds=2)


class EstimateUpdater:
    """Makes and publishes each estimate.

    It follows the journal on its own thread, so that no failure here costs a measurement.
    """

    def __init__(
        self,
        host: Host,
        database: Database,
        journal: Journal,
        estimates: Estimates,
        station: WeatherStation | None,
        intervals: Mapping[str, timedelta],
    ) -> None:
        self._clock = host.clock
        self._journal = journal
        self._estimates = estimates
        self._station = station
        self._interval = timedelta(seconds=host.plant.estimate.interval_s)
        self._samples = Samples(database)
        self._estimator = Estimator(host.plant, intervals, self._samples)
        self._outlook = KnownOutlook(
            host.plant, database, host.connect(ValidatorClient, "validator")
        )
        self._made = self._due = EPOCH
        self._position = journal.last_sequence
        self._sources = list(intervals)
        self._corrections = CorrectionFollower(
            host.plant, database, journal, estimates, self._samples, intervals
        )
        self._corrected = self.followed = self._corrections.stored_position()
        self._removed = self._outlook.removed
        self.clean_air = self._estimator.clean_air
        self._reload_newest()
        host.repeat("outlook", self._outlook.refresh, vital=False, stuck_s=3600)
        host.repeat("estimate", self.step, vital=False)

    def step(self) -> float:
        through = self._journal.last_sequence
        self._follow_measurements(through)
        self._follow_corrections(through)
        if (removed := self._outlook.removed) != self._removed:
            self._estimates.supersede(
                EARLIEST_US, rests_on=lambda s: (s.name, s.site) in removed, only_fallbacks=True
            )
            self._removed, self._due = removed, EPOCH
        if self.followed >= through:
            self._journal.wait_beyond(through, min(MAX_WAIT_S, self._interval.total_seconds()))
        return 0

    def update_soon(self) -> None:
        self._due = EPOCH
        self._journal.wake()

    def _follow_corrections(self, through: int) -> None:
        """Pass on corrected results. `followed` moves only once the estimate is corrected too."""
        if self.followed >= through:
            return
        if position := self._corrections.follow(self._corrected, through, self._clock.now()):
            self._corrected = position
            return
        if self._corrected > self.followed:
            self._reload_newest()
            self._ask_station()
            self._update()
        self._corrected = self.followed = through

    def _reload_newest(self) -> None:
        self._estimator.forget_measurements()
        now_us = to_microseconds(self._clock.now())
        observe_newest(self._estimator, self._journal, self._sources, now_us)

    def _follow_measurements(self, through: int) -> None:
        after, self._position = self._position, through
        new = self._journal.in_sequence(in_full(), after, through) if through > after else []
        for measurement in new:
            self._estimator.observe(measurement)
        if new:
            self._update()
        elif not self._made <= self._clock.now() < self._due:
            self._ask_station()
            self._update()

    def _ask_station(self) -> None:
        if self._station and (weather := self._station.read()):
            self._estimator.observe_weather(weather, self._clock.now())

    def _update(self) -> None:
        now = self._clock.now()
        try:
            estimate = self._estimator.estimate(now, self._outlook.snapshot)
        except NotFoundError as error:
            self._estimates.withdraw(str(error))
            self._made, self._due = now, now + min(RETRY, self._interval)
            return
        self._estimates.publish(estimate)
        # While the instruments work, their next measurement should come first.
        pause = self._interval * (2 if estimate.level == Level.INSTRUMENTS else 1)
        last_chance = to_datetime(estimate.expire_time) - HANDOVER
        self._made, self._due = now, min(now + pause, last_chance)
        self._samples.save()
