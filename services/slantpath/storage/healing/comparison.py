"""Holds InfluxDB's points against a service's file, a short period at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from slantpath.storage.database import Database
from slantpath.storage.healing.timeline import timeline_of
from slantpath.storage.influx import InfluxClient, quoted
from slantpath.storage.lines import stored_tag
from slantpath.storage.points import Feed, Fields, Point

# InfluxDB's times are nanoseconds in 64 bits.
EARLIEST_US, LATEST_US = -9 * 10**15, 9 * 10**15
PERIOD_ROWS = 200

# What makes two points the same point: the series, the tags and the time.
Key = tuple[str, frozenset[tuple[str, str]], int]


@dataclass
class Difference:
    """How InfluxDB differs in one period. Writing the three lists' points mends it."""

    start_us: int
    point_count: int = 0
    missing: list[Point] = field(default_factory=list)
    different: list[Point] = field(default_factory=list)
    withdrawals: list[Point] = field(default_factory=list)
    """Marks for the results that InfluxDB gives as valid, and the file lacks."""

    @property
    def mending(self) -> list[Point]:
        return [*self.missing, *self.different, *self.withdrawals]

    def confirming(self, earlier: "Difference") -> "Difference":
        """Only what an earlier comparison of the period found too."""
        known = {_key(point) for point in earlier.mending}
        lists = self.missing, self.different, self.withdrawals
        kept = ([point for point in each if _key(point) in known] for each in lists)
        return Difference(self.start_us, self.point_count, *kept)


class Comparison:
    def __init__(
        self, database: Database, feeds: Sequence[Feed], plant: str, client: InfluxClient
    ) -> None:
        self._database = database
        self._plant = plant
        self._client = client
        in_order = sorted(feeds, key=lambda feed: feed.amends)
        self._timelines = [timeline_of(database, feed) for feed in in_order]
        self._leading = [each for each in self._timelines if not each.feed.amends]

    def row_count(self, start_us: int, end_us: int) -> int:
        return sum(each.count(start_us, end_us) for each in self._leading)

    def latest(self, earliest_us: int, end_us: int, *, reading: bool = True) -> Difference:
        """Compare a period that ends at `end_us`, and is as long as is quick.

        Without `reading`, InfluxDB is taken to hold nothing.
        """
        start_us = self._start_us(earliest_us, end_us)
        own = self._in_file(start_us, end_us)
        marks = {
            series: (mark, self._first_us(each.feed))
            for each in self._timelines
            for series, mark in each.feed.withdrawals.items()
        }
        held: dict[Key, Fields] = {}
        if reading:
            from_us = {series: max(start_us, first_us) for series, (_, first_us) in marks.items()}
            if own:
                from_us = dict.fromkeys([*marks, *(series for series, _, _ in own)], start_us)
            for series, tags, rows in self._in_influxdb(from_us, end_us):
                held |= {(series, tags, time_us): fields for time_us, fields in rows}
                if len(rows) == PERIOD_ROWS:
                    start_us = max(start_us, rows[-1][0])

        difference = Difference(start_us)
        for key, versions in own.items():
            if (point := versions[-1]).time_us >= start_us:
                difference.point_count += 1
                if key not in held:
                    difference.missing.append(point)
                elif not any(each.fields.items() <= held[key].items() for each in versions):
                    difference.different.append(point)
        own_times_us = {time_us for _, _, time_us in own}
        for key in held.keys() - own.keys():
            series, tags, time_us = key
            mark, first_us = marks.get(series, ({}, 0))
            is_ours = time_us >= start_us and (time_us >= first_us or time_us in own_times_us)
            if is_ours and not mark.items() <= held[key].items():
                difference.withdrawals.append(Point(series, dict(tags), mark, time_us))
        return difference

    def _start_us(self, earliest_us: int, end_us: int) -> int:
        """Where the busiest feed has `PERIOD_ROWS` rows, or else where the oldest row is."""
        start_us, oldest_us = earliest_us, end_us
        for each in self._leading:
            times_us = each.last_times_us(start_us, end_us, PERIOD_ROWS)
            oldest_us = min([oldest_us, *times_us])
            if len(times_us) == PERIOD_ROWS:
                start_us = times_us[-1]
        return earliest_us if oldest_us == end_us else max(start_us, oldest_us)

    def _first_us(self, feed: Feed) -> int:
        """From when on a point that the file lacks is void."""
        if not feed.keeps_older:
            return EARLIEST_US
        sql = f"SELECT time_us FROM {feed.table} ORDER BY sequence LIMIT 1"
        first_us: int | None = self._database.value(sql)
        return LATEST_US if first_us is None else first_us

    def _in_file(self, start_us: int, end_us: int) -> dict[Key, list[Point]]:
        """The points as InfluxDB would hold them, where later fields overwrite earlier ones.

        Two feeds may give the same point, as of the weather. Either can have come last.
        """
        versions: dict[Key, list[Point]] = defaultdict(list)
        for each in self._timelines:
            points: dict[Key, Point] = {}
            for row in each.rows(start_us, end_us):
                for point in each.feed.readable_points(row):
                    if start_us <= point.time_us < end_us:
                        key = _key(point)
                        points[key] = _overwritten(points.get(key), point)
            for key, point in points.items():
                if each.feed.amends and key in versions:
                    versions[key] = [_overwritten(old, point) for old in versions[key]]
                elif point.fields:
                    versions[key].append(point)
        return versions

    def _in_influxdb(
        self, from_us: dict[str, int], end_us: int
    ) -> Iterator[tuple[str, frozenset[tuple[str, str]], list[tuple[int, Fields]]]]:
        """The newest rows of each series and set of tags. InfluxDB may hold far more than we do."""
        statements = [
            f'SELECT * FROM "{series}" WHERE plant = {quoted(stored_tag(self._plant))}'
            f" AND time >= {1000 * start_us} AND time < {1000 * end_us}"
            f" GROUP BY * ORDER BY time DESC LIMIT {PERIOD_ROWS}"
            for series, start_us in from_us.items()
            if start_us < end_us
        ]
        for series, tags, rows in self._client.series(";".join(statements)) if statements else ():
            own_tags = frozenset((n, v) for n, v in tags.items() if v and n != "plant")
            yield series, own_tags, [(row["time"], row) for row in rows]


def _key(point: Point) -> Key:
    tags = frozenset((name, stored_tag(tag)) for name, tag in point.tags.items() if tag)
    return point.series, tags, point.time_us


def _overwritten(old: Point | None, new: Point) -> Point:
    fields = {name: value for name, value in new.fields.items() if value is not None}
    return Point(new.series, new.tags, {**old.fields, **fields} if old else fields, new.time_us)
