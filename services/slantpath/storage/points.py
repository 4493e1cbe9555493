"""The points that a service writes to InfluxDB, and the tables that they come from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from sqlite3 import Row
from typing import NamedTuple

from google.protobuf.message import DecodeError

from slantpath.runtime.logs import log

Fields = Mapping[str, float | int | bool | str | None]

INVALID: Fields = {"valid": False}
SUPERSEDED: Fields = {"superseded": True}


class Point(NamedTuple):
    """One InfluxDB point.

    A field's Python type fixes its type in InfluxDB for good. None leaves the field out.
    """

    series: str
    tags: Mapping[str, str]
    fields: Fields
    time_us: int


@dataclass(frozen=True)
class Feed:
    """A table that is copied to InfluxDB.

    Its rows have an ever-rising `sequence`, and a changed row gets a new one.
    """

    table: str
    points: Callable[[Row], Sequence[Point]]
    amends: bool = False
    """Whether it overwrites the points of the other feeds, which must then go first."""
    timed: bool = False
    """Whether all of a row's points lie at its `time_us`, which has an index."""
    withdrawals: Mapping[str, Fields] = field(default_factory=dict)
    """For each of its series of results, the fields that mark a point as void."""
    keeps_older: bool = False
    """Whether points from before its first row stay valid, as the only copy of a lost file's."""

    def readable_points(self, row: Row) -> Sequence[Point]:
        """None for a row with a damaged message, which SQLite cannot see."""
        try:
            return self.points(row)
        except DecodeError:
            log.error("a row is damaged, and is left out", table=self.table, row=row["sequence"])
            return []


def truth_tag(truth: object) -> str:
    return "true" if truth else "false"
