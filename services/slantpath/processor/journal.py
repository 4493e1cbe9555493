"""The journal of readings and results: the truth, of which InfluxDB is a copy."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from sqlite3 import Connection, Row

import numpy as np
from numpy.typing import NDArray

from slantpath.api.message_numbers import EXTINCTION_FIELDS
from slantpath.api.times import HOUR_US, to_microseconds
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.config.registry import instrument, instruments, path_sources
from slantpath.errors import InputError
from slantpath.processor import rows
from slantpath.processor.records import Entry, Reading
from slantpath.runtime.paging import MAX_PAGE_SIZE
from slantpath.runtime.watchers import JournalEnd
from slantpath.storage.database import Database
from slantpath.studies.results import Result

MIGRATIONS = Path(__file__).with_name("migrations")

EARLIEST_US, LATEST_US = -(2**62), 2**62
IS_CURRENT = "sequence = (SELECT max(sequence) FROM results WHERE reading_id = id)"
COLUMNS = """*,
    iif(:include_counts, (SELECT cycle FROM counts WHERE counts.reading_id = id), NULL) AS cycle,
    iif(:include_spectrum, (SELECT spectrum FROM spectra WHERE result_sequence = sequence), NULL)
        AS spectrum"""


@dataclass(frozen=True)
class Selection:
    """Which measurements are wanted, and how much of each."""

    source: str = ""
    include_rejected: bool = False
    include_raw: bool = False
    include_replaced: bool = False
    include_reprocessed: bool = False
    include_spectrum: bool = False
    include_counts: bool = False

    def __post_init__(self) -> None:
        try:
            _check_source(self.source)
        except InputError as error:
            raise InputError(f"{error}; `--source best` gives the best estimate") from None

    @property
    def max_page_size(self) -> int:
        """The most measurements that keep a page under the 4 MB that most clients accept."""
        return 50 if self.include_counts else 500 if self.include_spectrum else MAX_PAGE_SIZE

    def position_after(self, measurement: Measurement) -> tuple[int, str, int]:
        """The position at which the next page begins, so a reprocessed reading comes only once."""
        sequence = measurement.sequence if self.include_replaced else LATEST_US
        return to_microseconds(measurement.time), measurement.source, sequence


@dataclass(frozen=True)
class Period:
    """The readings of one source, or of all, from a time up to but not including another."""

    start_us: int = EARLIEST_US
    end_us: int = LATEST_US
    source: str = ""

    def __post_init__(self) -> None:
        _check_source(self.source)
        if self.end_us < self.start_us:
            raise InputError("the period ends before it starts")

    def by_source(self) -> list["Period"]:
        return [
            replace(self, source=source) for source in instruments() if self.source in ("", source)
        ]


class Journal(JournalEnd):
    def __init__(self, database: Database, plant: str) -> None:
        self._database = database
        self._plant = plant
        super().__init__(database.value("SELECT max(sequence) FROM results"))

    def append(self, reading: Reading, result: Result) -> bool:
        """Store a reading and its result. False if the instant is taken: the clock was set back."""
        return self.extend([(reading, result)]) == 1

    def extend(self, entries: Iterable[tuple[Reading, Result]]) -> int:
        """Store many in one transaction, and return how many were of new instants."""
        with self.writing() as connection:
            return len(rows.insert_entries(connection, entries))

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A transaction, of whose results the watchers hear once it is on disk."""
        with self._database.transaction() as connection:
            yield connection
            (sequence,) = connection.execute("SELECT max(sequence) FROM results").fetchone()
        self.wake(sequence or 0)

    def newest(
        self, selection: Selection, until_us: int = LATEST_US, since_us: int = EARLIEST_US
    ) -> Measurement | None:
        found = self._select(
            f"time_us BETWEEN :since_us AND :until_us AND {IS_CURRENT}"
            " ORDER BY time_us DESC LIMIT 1",
            selection,
            since_us=since_us,
            until_us=until_us,
        )
        return found[0] if found else None

    def has_later_reading(self, measurement: Measurement, time_us: int) -> bool:
        """Whether a reading that was stored after this one is of a later time than `time_us`."""
        return bool(
            self._database.value(
                "SELECT 1 FROM readings WHERE source = ?1 AND time_us > ?2 AND NOT set_aside"
                " AND +id > (SELECT id FROM readings WHERE source = ?1 AND time_us = ?3) LIMIT 1",
                [measurement.source, time_us, to_microseconds(measurement.time)],
            )
        )

    def in_period(
        self,
        selection: Selection,
        after: tuple[int, str] | tuple[int, str, int] = (EARLIEST_US, ""),
        end_us: int = LATEST_US,
        limit: int = -1,
    ) -> list[Measurement]:
        """Results in the order of time, source and sequence, starting past `after`."""
        return self._select(
            "time_us >= :after_us AND time_us < :end_us"
            " AND (time_us, source, sequence) > (:after_us, :after_source, :after_sequence)"
            f" AND (:include_replaced OR {IS_CURRENT})"
            " ORDER BY time_us, source, sequence LIMIT :limit",
            selection,
            after_us=after[0],
            after_source=after[1],
            after_sequence=after[2] if len(after) == 3 else LATEST_US,
            end_us=end_us,
            limit=limit,
        )

    def in_sequence(self, selection: Selection, after: int, through: int) -> list[Measurement]:
        return self._select(
            "sequence > :after AND sequence <= :through"
            " AND (:include_reprocessed OR NOT (replaces_sequence OR late)) ORDER BY sequence",
            selection,
            after=after,
            through=through,
        )

    def count_valid(self, period: Period) -> int:
        """How many readings have no fault of their own, and so could give a value."""
        sql = "SELECT count(*) FROM readings WHERE "
        # Source by source, the index alone answers.
        return sum(self._database.value(sql + _valid(p), vars(p)) for p in period.by_source())

    def recorded_paths(self, period: Period) -> list[tuple[float, Period]]:
        """Each path in metres that valid readings were recorded with, and the period they span."""
        sql = f"SELECT path_m, min(time_us), max(time_us) + 1 FROM readings WHERE {_valid(period)}"
        found = self._database.query(f"{sql} GROUP BY 1 ORDER BY 2", vars(period))
        return [(path_m, Period(start, end, period.source)) for path_m, start, end in found]

    def next_path_us(self, reading: Reading) -> int | None:
        """The time of the next reading of its source that was recorded with another path."""
        time_us: int | None = self._database.value(
            "SELECT time_us FROM readings WHERE source = ? AND time_us > ? AND path_m != ?"
            " AND fault IS NULL ORDER BY time_us LIMIT 1",
            [reading.source, to_microseconds(reading.time), reading.path_m],
        )
        return time_us

    def end_after_us(self, period: Period, count: int) -> int:
        """The end, in µs, of the part of the period that holds its first `count` readings."""
        sql = f"SELECT time_us + 1 FROM readings WHERE {_within(period)} ORDER BY time_us LIMIT 1"
        end_us = self._database.value(f"{sql} OFFSET {count - 1}", vars(period))
        return period.end_us if end_us is None else int(end_us)

    def valid_entries(self, period: Period, limit: int = 2**62) -> list[Entry]:
        """The period's first `limit` entries with no fault, and any others of the last instant."""
        last = f"SELECT time_us FROM readings WHERE {_valid(period)} ORDER BY 1 LIMIT :limit - 1, 1"
        first = f"{_valid(period)} AND time_us <= coalesce(({last}), :end_us)"
        return self._entries(first, {**vars(period), "limit": limit})

    def last_entries(self, period: Period, count: int = 1, *, accepted: bool = True) -> list[Entry]:
        """The period's last `count` entries that have a value, the newest first.

        With `accepted` false, rejected ones count too, unless the reading itself has a fault.
        """
        return self._entries_in_order(period, "DESC", count, accepted)

    def first_entries(self, period: Period, count: int = 1) -> list[Entry]:
        """The period's first `count` entries that have a value, or all if `count` is −1."""
        return self._entries_in_order(period, "ASC", count, accepted=True)

    def first_undoubted_us(self, start_us: int, end_us: int) -> int | None:
        """The time of the first value with no doubt, by any instrument that measures a path."""
        sql = f"SELECT time_us FROM measurements WHERE {_within(Period())} AND rejection IS NULL"
        sql += " AND +source IN (SELECT value FROM json_each(:sources))"
        sql += f" AND doubt IS NULL AND {IS_CURRENT} ORDER BY time_us LIMIT 1"
        values = {"start_us": start_us, "end_us": end_us, "sources": json.dumps(path_sources())}
        time_us: int | None = self._database.value(sql, values)
        return time_us

    def hourly_undoubted(self, period: Period) -> list[Row]:
        """The first result of each hour that has a value and no doubt."""
        # The index takes only one bound on each side.
        hour = f"{_of(period.source)} AND time_us >= max(hour_us, :start_us)"
        hour += f" AND time_us < min(hour_us + {HOUR_US}, :end_us) AND fault IS NULL"
        return self._database.query(
            "WITH RECURSIVE hours (hour_us) AS ("
            f" SELECT :start_us / {HOUR_US} * {HOUR_US} UNION ALL"
            f" SELECT hour_us + {HOUR_US} FROM hours WHERE hour_us < :end_us)"
            " SELECT time_us, path_m, band_max_nm, raw, calibration_version, extinction_pct,"
            " soiling_pct FROM hours JOIN measurements ON sequence = ("
            f" SELECT sequence FROM measurements WHERE {hour} AND rejection IS NULL"
            f" AND doubt IS NULL AND {IS_CURRENT} ORDER BY time_us LIMIT 1) ORDER BY time_us",
            vars(period),
        )

    def entries_of(self, reading_ids: Sequence[int]) -> list[Entry]:
        among = "id IN (SELECT value FROM json_each(:ids))"
        return self._entries(among, {"ids": json.dumps(reading_ids)})

    def valid_in_bulk(
        self, period: Period, blobs: Sequence[str], integers: Sequence[str], **values: object
    ) -> tuple[list[bytes], list[NDArray[np.int64]]]:
        """The valid readings' columns, each joined by SQLite: far quicker than rows."""
        # Older versions end a joined blob at its first zero byte.
        as_hex = sqlite3.sqlite_version_info < (3, 37)
        joined = "group_concat(hex({}), '')" if as_hex else "CAST(group_concat({}, '') AS BLOB)"
        columns = [*map(joined.format, blobs), *map("group_concat({}, ' ')".format, integers)]
        sql = f"SELECT {', '.join(columns)} FROM measurements"
        row = self._database.query_for_writing(
            f"{sql} WHERE {_valid(period)} AND {IS_CURRENT}", vars(period) | values
        )[0]
        return (
            [bytes.fromhex(each or "") if as_hex else each or b"" for each in row[: len(blobs)]],
            [np.fromstring(each or "", np.int64, sep=" ") for each in row[len(blobs) :]],
        )

    def values_of(self, sequences: Sequence[int]) -> list[Row]:
        return self._database.query(
            f"SELECT {', '.join(EXTINCTION_FIELDS)} FROM json_each(?)"
            " JOIN results ON sequence = value ORDER BY key",
            [json.dumps(sequences)],
        )

    def _entries_in_order(
        self, period: Period, order: str, count: int, accepted: bool
    ) -> list[Entry]:
        condition = f"{_valid(period)} AND rejection IS NULL" if accepted else _valid(period)
        return self._entries(condition, vars(period), f"{order} LIMIT {count}")

    def _entries(
        self, condition: str, values: Mapping[str, object], order: str = ""
    ) -> list[Entry]:
        found = self._database.query(
            f"SELECT {COLUMNS} FROM measurements WHERE {condition} AND {IS_CURRENT}"
            f" ORDER BY time_us {order}",
            {**values, "include_counts": True, "include_spectrum": True},
        )
        return [rows.entry(row) for row in found]

    def _select(self, condition: str, selection: Selection, **values: object) -> list[Measurement]:
        sql = f"SELECT {COLUMNS} FROM measurements WHERE {_of(selection.source)}"
        sql += f" AND (:include_rejected OR rejection IS NULL) AND {condition}"
        found = self._database.query(sql, {**vars(selection), **values})
        with_raw = selection.include_raw or selection.include_counts
        return [rows.measurement(row, self._plant, with_raw) for row in found]


def _of(source: str) -> str:
    """The SQL condition for a source, spelt out for each case so that SQLite can use the index."""
    return "source = :source" if source else "TRUE"


def _within(period: Period) -> str:
    return f"{_of(period.source)} AND time_us >= :start_us AND time_us < :end_us"


def _valid(period: Period) -> str:
    return f"{_within(period)} AND fault IS NULL"


def _check_source(source: str) -> None:
    if source:
        instrument(source)
