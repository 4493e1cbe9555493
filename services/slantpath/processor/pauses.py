"""Stops an instrument from using its devices while a technician works on them."""

import threading
from collections.abc import Sequence
from datetime import datetime, timedelta

from slantpath.api.times import EPOCH, MICROSECOND, to_microseconds
from slantpath.api.v1.status_pb2 import GetStatusResponse
from slantpath.errors import InputError
from slantpath.processor.requests import require_instrument
from slantpath.runtime.clock import JUMP_US, Clock
from slantpath.storage.database import Database

MAX_PAUSE = timedelta(days=31)


class Pauses:
    """The instruments' pauses. Each has an end, so a forgotten one cannot last for ever."""

    def __init__(self, database: Database, sources: Sequence[str], clock: Clock) -> None:
        self.busy = {source: threading.Lock() for source in sources}
        self._database = database
        self._clock = clock

    def until(self, source: str) -> datetime | None:
        """The end of the instrument's pause, if it is in one."""
        return end if (end := self.last_end(source)) > self._clock.now() else None

    def last_end(self, source: str) -> datetime:
        """The end of its present or last pause. With none, it is long past."""
        sql = "SELECT until_us FROM pauses WHERE source = ?"
        until_us: int | None = self._database.value(sql, [source])
        return EPOCH + (until_us or 0) * MICROSECOND

    def undo_clock_jump(self) -> None:
        """Restart, from now, each pause that began while the clock was ahead."""
        now_us = to_microseconds(self._clock.now())
        ahead = f"start_us > ?1 + {JUMP_US}"
        if self._database.value(f"SELECT 1 FROM pauses WHERE {ahead}", [now_us]):
            with self._database.transaction() as connection:
                sql = "UPDATE pauses SET until_us = until_us - start_us + ?1, start_us = ?1"
                connection.execute(f"{sql} WHERE {ahead}", [now_us])

    def status(self) -> GetStatusResponse:
        return GetStatusResponse(paused_instruments=filter(self.until, self.busy))

    def pause(self, source: str, duration_s: float) -> tuple[datetime, timedelta]:
        """Pause an instrument, and wait for any cycle under way to end.

        Returns the pause's end, and what was left of the pause that it replaces.
        """
        require_instrument(source, list(self.busy))
        if not 0 <= duration_s <= MAX_PAUSE.total_seconds():
            raise InputError(f"a pause lasts from 0 to {MAX_PAUSE.days} days")
        now = self._clock.now()
        replaced, until = (self.until(source) or now) - now, now + timedelta(seconds=duration_s)
        with self._database.transaction() as connection:
            connection.execute(
                "REPLACE INTO pauses (source, until_us, start_us) VALUES (?, ?, ?)",
                [source, *map(to_microseconds, (until, now))],
            )
        with self.busy[source]:
            return until, replaced
