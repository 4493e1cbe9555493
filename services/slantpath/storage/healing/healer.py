"""Notices when InfluxDB's copy can no longer be trusted, and fills it again, the newest first."""

import math
import time
from collections.abc import Callable, Sequence
from sqlite3 import Connection, Row

from slantpath.api.times import to_microseconds
from slantpath.runtime.backoff import Backoff
from slantpath.runtime.clock import Clock
from slantpath.runtime.logs import log
from slantpath.storage.database import Database
from slantpath.storage.healing import receipts
from slantpath.storage.healing.comparison import EARLIEST_US, LATEST_US, Comparison
from slantpath.storage.healing.receipts import Receipt, Receipts
from slantpath.storage.influx import UnreadableError
from slantpath.storage.points import Point

CHECK_GAP_S = 2.0
TWIN_GONE_S = 300.0
# Without reading, any outage may have hidden a loss. So that a weak link does not carry the history
# again and again, such refills are this far apart for each of its rows.
UNREAD_GAP_US_PER_ROW = 100_000
RETRIED_LINES = 10
LAST_RETRY_S = 3600.0

Refusals = list[tuple[str, str]]
"""Lines that InfluxDB would not take, each with its reason."""


class Healer:
    """Only `begin_refill`, `rows_left` and the properties are for other threads."""

    def __init__(
        self,
        database: Database,
        destination: str,
        *,
        receipts: Receipts,
        compare: Callable[[], Comparison],
        send: Callable[[Sequence[Point]], Refusals],
        clock: Clock,
    ) -> None:
        self._database = database
        self._destination = destination
        self._receipts = receipts
        self._compare = compare
        self._comparison = compare()
        self._send = send
        self._clock = clock
        self._checked_at = self._twin_at = -math.inf
        self._is_unchecked = self._was_interrupted = self._has_stranger = False
        self._retry_at, self._retries = 0.0, Backoff(CHECK_GAP_S, LAST_RETRY_S)
        self._left: tuple[int, int] | None = None
        self._history_rows: int | None = None
        self.unreadable: str | None = None
        """Why InfluxDB cannot be read back, if it cannot."""

    @property
    def has_twin(self) -> bool:
        return time.monotonic() < self._twin_at + TWIN_GONE_S

    @property
    def is_refilling(self) -> bool:
        return any(row["refill_before_us"] is not None for row in self._rows())

    def rows_left(self) -> int:
        """How many rows the refill has still to go through, and at least 1 while it runs."""
        if not (rows := self._rows()) or (before_us := rows[0]["refill_before_us"]) is None:
            return 0
        if (left := self._left) is None or left[0] != before_us:
            left = self._left = before_us, self._compare().row_count(EARLIEST_US, before_us)
        return max(left[1], 1)

    def begin_refill(self, connection: Connection) -> None:
        began_us = to_microseconds(self._clock.now())
        self._set(connection, refill_began_us=began_us, refill_before_us=LATEST_US, refill_owed=0)
        self._left = self._history_rows = None

    def note_writing(self) -> None:
        self._is_unchecked = True

    def note_outage(self) -> None:
        self._is_unchecked = self._was_interrupted = True

    def step(self) -> bool:
        """Do what is due, and return whether there is more to do at once."""
        gap_s = CHECK_GAP_S if self._is_unchecked else receipts.EVERY_S
        if time.monotonic() >= self._checked_at + gap_s:
            self._check()
        (state,) = self._rows()
        if state["refill_before_us"] is not None:
            self._refill(state["refill_before_us"])
            return True
        if state["refill_owed"] and self._may_repay(state):
            with self._database.transaction() as connection:
                self.begin_refill(connection)
            return True
        return self._retry_refused()

    def _check(self) -> None:
        (state,) = self._rows()
        last = state["receipt_writer"] and Receipt(state["receipt_us"], state["receipt_writer"])
        try:
            found = self._receipts.check(last)
        except UnreadableError as error:
            if not self.unreadable:
                log.warning("cannot read InfluxDB, and so not see its losses", problem=str(error))
            self.unreadable = str(error)
            if self._was_interrupted:
                with self._database.transaction() as connection:
                    self._set(connection, refill_owed=1)
        else:
            self.unreadable, self._has_stranger = None, found.stranger
            if found.twin:
                self._twin_at = time.monotonic()
            with self._database.transaction() as connection:
                time_us, writer = found.receipt
                self._set(connection, receipt_us=time_us, receipt_writer=writer)
                # Whatever came before the first receipt may have been lost unseen.
                is_first = not last and state["refill_before_us"] != LATEST_US
                if found.lost or found.overtaken or is_first:
                    self.begin_refill(connection)
                if found.twin:
                    self._set(connection, refill_owed=1)
            if found.lost:
                log.warning("InfluxDB has lost data, and is being filled again")
            elif found.overtaken:
                log.warning("InfluxDB is ahead of this state, and is being set right")
        self._checked_at = time.monotonic()
        self._is_unchecked = self._was_interrupted = False

    def _may_repay(self, state: Row) -> bool:
        if self.unreadable:
            since_us = to_microseconds(self._clock.now()) - state["refill_began_us"]
            if self._history_rows is None:
                self._history_rows = self._comparison.row_count(EARLIEST_US, LATEST_US)
            return not 0 <= since_us < UNREAD_GAP_US_PER_ROW * self._history_rows
        return not (self.has_twin or self._has_stranger)

    def _refill(self, before_us: int) -> None:
        if before_us == LATEST_US:
            self._comparison = self._compare()
        start_us, refusals, is_whole = self._mend(EARLIEST_US, before_us)
        with self._database.transaction() as connection:
            # A refill that was asked for meanwhile starts from the top.
            sql = "UPDATE copies SET refill_before_us = ? WHERE destination = ?"
            following = start_us if start_us > EARLIEST_US else None
            connection.execute(
                f"{sql} AND refill_before_us = ?", [following, self._destination, before_us]
            )
            set_aside(connection, refusals)
            if not is_whole:
                self._set(connection, refill_owed=1)
        if (left := self._left) and left[0] == before_us:
            self._left = start_us, left[1] - self._comparison.row_count(start_us, before_us)

    def _mend(self, earliest_us: int, end_us: int) -> tuple[int, Refusals, bool]:
        """Mend one period. Returns its start, what was refused, and whether all was tried."""
        difference = self._comparison.latest(earliest_us, end_us, reading=not self.unreadable)
        # What this file lacks may be another plant's.
        spared = bool(difference.withdrawals) and (self.has_twin or self._has_stranger)
        if spared:
            difference.withdrawals.clear()
        points = difference.mending
        self._is_unchecked |= bool(points)
        return difference.start_us, self._send(points), not spared

    def _retry_refused(self) -> bool:
        """Try a few refused points again, as the file has them now. A server's limits change."""
        if time.monotonic() < self._retry_at:
            return False
        sql = "SELECT line FROM refused_points ORDER BY random() LIMIT ?"
        has_healed = False
        for (line,) in (rows := self._database.query(sql, [RETRIED_LINES])):
            time_us = int(line.rpartition(" ")[2]) // 1000
            _, refusals, _ = self._mend(time_us, time_us + 1)
            with self._database.transaction() as connection:
                connection.execute("DELETE FROM refused_points WHERE line = ?", [line])
                connection.executemany("REPLACE INTO refused_points VALUES (?, ?)", refusals)
            has_healed |= not refusals
        if has_healed or not rows:
            self._retries.reset()
        else:
            self._retry_at = time.monotonic() + self._retries.next_delay_s()
        return has_healed

    def _rows(self) -> list[Row]:
        sql = "SELECT * FROM copies WHERE destination = ?"
        return self._database.query(sql, [self._destination])

    def _set(self, connection: Connection, **columns: object) -> None:
        place = {"destination": self._destination}
        connection.execute(
            "INSERT OR IGNORE INTO copies (destination) VALUES (:destination)", place
        )
        changes = ", ".join(f"{name} = :{name}" for name in columns)
        sql = f"UPDATE copies SET {changes} WHERE destination = :destination"
        connection.execute(sql, columns | place)


def set_aside(connection: Connection, refusals: Refusals) -> None:
    connection.executemany("REPLACE INTO refused_points (line, cause) VALUES (?, ?)", refusals)
    if refusals:
        log.error("InfluxDB refused points", count=len(refusals), cause=refusals[0][1])
