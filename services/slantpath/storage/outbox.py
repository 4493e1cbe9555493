"""Copies a service's tables to InfluxDB, however long it was away.

The outbox is every row after the last one that InfluxDB confirmed. A result is therefore its own
outbox entry, and cannot commit without it. The position is kept for each destination, so an
InfluxDB that is configured later, or replaced by another, receives the whole history.
"""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from prometheus_client import Gauge

from slantpath.api.v1.status_pb2 import GetStatusResponse, OutboxStatus
from slantpath.config.plant import InfluxDb
from slantpath.runtime.host import Host
from slantpath.runtime.logs import log
from slantpath.storage.database import Database
from slantpath.storage.influx import InfluxClient, RefusedError
from slantpath.storage.lines import to_line
from slantpath.storage.points import Feed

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

    def forward(self) -> float:
        """Send one batch of each feed, and return how long to pause."""
        sent = [self._forward(feed) for feed in self._feeds if not feed.amends]
        if not any(sent):
            sent = [self._forward(feed) for feed in self._feeds if feed.amends]
        return 0 if any(sent) else IDLE_PAUSE_S

    def backlog(self) -> int:
        """How many rows InfluxDB still lacks."""
        sql = "SELECT count(*) FROM {} WHERE sequence > ?"
        return sum(self._database.value(sql.format(f.table), [self._sent(f)]) for f in self._feeds)

    def refused(self) -> int:
        """How many points InfluxDB would not take."""
        return int(self._database.value("SELECT count(*) FROM refused_points"))

    def status(self) -> GetStatusResponse:
        counts = OutboxStatus(backlog_row_count=self.backlog(), refused_point_count=self.refused())
        return GetStatusResponse(outbox=counts)

    def _sent(self, feed: Feed) -> int:
        sql = "SELECT sent_sequence FROM outbox WHERE destination = ? AND feed = ?"
        return self._database.value(sql, [self._destination, feed.table]) or 0

    def _forward(self, feed: Feed) -> bool:
        sent = self._sent(feed)
        made = self._made_ahead.pop((feed.table, sent), None)
        lines, through = made.result() if made else self._batch(feed, sent)
        if through == sent:
            return False
        with ThreadPoolExecutor(1) as helper:
            # In a backlog, the next lines are made while InfluxDB takes these.
            ahead = helper.submit(self._batch, feed, through) if len(lines) >= BATCH_LINES else None
            refused = self._write(lines)
        with self._database.transaction() as connection:
            connection.executemany(
                "REPLACE INTO refused_points (line, cause) VALUES (?, ?)", refused
            )
            connection.execute(
                "REPLACE INTO outbox (destination, feed, sent_sequence) VALUES (?, ?, ?)",
                [self._destination, feed.table, through],
            )
        if ahead:
            self._made_ahead[feed.table, through] = ahead
        if refused:
            log.error("InfluxDB refused points", count=len(refused), cause=refused[0][1])
        return True

    def _batch(self, feed: Feed, after: int) -> tuple[list[str], int]:
        """The next lines, and their last row's sequence. A row can be one line or hundreds."""
        lines: list[str] = []
        sql = f"SELECT * FROM {feed.table} WHERE sequence > ? ORDER BY sequence LIMIT {READ_ROWS}"
        while rows := self._database.query(sql, [after]):
            for row in rows:
                lines += (to_line(point, self._plant) for point in feed.points(row))
                after = row["sequence"]
                if len(lines) >= BATCH_LINES:
                    return lines, after
        return lines, after

    def _write(self, lines: Sequence[str]) -> list[tuple[str, str]]:
        """Write all that InfluxDB takes, halving a refused batch to find the lines at fault."""
        try:
            if lines:
                self.writer.write(lines)
        except RefusedError as refusal:
            if len(lines) == 1:
                return [(lines[0], str(refusal))]
            half = len(lines) // 2
            return self._write(lines[:half]) + self._write(lines[half:])
        return []


def attach_outbox(
    host: Host, settings: InfluxDb, database: Database, feeds: Sequence[Feed]
) -> None:
    outbox = Outbox(database, feeds, host.plant.name, settings)
    host.resources.callback(outbox.writer.close)
    host.repeat("influxdb", outbox.forward, vital=False, stuck_s=100 * settings.timeout_s)
    host.status.add(outbox.status)
    for name, meaning, count in (
        ("slantpath_outbox_backlog_rows", "Rows that InfluxDB still lacks", outbox.backlog),
        ("slantpath_outbox_refused_points", "Points that InfluxDB refused", outbox.refused),
    ):
        Gauge(name, meaning, registry=host.metrics).set_function(count)
