"""Deletes the spectrometers' old counts, in steps so small that no cycle waits for one."""

from slantpath.api.times import DAY_US, to_microseconds
from slantpath.processor.instruments.telescopes import SOURCE
from slantpath.processor.journal import EARLIEST_US
from slantpath.runtime.clock import Clock
from slantpath.storage.database import Database

# The newest so many cycles always keep their counts. The retention counts back from the oldest of
# them, and not from now, so that neither a long standstill nor a clock that jumps ahead empties the
# table.
SPARED_CYCLES = 2000
STEP_CYCLES = 50
STEP_PAUSE_S = 0.2
IDLE_PAUSE_S = 600.0


class CountsRetention:
    def __init__(self, database: Database, days: float, clock: Clock) -> None:
        self._database = database
        self._retention_us = round(days * DAY_US)
        self._clock = clock
        self._next_us = EARLIEST_US

    def step(self) -> float:
        """Delete the oldest few that are due, and return how long to pause."""
        due = self._database.query(
            "SELECT id, time_us FROM readings WHERE source = ? AND time_us >= ? AND time_us < ?"
            " AND EXISTS (SELECT 1 FROM counts WHERE reading_id = id) ORDER BY time_us LIMIT ?",
            [SOURCE, self._next_us, self._kept_from_us(), STEP_CYCLES],
        )
        if not due:
            return IDLE_PAUSE_S
        with self._database.transaction() as connection:
            ids = ([row["id"]] for row in due)
            connection.executemany("DELETE FROM counts WHERE reading_id = ?", ids)
        self._next_us = due[-1]["time_us"]
        return STEP_PAUSE_S

    def _kept_from_us(self) -> int:
        spared_us: int | None = self._database.value(
            "SELECT time_us FROM readings WHERE source = ? AND time_us <= ?"
            " ORDER BY time_us DESC LIMIT 1 OFFSET ?",
            [SOURCE, to_microseconds(self._clock.now()), SPARED_CYCLES - 1],
        )
        return EARLIEST_US if spared_us is None else spared_us - self._retention_us
