"""A stopped plant's measurements and estimates."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from slantpath.api.times import to_microseconds
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.cli.shared.stopped.files import period_us, stopped_file
from slantpath.processor.estimate.store import Estimates
from slantpath.processor.journal import Journal, Selection
from slantpath.runtime.clock import SystemClock
from slantpath.runtime.watchers import Watchers
from slantpath.storage.database import Database

PAGE_SIZE = 2000


class StoppedProcessor:
    def __init__(self, database: Database) -> None:
        # A file of 0.1.0 names no owner.
        plant = database.value("SELECT name FROM owners ORDER BY id DESC LIMIT 1") or ""
        self.journal = Journal(database, plant)
        self._estimates = Estimates(database, Watchers(threading.Event()), SystemClock())

    def history(
        self,
        start: datetime | None = None,
        end: datetime | None = None,
        *,
        source: str = "",
        **included: bool,
    ) -> Iterator[Measurement]:
        start_us, end_us = period_us(start, end)
        selection, after = Selection(source, **included), (start_us, "", 0)
        while page := self.journal.in_period(selection, after, end_us, PAGE_SIZE):
            yield from page
            after = selection.position_after(page[-1])

    def estimates(
        self, start: datetime | None = None, end: datetime | None = None
    ) -> Iterator[Estimate]:
        start_us, end_us = period_us(start, end)
        after = (start_us, 0)
        while page := self._estimates.in_period(after, end_us, PAGE_SIZE):
            yield from page
            after = (to_microseconds(page[-1].time), page[-1].sequence)


@contextmanager
def stopped_processor(state: Path) -> Iterator[StoppedProcessor]:
    with stopped_file(state, "processor") as database:
        yield StoppedProcessor(database)
