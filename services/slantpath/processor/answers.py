"""The instruments' current value, or why there is none."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from slantpath.api.times import iso, to_datetime, to_microseconds
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.config.logger import MAX_AHEAD
from slantpath.config.plant import Plant
from slantpath.config.registry import plural, sensor_sources
from slantpath.errors import NotFoundError
from slantpath.processor.journal import Journal, Selection
from slantpath.processor.pauses import Pauses
from slantpath.processor.schedule import LEAD
from slantpath.runtime.clock import Clock
from slantpath.runtime.daylight import is_daylight
from slantpath.studies.results import Reason

CURRENT_FOR_CYCLES = 3
CURRENT_FOR_AT_LEAST = timedelta(seconds=10)


def current_for(interval: timedelta) -> timedelta:
    """How long a value that is renewed at this interval is current: 3 cycles, and at least 10 s."""
    return max(CURRENT_FOR_CYCLES * interval, CURRENT_FOR_AT_LEAST)


class _Answer(NamedTuple):
    """A cached measurement, valid from `start` to `end` while the journal has no new result."""

    measurement: Measurement
    last_sequence: int
    start: datetime
    end: datetime


class CurrentMeasurements:
    """Serves each instrument's newest measurement, but only while it is current."""

    def __init__(
        self,
        plant: Plant,
        journal: Journal,
        intervals: Mapping[str, timedelta],
        pauses: Pauses,
        clock: Clock,
    ) -> None:
        self._plant = plant
        self._journal = journal
        self._pauses = pauses
        self._clock = clock
        self._max_age = {source: current_for(interval) for source, interval in intervals.items()}
        self._answers: dict[Selection, _Answer] = {}

    def current(self, selection: Selection) -> Measurement:
        """The newest accepted measurement that is recent enough to act on. Do not change it."""
        now, last_sequence = self._clock.now(), self._journal.last_sequence
        known = self._answers.get(selection)
        if known and known.last_sequence == last_sequence and known.start <= now <= known.end:
            return known.measurement
        found = self._look_up(selection, now)
        # After the clock was set back, a later value becomes current with no change of the journal.
        if (newest := self._journal.newest(selection)) and newest.time == found.time:
            time = to_datetime(found.time)
            end = time + self._max_age[found.source]
            self._answers[selection] = _Answer(found, last_sequence, time, end)
        return found

    def _look_up(self, selection: Selection, now: datetime) -> Measurement:
        sources = [source for source in self._max_age if selection.source in ("", source)]
        # A value from the future, left by a clock that was set back, is not current either.
        newest = {
            source: self._journal.newest(replace(selection, source=source), to_microseconds(now))
            for source in sources
        }
        if current := [each for each in newest.values() if each and self._is_recent(each, now)]:
            return max(current, key=_preference)
        causes = "; ".join(self._why_not(source, accepted) for source, accepted in newest.items())
        raise NotFoundError(
            f"there is no current value: {causes or 'the plant has no such instrument'}"
        )

    def _is_recent(self, measurement: Measurement, now: datetime) -> bool:
        age = now - to_datetime(measurement.time)
        return age <= self._max_age[measurement.source] and not self._is_replayed(measurement, now)

    def _is_replayed(self, measurement: Measurement, now: datetime) -> bool:
        """Whether the measurement only looks recent, because the clock was set back to its time."""
        lead = MAX_AHEAD if measurement.source in sensor_sources() else LEAD
        return self._journal.has_later_reading(measurement, to_microseconds(now + lead))

    def _why_not(self, source: str, accepted: Measurement | None) -> str:
        """Say in words why an instrument has no current value. `accepted` is its last one."""
        everything, now_us = (
            Selection(source, include_rejected=True),
            to_microseconds(self._clock.now()),
        )
        last = self._journal.newest(everything)
        if last and last.rejection.reason == Reason.CLOCK_AHEAD:
            last = self._journal.newest(everything, now_us)
        name = plural(source)
        if not is_daylight(self._plant, self._clock.now()):
            cause = f"the {name} rest at night"
        elif until := self._pauses.until(source):
            cause = f"the {name} are paused until {iso(until)}"
        elif last and accepted and self._is_replayed(accepted, self._clock.now()):
            cause = f"the clock was set back, and the {name} have readings until {iso(last.time)}"
        elif last and last.HasField("rejection"):
            cause = (
                f"the {name}' reading of {iso(last.time)} was rejected ({last.rejection.detail})"
            )
        elif source in sensor_sources():
            cause = f"the {name}' station has given no recent record"
        else:
            cause = f"the {name} have measured nothing since the start"
        return f"{cause}, and their last value is from {iso(accepted.time)}" if accepted else cause


def _preference(measurement: Measurement) -> tuple[bool, int]:
    """A measured path comes before what a sensor infers, and then the newest."""
    return measurement.source not in sensor_sources(), to_microseconds(measurement.time)
