"""The journal of a plant that is not running, read as `ProcessorClient` reads a running one's."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from slantpath.api.times import to_datetime, to_microseconds
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.api.v1.weather_pb2 import WeatherRecords
from slantpath.errors import InputError
from slantpath.formats.weather.messages import as_message
from slantpath.processor.estimate.store import Estimates
from slantpath.processor.journal import Journal, Selection
from slantpath.processor.weather.log import WeatherLog, chosen_station
from slantpath.runtime.clock import SystemClock
from slantpath.runtime.periods import between_us
from slantpath.runtime.watchers import Watchers
from slantpath.storage.database import Database
from slantpath.storage.stopped import stopped_file

PAGE_SIZE = 2000


class StoppedPlant:
    def __init__(self, database: Database) -> None:
        self._database = database
        self.journal = Journal(database, plant="")

    @property
    def last_time(self) -> datetime | None:
        newest = self.journal.newest(Selection(include_rejected=True))
        return to_datetime(newest.time) if newest else None

    def history(
        self,
        start: datetime | None = None,
        end: datetime | None = None,
        *,
        source: str = "",
        include_rejected: bool = False,
        include_raw: bool = False,
        include_spectrum: bool = False,
        include_replaced: bool = False,
    ) -> Iterator[Measurement]:
        wanted = Selection(
            source,
            include_rejected,
            include_raw,
            include_replaced,
            include_spectrum=include_spectrum,
        )
        start_us, end_us = between_us(start, end)
        after = start_us, "", 0
        while page := self.journal.in_period(wanted, after, end_us, PAGE_SIZE):
            yield from page
            after = wanted.position_after(page[-1])

    def estimates(
        self, start: datetime | None = None, end: datetime | None = None
    ) -> Iterator[Estimate]:
        estimates = Estimates(self._database, Watchers(threading.Event()), SystemClock())
        start_us, end_us = between_us(start, end)
        after = start_us, 0
        while page := estimates.in_period(after, end_us, PAGE_SIZE):
            yield from page
            after = to_microseconds(page[-1].time), page[-1].sequence

    def weather(
        self, start: datetime | None = None, end: datetime | None = None, device: str = ""
    ) -> Iterator[WeatherRecords]:
        rows = self._database.query("SELECT DISTINCT device FROM weather ORDER BY device")
        names = [name for (name,) in rows]
        # Only plant.yaml says which station is the first.
        if len(names) > 1 and not device:
            raise InputError(f"the folder has the weather stations {', '.join(names)}; name one")
        if names:
            log = WeatherLog(self._database, chosen_station(device, names))
            yield as_message(log.between(*between_us(start, end)))


@contextmanager
def stopped_plant(state: Path) -> Iterator[StoppedPlant]:
    """Open a state folder. Its plant cannot start until the block ends."""
    with stopped_file(state, "processor") as database:
        yield StoppedPlant(database)
