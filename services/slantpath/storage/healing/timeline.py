"""A feed's rows by the times of their points, where the outbox goes by their sequence."""

import bisect
from sqlite3 import Row

from slantpath.storage.database import Database
from slantpath.storage.points import Feed

READ_ROWS = 250


class Timeline:
    """Each period includes its start, and not its end."""

    def __init__(self, database: Database, feed: Feed) -> None:
        self.feed = feed
        self._database = database
        self._within = f"FROM {feed.table} WHERE time_us >= ? AND time_us < ?"

    def rows(self, start_us: int, end_us: int) -> list[Row]:
        """In the order in which the outbox sends them."""
        rows = self._database.query(f"SELECT * {self._within}", [start_us, end_us])
        return sorted(rows, key=lambda row: row["sequence"])

    def last_times_us(self, start_us: int, end_us: int, count: int) -> list[int]:
        """Those of the last so many rows, the newest first."""
        sql = f"SELECT time_us {self._within} ORDER BY time_us DESC LIMIT ?"
        return [row[0] for row in self._database.query(sql, [start_us, end_us, count])]

    def count(self, start_us: int, end_us: int) -> int:
        return int(self._database.value(f"SELECT count(*) {self._within}", [start_us, end_us]))


class IndexedTimeline(Timeline):
    """For a small feed whose rows do not tell their points' times. The index is kept in memory."""

    def __init__(self, database: Database, feed: Feed) -> None:
        super().__init__(database, feed)
        self._index: list[tuple[int, int]] = []
        self._through = 0

    def rows(self, start_us: int, end_us: int) -> list[Row]:
        sequences = sorted({sequence for _, sequence in self._entries(start_us, end_us)})
        sql = f"SELECT * FROM {self.feed.table} WHERE sequence = ?"
        return [row for sequence in sequences for row in self._database.query(sql, [sequence])]

    def last_times_us(self, start_us: int, end_us: int, count: int) -> list[int]:
        return [time_us for time_us, _ in reversed(self._entries(start_us, end_us)[-count:])]

    def count(self, start_us: int, end_us: int) -> int:
        return len(self._entries(start_us, end_us))

    def _entries(self, start_us: int, end_us: int) -> list[tuple[int, int]]:
        sql = f"SELECT * FROM {self.feed.table} WHERE sequence > ? ORDER BY sequence LIMIT ?"
        while rows := self._database.query(sql, [self._through, READ_ROWS]):
            for row in rows:
                self._through = row["sequence"]
                for time_us in {point.time_us for point in self.feed.readable_points(row)}:
                    bisect.insort(self._index, (time_us, self._through))
        first, beyond = (bisect.bisect(self._index, (each, 0)) for each in (start_us, end_us))
        return self._index[first:beyond]


def timeline_of(database: Database, feed: Feed) -> Timeline:
    return (Timeline if feed.timed else IndexedTimeline)(database, feed)
