"""Measures a cleaning's step in the readings around it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from sqlite3 import Row

import numpy as np

from slantpath.api.times import DAY_US, to_microseconds
from slantpath.api.v1.measurement_pb2 import Extinction
from slantpath.config.registry import instruments
from slantpath.physics.extinction import Uncertain, depth_of_pct
from slantpath.physics.soiling.steps import air_change, find_step
from slantpath.processor.calibrations import Evaluator, KnownCalibrations
from slantpath.processor.cleanings.record import (
    STEP_FINAL,
    STEP_PROVISIONAL,
    STEP_UNMEASURED,
    CleaningRecord,
)
from slantpath.processor.doubts.changes import Change, changes_between
from slantpath.processor.instruments.method import is_expired
from slantpath.processor.journal import LATEST_US, Journal, Period
from slantpath.processor.records import Entry, Reading
from slantpath.processor.witnesses import Witnesses, by_weather

# How far the recorded time may be off, and how many readings beyond that show the air's noise.
SLACK_US = 1800 * 10**6
FLANK_READINGS = 12
MIN_READINGS_AFTER = 3
# The air's change over a night or an outage is judged by the same hours of this many earlier days.
LIKE_DAYS = 30

Witness = Callable[[Reading], float | None]
# A reading, and its optical depth with the dirt in it.
Point = tuple[Entry, float]


@dataclass(frozen=True)
class StepFinder:
    journal: Journal
    calibrations: KnownCalibrations
    evaluators: Mapping[str, Evaluator]
    record: CleaningRecord

    def examine(self, visit: Row) -> bool:
        """Measure and store a visit's step, and return whether there were new readings for it.

        The step is provisional from the readings right after the visit, and final once there are
        some beyond `SLACK_US`.
        """
        source, recorded_us, journal = visit["source"], visit["last_us"], self.journal
        start_us, end_us = visit["first_us"] - SLACK_US, recorded_us + SLACK_US
        after = journal.first_entries(Period(end_us, LATEST_US, source), FLANK_READINGS)
        state = STEP_FINAL if len(after) >= MIN_READINGS_AFTER else STEP_PROVISIONAL
        if state == STEP_PROVISIONAL:
            since = journal.first_entries(Period(recorded_us, source=source), MIN_READINGS_AFTER)
            if visit["examined"] != STEP_UNMEASURED or len(since) < MIN_READINGS_AFTER:
                return False
        before = journal.last_entries(Period(end_us=start_us, source=source), FLANK_READINGS)
        during = journal.first_entries(Period(start_us, end_us, source), -1)
        points = self._points([*reversed(before), *during, *after], recorded_us)
        time_us, step = self._step(points, recorded_us, (start_us / 1e6, end_us / 1e6))
        self.record.note_step(visit, state, time_us, step)
        return True

    def _points(self, entries: Sequence[Entry], recorded_us: int) -> list[Point]:
        """Each comparable entry with its optical depth, under the calibrations before the visit."""
        points = []
        for last in [each for each in entries if _time_us(each) < recorded_us][-1:]:
            # A new calibration often follows a cleaning, and its step must not count.
            calibrations = replace(self.calibrations.snapshot.used_for(last), soiling={})
            for each in (
                e for e in entries if _is_comparable(e, last) and not is_expired(e.reading)
            ):
                value = self.evaluators[each.reading.source](each.reading, calibrations).outcome
                if isinstance(value, Extinction):
                    points.append((each, depth_of_pct(value.extinction_pct)))
        return points

    def _step(
        self, points: Sequence[Point], recorded_us: int, between_s: tuple[float, float]
    ) -> tuple[int, Uncertain[float] | None]:
        """The cleaning's time in µs, and the fall in optical depth if it can be measured."""
        earlier_count = sum(_time_us(each) < recorded_us for each, _ in points)
        if not 0 < earlier_count < len(points):
            return recorded_us, None
        (last, last_depth), (first, first_depth) = points[earlier_count - 1 : earlier_count + 1]
        witnesses = self._witnesses(last, first)
        near = witnesses[0] if by_weather(last.reading) else witnesses[-1]
        rows = [(_time_us(e) / 1e6, depth, _witnessed(near, e)) for e, depth in points]
        unix_s, depth, witnessed = np.array(rows).T
        found = [find_step(unix_s, depth, recorded_us / 1e6, between_s, witnessed)]
        across_gap = _time_us(first) - _time_us(last) > SLACK_US
        if across_gap and (air := self._air_change(last, first, witnesses)):
            fall = Uncertain(last_depth - first_depth + air.value, air.deviation)
            found.append((recorded_us / 1e6, fall))
        best = min(filter(None, found), key=lambda each: each[1].deviation, default=None)
        return (round(1e6 * best[0]), best[1]) if best else (recorded_us, None)

    def _witnesses(self, last: Entry, first: Entry) -> list[Witness]:
        """The weather, and the other instrument unless it was cleaned at about the same time."""
        sources = instruments().keys() - {last.reading.source}
        others = [step for source in sources for step in self.record.cleaning_steps(source)]
        start_us, end_us = _time_us(last) - 2 * SLACK_US, _time_us(first) + 2 * SLACK_US
        if any(start_us < 1e6 * step.unix_s < end_us for step in others):
            return [by_weather]
        return [by_weather, Witnesses(self.journal).by_other_instrument]

    def _air_change(
        self, last: Entry, first: Entry, witnesses: Sequence[Witness]
    ) -> Uncertain[float] | None:
        """The change in the air's optical depth across a gap, from what the witnesses saw."""
        like = [
            (before, after)
            for days in range(1, LIKE_DAYS + 1)
            if (before := self._days_before(last, days))
            and (after := self._days_before(first, days))
            and _time_us(after) <= _time_us(last)
            and before.result.versions == after.result.versions
            and _is_comparable(before, after)
        ]
        own = np.array([after.depth - before.depth for before, after in like])
        gaps = [(last, first), *like]
        seen = np.array([[_witnessed(w, b) - _witnessed(w, a) for a, b in gaps] for w in witnesses])
        return air_change(seen[:, 0], own, seen[:, 1:])

    def _days_before(self, entry: Entry, days: int) -> Entry | None:
        time_us = _time_us(entry) - days * DAY_US
        about = Period(time_us - SLACK_US, time_us + SLACK_US, entry.reading.source)
        return next(
            (each for each in self.journal.last_entries(about) if not each.result.doubt), None
        )


def _is_comparable(first: Entry, second: Entry) -> bool:
    """Whether both have the same devices, path, band and settings, a change of which is a step."""
    same_band = first.reading.band_nm == second.reading.band_nm
    return same_band and changes_between(first, second).keys() <= {Change.CALIBRATION}


def _time_us(entry: Entry) -> int:
    return to_microseconds(entry.reading.time)


def _witnessed(witness: Witness, entry: Entry) -> float:
    """The optical depth that a witness gives for this entry's time and path, or NaN."""
    return (witness(entry.reading) or np.nan) * entry.path_m / 1000
