"""The points that a service writes to InfluxDB, and the tables that they come from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from sqlite3 import Row
from typing import NamedTuple

Fields = Mapping[str, float | int | bool | str | None]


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


def truth_tag(truth: object) -> str:
    return "true" if truth else "false"
