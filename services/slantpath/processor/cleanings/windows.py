"""Learns the windows' soiling from the cleanings, and has the results follow it."""

import threading
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from slantpath.api.times import DAY_US, iso, to_microseconds, to_timestamp
from slantpath.api.v1.cleaning_pb2 import Cleaning
from slantpath.api.v1.status_pb2 import WindowStatus
from slantpath.config.registry import instrument, instruments, plural, source_of
from slantpath.errors import InputError
from slantpath.physics.extinction import pct_of_depth
from slantpath.physics.soiling.model import WINDOWS, CleaningStep, Exposure, Soiling
from slantpath.physics.soiling.timing import adjusted_by_weather
from slantpath.physics.sun import DAY_S
from slantpath.processor.cleanings.record import CleaningRecord
from slantpath.processor.cleanings.samples import hourly_samples
from slantpath.processor.cleanings.steps import StepFinder
from slantpath.processor.journal import LATEST_US, Period
from slantpath.processor.reprocessing import WORTH_A_RESULT_PCT, Reprocessor
from slantpath.processor.requests import chosen_sources, require_author
from slantpath.runtime.clock import Clock

# The first cleaning on record is taken to end a stretch of at most this length.
FIRST_STRETCH_US = 30 * DAY_US
CLOCKS_APART_US = 60 * 10**6
PAUSE_S = 1.0


