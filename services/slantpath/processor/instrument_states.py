"""What each instrument is doing. It is asked every second, so it never searches far back."""

from contextlib import suppress
from datetime import datetime, timedelta

from slantpath.api.status import InstrumentState
from slantpath.api.times import to_datetime, to_microseconds
from slantpath.api.v1.status_pb2 import GetStatusResponse, InstrumentStatus
from slantpath.config.plant import Plant
from slantpath.config.registry import instrument
from slantpath.errors import NotFoundError
from slantpath.processor.answers import CurrentMeasurements, current_for
from slantpath.processor.journal import Journal, Selection
from slantpath.processor.pauses import Pauses
from slantpath.runtime.clock import Clock
from slantpath.runtime.daylight import is_daylight

# Drivers may need this long to open their devices, and a cycle to give up on one that hangs.
PATIENCE = timedelta(seconds=90)


class InstrumentStates:
    def __init__(
        self,
        plant: Plant,
        journal: Journal,
        latest: CurrentMeasurements,
        pauses: Pauses,
        clock: Clock,
    ) -> None:
        self._plant, self._journal, self._latest = plant, journal, latest
        self._pauses, self._clock = pauses, clock
        self._intervals = plant.instruments.intervals
        self._started = clock.now()

    def status(self) -> GetStatusResponse:
        return GetStatusResponse(
            plant=self._plant.name,
            simulated=bool(self._plant.simulated),
            instruments=map(self._of, self._intervals),
        )

    def _of(self, source: str) -> InstrumentStatus:
        now, pause_end = self._clock.now(), self._pauses.last_end(source)
        if pause_end > now:
            detail = f"until {pause_end:%Y-%m-%d %H:%M} UTC"
            return InstrumentStatus(source=source, state=InstrumentState.PAUSED, detail=detail)
        max_age = current_for(self._intervals[source])
        if self._journal.newest(Selection(source), *map(to_microseconds, (now, now - max_age))):
            with suppress(NotFoundError):
                found = self._latest.current(Selection(source))
                is_doubted = found.HasField("doubt")
                state = InstrumentState.DOUBTFUL if is_doubted else InstrumentState.MEASURING
                return InstrumentStatus(
                    source=source, state=state, detail=found.doubt.cause, measurement=found
                )
        state, detail = self._lack(source, now, max(max_age, PATIENCE), pause_end)
        return InstrumentStatus(source=source, state=state, detail=detail)

    def _lack(
        self, source: str, now: datetime, patience: timedelta, pause_end: datetime
    ) -> tuple[InstrumentState, str]:
        if not is_daylight(self._plant, now):
            return InstrumentState.NIGHT, ""
        since, resumed = now - patience, max(self._started, pause_end)
        everything = Selection(source, include_rejected=True)
        last = self._journal.newest(everything, *map(to_microseconds, (now, since)))
        if last and last.HasField("rejection"):
            is_natural = last.rejection.reason in instrument(source).natural_reasons
            state = InstrumentState.WAITING if is_natural else InstrumentState.REJECTED
            return state, last.rejection.detail
        has_begun = last and to_datetime(last.time) >= resumed
        if not has_begun and (resumed > since or not is_daylight(self._plant, since)):
            return InstrumentState.WAITING, "for its first reading"
        return InstrumentState.SILENT, "it gives no readings"
