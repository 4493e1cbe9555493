"""The journal of a plant that is not running, read as `ProcessorClient` reads a running one's."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import filelock

from slantpath.api.times import to_datetime, to_microseconds
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.api.v1.weather_pb2 import WeatherRecords
from slantpath.errors import InputError, StateError
from slantpath.formats.weather.messages import as_message
from slantpath.processor.estimate.store import Estimates
from slantpath.processor.journal import EARLIEST_US, LATEST_US, MIGRATIONS, Journal, Selection
from slantpath.processor.weather.log import WeatherLog, chosen_station
from slantpath.runtime.clock import SystemClock
from slantpath.runtime.watchers import Watchers
from slantpath.storage.database import Database
from slantpath.storage.state import state_file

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
        start_us, end_us = _period_us(start, end)
        after = start_us, "", 0
        while page := self.journal.in_period(wanted, after, end_us, PAGE_SIZE):
            yield from page
            after = wanted.position_after(page[-1])

    def estimates(
        self, start: datetime | None = None, end: datetime | None = None
    ) -> Iterator[Estimate]:
        estimates = Estimates(self._database, Watchers(threading.Event()), SystemClock())
        start_us, end_us = _period_us(start, end)
        after = start_us, 0
        while page := estimates.in_period(after, end_us, PAGE_SIZE):
            yield from page
            after = to_microseconds(page[-1].time), page[-1].sequence

    def weather(
        self, start: datetime | None = None, end: datetime | None = None, device: str = ""
    ) -> Iterator[WeatherRecords]:
        rows = self._database.query("SELECT DISTINCT device FROM weather ORDER BY device")
        log = WeatherLog(self._database, chosen_station(device, [name for (name,) in rows]))
        yield as_message(log.between(*_period_us(start, end)))


@contextmanager
def stopped_plant(state: Path) -> Iterator[StoppedPlant]:
    """Open a state folder. Its plant cannot start until the block ends."""
    path = state_file(state, "processor")
    if not path.is_file():
        raise InputError(f"{state}: holds no journal; `slantpath up` or `simulate` makes one")
    try:
        with Database(path, MIGRATIONS) as database:
            yield StoppedPlant(database)
    except sqlite3.DatabaseError as error:
        raise StateError(f"{path}: cannot be read: {error}") from error
    except StateError as error:
        if isinstance(error.__cause__, filelock.Timeout):
            raise StateError(
                f"{state}: is in use by another Slantpath; if its plant is running, "
                "give the processor's --address in place of --state"
            ) from error
        raise


def _period_us(start: datetime | None, end: datetime | None) -> tuple[int, int]:
    return (
        to_microseconds(start) if start else EARLIEST_US,
        to_microseconds(end) if end else LATEST_US,
    )
