"""Passes each new result of an old reading on to the samples and the estimates that came of it."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from slantpath.api.times import DAY_US, EPOCH, HOUR_US, MICROSECOND, to_datetime, to_microseconds
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.config.plant import Plant
from slantpath.config.registry import instrument, sensor_sources
from slantpath.errors import NotFoundError
from slantpath.processor.answers import current_for
from slantpath.processor.estimate.estimator import Estimator
from slantpath.processor.estimate.fallbacks import LEARNING_DAYS
from slantpath.processor.estimate.outlook import Outlook
from slantpath.processor.estimate.samples import Samples
from slantpath.processor.estimate.store import Estimates
from slantpath.processor.journal import Journal, Selection
from slantpath.storage.database import Database
from slantpath.studies.results import Reason

# One step takes at most this much, so that the current estimate waits only a second or so.
STEP_RESULTS = 20_000
STEP_HOURS = 200
# An estimate is superseded if a value in it has moved by more than this optical depth.
MATERIAL_DEPTH = 0.002

_REPLACED = f"""
SELECT new.sequence, source, time_us, first.rejection IS NULL AND CASE
    WHEN new.rejection NOT NULL THEN TRUE
    ELSE new.coefficient_per_km IS NOT old.coefficient_per_km
        AND abs(new.coefficient_per_km - first.coefficient_per_km)
            * coalesce(new.corrected_path_m, path_m) / 1000 > {MATERIAL_DEPTH}
    END AS material
FROM results AS new
CROSS JOIN readings ON id = new.reading_id
JOIN results AS old ON old.sequence = new.replaces_sequence
JOIN results AS first ON first.sequence = (SELECT min(sequence) FROM results WHERE reading_id = id)
WHERE new.sequence > ? AND new.sequence <= ? ORDER BY new.sequence LIMIT {STEP_RESULTS}"""


def in_full(source: str = "", include_rejected: bool = False) -> Selection:
    """A selection of measurements with their raw readings and spectra."""
    return Selection(source, include_rejected, include_raw=True, include_spectrum=True)


def newest_of(journal: Journal, source: str, until_us: int) -> Measurement | None:
    """The last measurement up to this time with a value, or the last if that gives a bound."""
    if instrument(source).has_ceiling:
        last = journal.newest(in_full(source, include_rejected=True), until_us)
        if last is None or last.rejection.reason == Reason.AT_CEILING:
            return last
    return journal.newest(in_full(source), until_us)


def observe_newest(
    estimator: Estimator, journal: Journal, sources: Collection[str], until_us: int
) -> None:
    """Give the estimator each instrument's newest measurement up to this time, and the weather."""
    last = [found for source in sources if (found := newest_of(journal, source, until_us))]
    last.sort(key=lambda each: to_datetime(each.time))
    # At one instant a spectrum comes first, since the others need its Ångström exponent.
    for measurement in sorted(
        last, key=lambda m: (to_datetime(m.time), not m.HasField("spectrum"))
    ):
        estimator.observe(measurement)
    # Of one instant's weather readings, the last instrument's is the newest.
    last = [each for each in last if each.source not in sensor_sources()]
    if last and last[-1].raw.HasField("weather"):
        estimator.use_weather(last[-1].raw.weather, to_datetime(last[-1].time))


@dataclass(frozen=True)
class CorrectionFollower:
    plant: Plant
    database: Database
    journal: Journal
    estimates: Estimates
    samples: Samples
    intervals: Mapping[str, timedelta]

    def stored_position(self) -> int:
        return self.database.value("SELECT sequence FROM corrections_followed") or 0

    def follow(self, after: int, through: int, now: datetime) -> int | None:
        """Pass on the next few corrected results whose sequence is in (`after`, `through`].

        Returns the sequence of the last one, or None if there was none.
        """
        hours: set[int] = set()
        moved, position = set(), None
        for sequence, source, time_us, material in self.database.query(_REPLACED, [after, through]):
            if len(hours) == STEP_HOURS and time_us // HOUR_US not in hours:
                break
            hours.add(time_us // HOUR_US)
            position = sequence
            if material:
                moved.add((source, time_us))
        if position is None:
            return None
        self._resample(hours, now)
        if moved:
            self._supersede(moved)
        with self.database.transaction() as connection:
            sql = "REPLACE INTO corrections_followed (id, sequence) VALUES (1, ?)"
            connection.execute(sql, [position])
        return int(position)

    def _resample(self, hours: set[int], now: datetime) -> None:
        """Make the samples of these hours, counted from 1970, anew.

        An hour before the learning period that has no sample gets none, as in a history that was
        only simulated.
        """
        sampled, recent = self.samples.hours(), to_microseconds(now) // HOUR_US - 24 * LEARNING_DAYS
        wanted = sorted(hour for hour in hours if hour in sampled or hour >= recent)
        self.samples.forget(wanted)
        for hour in wanted:
            first_us = self.journal.first_undoubted_us(hour * HOUR_US, (hour + 1) * HOUR_US)
            if first_us is not None:
                estimator = Estimator(self.plant, self.intervals, self.samples)
                observe_newest(estimator, self.journal, self.intervals, first_us)
                with suppress(NotFoundError):
                    estimator.estimate(EPOCH + first_us * MICROSECOND, Outlook())
        self.samples.save()

    def _supersede(self, moved: set[tuple[str, int]]) -> None:
        """Mark the estimates that used or learnt from these (source, time in µs) measurements."""
        times_us = [time_us for _, time_us in moved]
        first_us, last_us = min(times_us), max(times_us)
        slowest = max(self.intervals.values(), default=timedelta(hours=1))
        self.estimates.supersede(
            first_us,
            last_us + current_for(slowest) // MICROSECOND + 1,
            lambda source: (source.name, to_microseconds(source.time)) in moved,
        )
        self.estimates.supersede(first_us, last_us + LEARNING_DAYS * DAY_US, only_fallbacks=True)
