"""Copies a service's tables to InfluxDB, however long it was away.

The outbox is every row after the last one that InfluxDB confirmed. A result is therefore its own
outbox entry, and cannot commit without it. The position is kept for each destination. One that has
none, such as a new InfluxDB, gets the new rows from here and the history from the healer.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from sqlite3 import Connection, Row

from slantpath.config.plant import InfluxDb
from slantpath.errors import UnavailableError
from slantpath.runtime.clock import SystemClock
from slantpath.storage.database import DamagedError, Database
from slantpath.storage.healing.comparison import Comparison
from slantpath.storage.healing.healer import Healer, Refusals, set_aside
from slantpath.storage.healing.receipts import Receipts
from slantpath.storage.influx import InfluxClient, NoDatabaseError, RefusedError
from slantpath.storage.lines import to_line
from slantpath.storage.points import Feed, Point

BATCH_LINES = 5000
READ_ROWS = 250
IDLE_PAUSE_S = 0.25


class Outbox:
    def __init__(
        self, database: Database, feeds: Sequence[Feed], plant: str, settings: InfluxDb
    ) -> None:
        self._database = database
        self._feeds = feeds
        self._plant = plant
        self._destination = f"{settings.url} {settings.database} {plant}"
        self._made_ahead: dict[tuple[str, int], Future[tuple[list[str], int]]] = {}
        self.writer = InfluxClient(settings)
        self.comparison = partial(Comparison, database, feeds, plant)
        # A receipt is of the real present, whatever clock the service goes by.
        self._receipts = Receipts(self.writer, plant, database.path.stem, SystemClock())
        self.healer = Healer(
            database,
            self._destination,
            receipts=self._receipts,
            compare=partial(self.comparison, self.writer),
            send=self._send,
            clock=SystemClock(),
        )

    def forward(self) -> float:
        """Send one batch of each feed, then mend the past a little. Returns how long to pause."""
        try:
            self._begin()
            sent = [self._forward(feed) for feed in self._feeds if not feed.amends]
            if not any(sent):
                sent = [self._forward(feed) for feed in self._feeds if feed.amends]
            is_healing = self.healer.step()
        except NoDatabaseError:
            self.refill()
            raise
        except UnavailableError:
            self.healer.note_outage()
            raise
        return 0 if any(sent) or is_healing else IDLE_PAUSE_S

    def refill(self) -> None:
        with self._database.transaction() as connection:
            self.healer.begin_refill(connection)

    def unsent(self) -> int:
        """How many new rows wait."""
        sql = "SELECT count(*) FROM {} WHERE sequence > ?"
        return sum(self._database.value(sql.format(f.table), [self._sent(f)]) for f in self._feeds)

    def backlog(self) -> int:
        """How many rows InfluxDB lacks, or may lack."""
        return self.unsent() + self.healer.rows_left()

    def refused(self) -> int:
        """How many points InfluxDB would not take."""
        return int(self._database.value("SELECT count(*) FROM refused_points"))

    def _begin(self) -> None:
        sql = "SELECT 1 FROM outbox WHERE destination = ?"
        if not self._database.value(sql, [self._destination]):
            with self._database.transaction() as connection:
                for feed in self._feeds:
                    self._advance(connection, feed, self._last(feed))
                self.healer.begin_refill(connection)

    def _last(self, feed: Feed) -> int:
        sql = f"SELECT sequence FROM {feed.table} ORDER BY sequence DESC LIMIT 1"
        return self._database.value(sql) or 0

    def _sent(self, feed: Feed) -> int:
        sql = "SELECT sent_sequence FROM outbox WHERE destination = ? AND feed = ?"
        return self._database.value(sql, [self._destination, feed.table]) or 0

    def _advance(self, connection: Connection, feed: Feed, through: int) -> None:
        sql = "REPLACE INTO outbox (destination, feed, sent_sequence) VALUES (?, ?, ?)"
        connection.execute(sql, [self._destination, feed.table, through])

    def _forward(self, feed: Feed) -> bool:
        sent = self._sent(feed)
        made = self._made_ahead.pop((feed.table, sent), None)
        lines, through = made.result() if made else self._batch(feed, sent)
        if through == sent:
            return False
        with ThreadPoolExecutor(1) as helper:
            # In a backlog, the next lines are made while InfluxDB takes these.
            ahead = helper.submit(self._batch, feed, through) if len(lines) >= BATCH_LINES else None
            refusals = self._write(lines)
        self.healer.note_writing()
        with self._database.transaction() as connection:
            set_aside(connection, refusals)
            self._advance(connection, feed, through)
        if ahead:
            self._made_ahead[feed.table, through] = ahead
        return True

    def _batch(self, feed: Feed, after: int) -> tuple[list[str], int]:
        """The next lines, and their last row's sequence. A row can be one line or hundreds."""
        lines: list[str] = []
        for row in self._rows(feed, after):
            lines += [to_line(point, self._plant) for point in feed.readable_points(row)]
            after = row["sequence"]
            if len(lines) >= BATCH_LINES:
                break
        return lines, after

    def _rows(self, feed: Feed, after: int) -> Iterator[Row]:
        """The rows in order, less those on a damaged page, which must not hold up the new ones."""
        select = f"SELECT * FROM {feed.table} WHERE sequence"
        while True:
            try:
                sql = f"{select} > ? ORDER BY sequence LIMIT {READ_ROWS}"
                if not (rows := self._database.query(sql, [after])):
                    return
                yield from rows
                after = rows[-1]["sequence"]
            except DamagedError:
                if after >= self._last(feed):
                    return
                after += 1
                with suppress(DamagedError):
                    yield from self._database.query(f"{select} = ?", [after])

    def _send(self, points: Sequence[Point]) -> Refusals:
        lines = [to_line(point, self._plant) for point in points]
        starts = range(0, len(lines), BATCH_LINES)
        return [each for at in starts for each in self._write(lines[at : at + BATCH_LINES])]

    def _write(self, lines: Sequence[str]) -> Refusals:
        """Write all that InfluxDB takes, halving a refused batch to find the lines at fault."""
        try:
            if lines:
                self.writer.write(lines)
        except RefusedError as refusal:
            # A server or proxy that refuses even a receipt has reasons of its own, and is away.
            self._receipts.write()
            if len(lines) == 1:
                return [(lines[0], str(refusal))]
            half = len(lines) // 2
            return self._write(lines[:half]) + self._write(lines[half:])
        return []
