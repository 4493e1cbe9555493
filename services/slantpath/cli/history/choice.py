"""The stretch of history that a command was asked for, read behind a progress bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from slantpath.api.processor import ProcessorClient
from slantpath.cli.shared.output import progress
from slantpath.library.history import History, V

if TYPE_CHECKING:
    from slantpath.processor.stopped import StoppedPlant

_VALUES_PER_STEP = 2000


class HistoryChoice(History):
    @contextmanager
    def watched(
        self, plant: "ProcessorClient | StoppedPlant", found: Iterator[V]
    ) -> Iterator[Iterator[V]]:
        stored = None if isinstance(plant, ProcessorClient) else plant.last_time
        last = stored or datetime.now(UTC)
        with progress("Reading history") as on_progress:
            yield _with_progress(found, min(self.end or last, last), on_progress)


def _with_progress(
    found: Iterator[V], last: datetime, on_progress: Callable[[float, float], None]
) -> Iterator[V]:
    for index, value in enumerate(found):
        if index == 0:
            first_s = value.time.seconds
        if index % _VALUES_PER_STEP == 0:
            on_progress(value.time.seconds - first_s, last.timestamp() - first_s)
        yield value
