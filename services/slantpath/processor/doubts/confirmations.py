"""The operators' confirmations of doubted changes."""

from dataclasses import dataclass

from slantpath.api.times import to_microseconds
from slantpath.api.v1.measurement_pb2 import Doubt
from slantpath.processor.records import Entry
from slantpath.storage.database import Database, insert


@dataclass(frozen=True)
class Confirmations:
    database: Database

    def record(
        self, last: Entry, author: str, time_us: int, newest_version: int, path_m: float
    ) -> None:
        """Confirm the doubt on `last`, and the versions and the path of the next reading."""
        doubt = last.result.doubt
        row = {
            "source": last.reading.source,
            "time_us": time_us,
            "author": author,
            "reading_id": last.reading_id,
            "newest_version": newest_version,
            "path_m": path_m,
            "doubt_start_us": doubt and to_microseconds(doubt.start_time),
        }
        with self.database.transaction() as connection:
            insert(connection, "confirmations", row)

    def open_doubt(self, entry: Entry) -> Doubt | None:
        """The entry's doubt, unless an operator has confirmed it."""
        if (doubt := entry.result.doubt) is None:
            return None
        sql = "SELECT 1 FROM confirmations WHERE source = ? AND doubt_start_us = ?"
        confirmed = self.database.value(
            sql, [entry.reading.source, to_microseconds(doubt.start_time)]
        )
        return None if confirmed else doubt

    def after(self, last: Entry) -> tuple[int, float | None]:
        """The newest version and the path that were confirmed since this reading."""
        sql = (
            "SELECT newest_version, path_m FROM confirmations WHERE reading_id = ? ORDER BY id DESC"
        )
        rows = self.database.query(sql, [last.reading_id])
        return (rows[0][0], rows[0][1]) if rows else (0, None)
