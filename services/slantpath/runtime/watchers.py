"""Streams a journal's entries to clients, in the order of their sequence numbers."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol, TypeVar

from slantpath.errors import LimitError, OutOfRangeError, UnavailableError

MAX_WATCHERS = 256
HEARTBEAT_S = 10.0
WATCH_BATCH = 500


class Numbered(Protocol):
    sequence: int


Item = TypeVar("Item", bound=Numbered)


class JournalEnd:
    """A journal's last sequence number, on which threads can wait for the next entry."""

    def __init__(self, last_sequence: int | None) -> None:
        self._grown = threading.Condition()
        self.last_sequence = last_sequence or 0

    def wait_beyond(self, sequence: int, timeout_s: float) -> None:
        """Wait for an entry after this one, or for `wake`."""
        with self._grown:
            if self.last_sequence <= sequence:
                self._grown.wait(timeout_s)

    def wake(self, last_sequence: int = 0) -> None:
        with self._grown:
            self.last_sequence = max(self.last_sequence, last_sequence)
            self._grown.notify_all()


class Watchers:
    """The clients that follow journals. Each reads at its own pace, so none holds up another."""

    def __init__(self, stopping: threading.Event) -> None:
        self._stopping = stopping
        self._places = threading.Semaphore(MAX_WATCHERS)

    def follow(
        self,
        journal: JournalEnd,
        read: Callable[[int, int], Iterable[Item]],
        after: int | None,
        is_listening: Callable[[], bool],
    ) -> Iterator[tuple[Item | None, int]]:
        """Yield each entry after a sequence, or None as a heartbeat, with the place to resume at.

        `read` gives the entries after one sequence and through another.
        """
        end = journal.last_sequence
        if after is not None and not 0 <= after <= end:
            raise OutOfRangeError(f"cannot resume after {after}: the journal runs from 0 to {end}")
        if not self._places.acquire(blocking=False):
            raise LimitError(f"the service has {MAX_WATCHERS} watchers already")
        try:
            position, heartbeat_at = end if after is None else after, 0.0
            while is_listening():
                if self._stopping.is_set():
                    raise UnavailableError("it is stopping")
                if time.monotonic() >= heartbeat_at:
                    yield None, position
                    heartbeat_at = time.monotonic() + HEARTBEAT_S
                journal.wait_beyond(position, timeout_s=1)
                through = min(journal.last_sequence, position + WATCH_BATCH)
                if through > position:
                    for entry in read(position, through):
                        yield entry, entry.sequence
                    position = through
        finally:
            self._places.release()
