"""Keeps the served estimate current: after each measurement, and at intervals without one."""

import math
import time
from collections.abc import Mapping
from datetime import timedelta

from slantpath.api.times import EPOCH, to_datetime, to_microseconds
from slantpath.api.validator import ValidatorClient
from slantpath.config.registry import sensor_sources
from slantpath.errors import NotFoundError
from slantpath.processor.estimate.corrections import CorrectionFollower, in_full, observe_newest
from slantpath.processor.estimate.estimator import HANDOVER, Estimator
from slantpath.processor.estimate.levels import Level
from slantpath.processor.estimate.outlook import KnownOutlook
from slantpath.processor.estimate.samples import Samples
from slantpath.processor.estimate.store import Estimates
from slantpath.processor.journal import EARLIEST_US, Journal
from slantpath.processor.weather.station import WeatherStation
from slantpath.runtime.daylight import is_daylight
from slantpath.runtime.host import Host
from slantpath.storage.database import Database

# The longest wait, so that a step of the clock is noticed.
MAX_WAIT_S = 0.25
RETRY = timedelta(seconds=2)
# A plant that starts gets this long for its first estimate, before health tells of the lack.
GRACE_S = 30.0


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
        self._plant, self._clock = host.plant, host.clock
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
        self.dirty_windows = self._estimator.dirty_windows
        self._level = ""
        self._has_new_history = False
        self._lacking: tuple[float, str] | None = None
        self._reload_newest()
        host.health.add("daylight_estimate", self._lack_in_daylight, vital=False)
        host.repeat("outlook", self._outlook.refresh, vital=False, stuck_s=3600)
        host.repeat("estimate", self.step, vital=False)

    def step(self) -> float:
        through = self._journal.last_sequence
        if self._has_new_history:
            self._has_new_history, self._due = False, EPOCH
            self._reload_newest()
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

    def history_added(self) -> None:
        """Take in readings that came too late to be followed."""
        self._has_new_history = True
        self._outlook.refetch_soon()

    def _lack_in_daylight(self) -> str | None:
        since_s, why = self._lacking or (math.inf, "")
        is_due = time.monotonic() - since_s > GRACE_S and is_daylight(
            self._plant, self._clock.now()
        )
        return f"there is no estimate in daylight: {why}" if is_due else None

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
        wanted = in_full(include_rejected=True)
        new = self._journal.in_sequence(wanted, after, through) if through > after else []
        is_measured = is_sensed = False
        for measurement in new:
            if measurement.source in sensor_sources():
                is_sensed = True
            elif measurement.HasField("extinction"):
                is_measured = True
            else:
                continue
            self._estimator.observe(measurement)
        is_due = not self._made <= self._clock.now() < self._due
        if is_measured:
            self._update()
        elif is_due or (is_sensed and self._level != Level.INSTRUMENTS):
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
            since_s = self._lacking[0] if self._lacking else time.monotonic()
            self._level, self._lacking = "", (since_s, str(error))
            self._made, self._due = now, now + min(RETRY, self._interval)
            return
        self._estimates.publish(estimate)
        self._level, self._lacking = estimate.level, None
        # While instruments or sensors work, their next reading should come first.
        has_readings = self._plant.instruments.station_sensors and is_daylight(self._plant, now)
        pause = self._interval * (2 if has_readings or self._level == Level.INSTRUMENTS else 1)
        last_chance = to_datetime(estimate.expire_time) - HANDOVER
        self._made, self._due = now, min(now + pause, last_chance)
        self._samples.save()