class WindowSoiling:
    def __init__(
        self,
        reprocessor: Reprocessor,
        sources: Sequence[str],
        usual_pct_per_day: float,
        clock: Clock,
    ) -> None:
        self.record = CleaningRecord(reprocessor.database)
        self._reprocessor = reprocessor
        self._journal = reprocessor.journal
        self._calibrations = reprocessor.calibrations
        self._sources = [each for each in sources if instrument(each).has_windows]
        self._usual_per_day = usual_pct_per_day / 100
        self._clock = clock
        self._steps = StepFinder(
            self._journal, self._calibrations, reprocessor.evaluators, self.record
        )
        self._reprocessed_id = reprocessor.last_finished_id()
        self._learning = threading.Lock()
        self.on_cleaned: Callable[[str], None] = lambda source: None
        self._learnt_day = clock.now().date()
        self._calibrations.soiling = self._learnt()

    def cleaned(self, source: str, window: str, time_us: int | None, author: str) -> list[Cleaning]:
        """Check and record a cleaning, for one instrument or for all if `source` is empty."""
        now_us = to_microseconds(self._clock.now())
        if source in instruments() and not instrument(source).has_windows:
            raise InputError(f"the {plural(source)} have no windows whose cleanings are recorded")
        sources = chosen_sources(source, self._sources)
        if window not in ("", *WINDOWS):
            raise InputError(f"there is no window {window!r}; choose near or far")
        if time_us is not None and time_us > now_us + CLOCKS_APART_US:
            raise InputError(f"{iso(to_timestamp(time_us))} is in the future; times are in UTC")
        require_author(author)
        time_us = now_us if time_us is None else min(time_us, now_us)
        for first in self._journal.first_entries(Period()):
            if time_us < to_microseconds(first.reading.time) - FIRST_STRETCH_US:
                began = iso(first.reading.time)[:10]
                raise InputError(f"that is long before the first value, of {began}; check the date")
        cleanings = [self.record.add(each, window, time_us, author) for each in sources]
        for each in sources:
            self.on_cleaned(each)
        self.learn()
        return cleanings

    def withdraw(self, cleaning_id: int) -> Cleaning:
        cleaning = self.record.withdraw(cleaning_id)
        self.learn()
        return cleaning

    def step(self) -> float:
        """Measure each cleaning that has readings after it, and take in each day's dust."""
        job_id = self._reprocessor.last_finished_id()
        if reprocessed := job_id != self._reprocessed_id:
            # Readings that were rejected may have values now.
            self.record.reopen_rough_steps()
            self._reprocessed_id = job_id
        examined = [visit for visit in self.record.unexamined() if self._steps.examine(visit)]
        if examined or reprocessed or self._learnt_day != self._clock.now().date():
            self.learn()
        return PAUSE_S

    def learn(self) -> None:
        """Fit the soiling anew, and queue new results wherever the correction has changed."""
        with self._learning:
            self._learnt_day = self._clock.now().date()
            before, self._calibrations.soiling = self._calibrations.soiling, self._learnt()
            for source in instruments():
                old, new = before.get(source), self._calibrations.soiling.get(source)
                for start_us, end_us in _changed_periods(old, new, self._clock.now().timestamp()):
                    self._reprocessor.renew(self._affected_period(Period(start_us, end_us, source)))

    def _affected_period(self, period: Period) -> Period:
        """The period to correct: all of the source's if a gain ratio's clear air lies in it.

        Such a gain ratio depends on the dirt of its day, and so do all the values made with it.
        """
        for each in self._calibrations.versions:
            if not each.gain_ratio.HasField("reference") or source_of(each) != period.source:
                continue
            first_us = to_microseconds(each.gain_ratio.reference.first_time)
            if period.start_us <= first_us < period.end_us:
                return Period(source=period.source)
        return period

    def status(self) -> Iterator[WindowStatus]:
        now_s = self._clock.now().timestamp()
        for source in self._sources:
            cleaning_steps = self.record.cleaning_steps(source)
            soiling = self._calibrations.soiling.get(source) or self._soiling(source, [])
            if soiling is None:
                continue
            for index, name in enumerate(WINDOWS):
                cleaned_s = [step.unix_s for step in cleaning_steps if step.windows[index]]
                since_s, rate = max([soiling.edges_s[0], *cleaned_s]), soiling.rate_per_day(index)
                yield WindowStatus(
                    source=source,
                    window=name,
                    cleaned_time=to_timestamp(round(1e6 * cleaned_s[-1])) if cleaned_s else None,
                    age_days=max(now_s - since_s, 0) / DAY_S,
                    soiling_pct_per_day=100 * rate.value,
                    uncertainty_pct_per_day=100 * rate.deviation,
                    soiling_pct=pct_of_depth(rate.value * soiling.exposed_days(index, now_s)),
                )

    def _learnt(self) -> dict[str, Soiling]:
        """The soiling model of each instrument that has a cleaning on record."""
        recorded = {
            each: cleaning_steps
            for each in instruments()
            if (cleaning_steps := self.record.cleaning_steps(each))
        }
        exposure = self._exposure() if recorded else None
        return {
            source: adjusted_by_weather(model, hourly_samples(self._journal, source, model.edges_s))
            for source, cleaning_steps in recorded.items()
            if (model := self._soiling(source, cleaning_steps, exposure))
        }

    def _soiling(
        self, source: str, cleaning_steps: Sequence[CleaningStep], exposure: Exposure | None = None
    ) -> Soiling | None:
        starts_s = [
            each.reading.time.timestamp()
            for each in self._journal.first_entries(Period(source=source))
        ]
        if cleaning_steps:
            first_s = cleaning_steps[0].unix_s
            starts_s = [max(min([*starts_s, first_s]), first_s - FIRST_STRETCH_US / 1e6)]
        return (
            Soiling(starts_s[0], cleaning_steps, self._usual_per_day, exposure)
            if starts_s
            else None
        )

    def _exposure(self) -> Exposure:
        """The dust that the windows were exposed to, from the estimate's hourly samples.

        The particle count is used if most samples have one, since dirty windows do not affect it.
        Otherwise the extinction coefficient is.
        """
        samples = self._reprocessor.database.query(
            "SELECT unix_s, per_km, particles_per_litre FROM estimate_samples"
            " WHERE unix_s <= ? ORDER BY 1",
            [self._clock.now().timestamp()],
        )
        counted = [(unix_s, count) for unix_s, _, count in samples if count]
        chosen = counted if 2 * len(counted) > len(samples) else [each[:2] for each in samples]
        return Exposure(*zip(*chosen, strict=True))


def _changed_periods(
    old: Soiling | None, new: Soiling | None, now_s: float
) -> list[tuple[int, int]]:
    """The periods, in µs, in which the correction has changed enough to matter."""
    if not (models := [each for each in (old, new) if each]):
        return []
    # Both models are nearly linear over a day with no cleaning, so comparing the ends is enough.
    cleanings_s = [edge for each in models for edge in each.edges_s]
    edges_s = np.unique([*cleanings_s, *np.arange(min(cleanings_s), now_s, DAY_S), now_s + 1])
    ends_s = np.stack([edges_s[:-1], edges_s[1:] - 1e-3])
    before, after = (each.depth(ends_s.ravel()).value if each else 0 for each in (old, new))
    moved = (
        100 * np.abs(np.subtract(after, before)).reshape(2, -1).max(axis=0) > WORTH_A_RESULT_PCT / 2
    )
    edges_us = [*(int(1e6 * edge) for edge in edges_s[:-1]), LATEST_US]
    runs = np.flatnonzero(np.diff(moved, prepend=False, append=False)).reshape(-1, 2)
    return [(edges_us[first], edges_us[last]) for first, last in runs]
