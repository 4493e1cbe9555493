"""When an instrument measures."""

import time
from collections.abc import Callable
from datetime import datetime, timedelta

from prometheus_client import CollectorRegistry, Counter

from slantpath.api.times import EPOCH
from slantpath.api.v1.measurement_pb2 import Rejection
from slantpath.config import registry
from slantpath.config.base import InstrumentSettings
from slantpath.config.plant import Plant
from slantpath.processor.instruments.method import ProcessorParts, cycling_method, reading_of
from slantpath.processor.journal import Journal
from slantpath.processor.pauses import Pauses
from slantpath.processor.records import Reading
from slantpath.processor.weather.station import WeatherStation
from slantpath.runtime.clock import Clock
from slantpath.runtime.daylight import is_daylight
from slantpath.runtime.logs import log
from slantpath.studies.results import Reason, Result

# Devices are told of an instant this long before it, so that all of them can start on it.
LEAD = timedelta(seconds=0.4)
# At start-up the other services get this long to appear before their absence is recorded.
START_UP_S = 15.0
# The longest pause, so that a step of the clock is noticed.
MAX_PAUSE_S = 0.5
SHARED_OUTCOMES = (
    "accepted",
    Reason.DEVICE_UNAVAILABLE,
    Reason.NO_CALIBRATION,
    Reason.IMPLAUSIBLE,
    Reason.EVALUATION_FAILED,
)


class RunningInstrument:
    """An instrument that this plant has, connected to its devices."""

    def __init__(self, source: str, settings: InstrumentSettings, parts: ProcessorParts) -> None:
        self.source = source
        self.interval = timedelta(seconds=settings.interval_s)
        self._settings = settings
        self._clock = parts.host.clock
        self._cycle = cycling_method(source).start(settings, parts)

    def is_ready(self) -> bool:
        return self._cycle.is_ready()

    def read(self, instant: datetime) -> Reading:
        seen = self._cycle.observe(instant)
        # A reading that is stored before its instant would be of the future, and not be served.
        time.sleep(max(min(instant - self._clock.now(), LEAD).total_seconds(), 0))
        return reading_of(self.source, self._settings, instant, seen)


def next_instant(after: datetime, interval: timedelta) -> datetime:
    """The next whole multiple of the interval, so that plants measure at the same times."""
    return after + interval - (after - EPOCH) % interval


class Recorder:
    """Takes one measurement into the journal."""

    def __init__(
        self,
        plant: Plant,
        journal: Journal,
        evaluate: Callable[[Reading], Result],
        station: WeatherStation | None,
        pauses: Pauses,
        metrics: CollectorRegistry,
    ) -> None:
        self._plant = plant
        self._journal = journal
        self._evaluate = evaluate
        self._station = station
        self._pauses = pauses
        self._cycles = Counter(
            "slantpath_cycles", "Measuring cycles", ["source", "outcome"], registry=metrics
        )
        # Prometheus sees no increase in a counter that first appears at 1.
        for source in plant.instruments.fitted:
            for outcome in (*SHARED_OUTCOMES, *registry.instrument(source).reasons):
                self._cycles.labels(source, outcome)

    def measure(self, instrument: RunningInstrument, instant: datetime) -> None:
        with self._pauses.busy[instrument.source]:
            if self._pauses.until(instrument.source) or not is_daylight(self._plant, instant):
                return
            reading = instrument.read(instant)
        if self._station and (weather := self._station.read()):
            reading.raw.weather.CopyFrom(weather)
        result = self._evaluate(reading)
        is_new = self._journal.append(reading, result)
        outcome = self.count(instrument.source, result if is_new else None)
        log.info("measured", source=instrument.source, time=instant, outcome=outcome)

    def count(self, source: str, result: Result | None) -> str:
        """Add a result to the metrics, or None for an instant that was taken. Returns its label."""
        if result is None:
            outcome = "repeated_instant"
        else:
            outcome = result.outcome.reason if isinstance(result.outcome, Rejection) else "accepted"
        self._cycles.labels(source, outcome).inc()
        return outcome


class Schedule:
    """Measures as soon as the instrument is ready, and from then on at each whole interval."""

    def __init__(
        self,
        instrument: RunningInstrument,
        measure: Callable[[RunningInstrument, datetime], None],
        clock: Clock,
    ) -> None:
        self._instrument = instrument
        self._measure = measure
        self._clock = clock
        self._patient_until = time.monotonic() + START_UP_S
        self._due: datetime | None = None

    def step(self) -> float:
        interval = self._instrument.interval
        if self._due is None:
            if not self._instrument.is_ready() and time.monotonic() < self._patient_until:
                return 0.1
            self._due = next_instant(self._clock.now() + LEAD, min(interval, timedelta(seconds=1)))

        ahead = self._due - self._clock.now()
        if not timedelta() < ahead <= interval + LEAD:
            # The clock was stepped, or this process stood still. The past cannot be measured.
            self._plan_next()
        elif ahead <= LEAD:
            try:
                self._measure(self._instrument, self._due)
            finally:
                self._plan_next(not_before=self._due)
        return min(max((self._due - self._clock.now() - LEAD).total_seconds(), 0), MAX_PAUSE_S)

    def _plan_next(self, not_before: datetime = EPOCH) -> None:
        earliest = max(self._clock.now() + LEAD / 2, not_before)
        self._due = next_instant(earliest, self._instrument.interval)
