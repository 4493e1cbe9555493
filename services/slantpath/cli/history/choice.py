"""Reads a stretch of history from a running processor or a state folder."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from slantpath.api.processor import ProcessorClient
from slantpath.api.times import iso, to_datetime, to_microseconds
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.cli.shared.output import progress
from slantpath.errors import InputError, NotFoundError, StateError

if TYPE_CHECKING:
    from slantpath.processor.journal import Journal
    from slantpath.reports.measured_series import Series
    from slantpath.storage.database import Database

PAGE_SIZE = 2000
SPECTROMETERS = "spectrometers"


@dataclass(frozen=True)
class HistoryChoice:
    address: str = ""
    state: Path | None = None
    start: datetime | None = None
    end: datetime | None = None
    source: str = ""

    def on(self, day: date) -> "HistoryChoice":
        """The same processor or state folder, with one UTC day as the period."""
        start = datetime.combine(day, time(), UTC)
        return replace(self, start=start, end=start + timedelta(days=1 if day < date.max else 0))

    def spectral_series(self) -> list["Series"]:
        """The period's spectra, the series with the most readings first."""
        from slantpath.reports.analysis import analyse

        chosen = replace(self, source=SPECTROMETERS)
        with chosen.reading(include_rejected=True, include_spectrum=True) as found:
            if (first := next(found, None)) is None:
                bounds = zip(("from", "before"), (self.start, self.end), strict=True)
                period = "".join(f" {word} {iso(bound)}" for word, bound in bounds if bound)
                raise NotFoundError(
                    f"there are no spectra{period}; `slantpath history` lists what was measured"
                )
            series = analyse(chain([first], found)).series
        return sorted(series, key=lambda each: -each.overall.reading_count)

    @contextmanager
    def reading(
        self, *, include_rejected: bool, include_spectrum: bool = False
    ) -> Iterator[Iterator[Measurement]]:
        """The measurements with their raw readings, a page at a time, behind a progress bar."""
        with self.reading_with_estimates(include_rejected, include_spectrum) as (found, _):
            yield found

    @contextmanager
    def reading_with_estimates(
        self, include_rejected: bool = True, include_spectrum: bool = False
    ) -> Iterator[tuple[Iterator[Measurement], Iterator[Estimate]]]:
        """The measurements as `reading` gives them, and the period's estimates."""
        if self.start and self.end and self.end < self.start:
            raise InputError("the period ends before it starts")
        with ExitStack() as stack:
            last = datetime.now(UTC)
            if self.state:
                database, journal = stack.enter_context(_open_journal(self.state))
                estimates = self._stored_estimates(database)
                last = _last_time(journal) or last
                found = self._from_journal(journal, include_rejected, include_spectrum)
            else:
                processor = stack.enter_context(ProcessorClient(self.address))
                estimates = processor.estimates(self.start, self.end)
                found = processor.history(
                    self.start,
                    self.end,
                    source=self.source,
                    include_rejected=include_rejected,
                    include_raw=True,
                    include_spectrum=include_spectrum,
                )
            on_progress = stack.enter_context(progress("Reading history"))
            yield _with_progress(found, min(self.end or last, last), on_progress), estimates

    def _stored_estimates(self, database: "Database") -> Iterator[Estimate]:
        from slantpath.processor.estimate.store import Estimates
        from slantpath.processor.journal import EARLIEST_US, LATEST_US
        from slantpath.runtime.clock import SystemClock
        from slantpath.runtime.watchers import Watchers

        estimates = Estimates(database, Watchers(threading.Event()), SystemClock())
        after = (to_microseconds(self.start) if self.start else EARLIEST_US, 0)
        end_us = to_microseconds(self.end) if self.end else LATEST_US
        while page := estimates.in_period(after, end_us, PAGE_SIZE):
            yield from page
            after = (to_microseconds(page[-1].time), page[-1].sequence)

    def _from_journal(
        self, journal: "Journal", include_rejected: bool, include_spectrum: bool
    ) -> Iterator[Measurement]:
        from slantpath.processor.journal import EARLIEST_US, LATEST_US, Selection

        selection = Selection(
            self.source, include_rejected, include_raw=True, include_spectrum=include_spectrum
        )
        after = (to_microseconds(self.start) if self.start else EARLIEST_US, "")
        end_us = to_microseconds(self.end) if self.end else LATEST_US
        while page := journal.in_period(selection, after, end_us, PAGE_SIZE):
            yield from page
            after = (to_microseconds(page[-1].time), page[-1].source)


@contextmanager
def _open_journal(state: Path) -> Iterator[tuple["Database", "Journal"]]:
    import sqlite3

    import filelock

    from slantpath.processor.journal import MIGRATIONS, Journal
    from slantpath.storage.database import Database
    from slantpath.storage.state import state_file

    path = state_file(state, "processor")
    if not path.is_file():
        raise InputError(f"{state}: holds no journal; `slantpath up` or `simulate` makes one")
    try:
        with Database(path, MIGRATIONS) as database:
            yield database, Journal(database, plant="")
    except sqlite3.DatabaseError as error:
        raise StateError(f"{path}: cannot be read: {error}") from error
    except StateError as error:
        if isinstance(error.__cause__, filelock.Timeout):
            raise StateError(
                f"{state}: is in use by another Slantpath; if its plant is running, "
                "give the processor's --address in place of --state"
            ) from error
        raise


def _last_time(journal: "Journal") -> datetime | None:
    from slantpath.processor.journal import Selection

    newest = journal.newest(Selection(include_rejected=True))
    return to_datetime(newest.time) if newest else None


def _with_progress(
    found: Iterator[Measurement], last: datetime, on_progress: Callable[[float, float], None]
) -> Iterator[Measurement]:
    for index, measurement in enumerate(found):
        if index == 0:
            first_s = measurement.time.seconds
        if index % PAGE_SIZE == 0:
            on_progress(measurement.time.seconds - first_s, last.timestamp() - first_s)
        yield measurement
