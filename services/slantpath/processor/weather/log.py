"""The table of the stations' records, and its copy in InfluxDB."""

from collections.abc import Mapping, Sequence
from sqlite3 import Connection, Row

import numpy as np

from slantpath.api.times import DAY_US
from slantpath.errors import InputError
from slantpath.physics.arrays import BoolArray
from slantpath.physics.atmosphere.broadband import precipitable_water_mm
from slantpath.physics.station.records import LAG, POSSIBLE, Records
from slantpath.physics.station.screening import MIN_NIGHT_RECORDS, MIN_STEADY_RECORDS
from slantpath.storage.database import Database
from slantpath.storage.points import Feed, Point, truth_tag

_VALUES = (LAG, *POSSIBLE)
_SELECT = f"SELECT time_us, simulated, {', '.join(_VALUES)} FROM weather WHERE device = :device"


class WeatherLog:
    def __init__(self, database: Database, device: str) -> None:
        self._database = database
        self._device = device

    def last_from_driver_us(self, until_us: int) -> int | None:
        sql = "SELECT max(time_us) FROM weather WHERE device = ? AND time_us <= ? AND NOT loaded"
        time_us: int | None = self._database.value(sql, [self._device, until_us])
        return time_us

    def between(self, start_us: int, end_us: int, limit: int = -1) -> Records:
        sql = f"{_SELECT} AND time_us >= :start_us AND time_us < :end_us ORDER BY time_us"
        return self._records(f"{sql} LIMIT {limit}", start_us=start_us, end_us=end_us)

    def leading_up_to(self, time_us: int, span_us: int) -> Records:
        """What judging a record needs of the earlier ones.

        That is a span of them, a few with DNI before it, and the last day's sunshine at night.
        """
        before = f"{_SELECT} AND time_us < :end_us AND time_us >= :end_us - {DAY_US} AND {{}}"
        before += " ORDER BY time_us DESC LIMIT {}"
        parts = [
            self._records(before.format(condition, count), end_us=end_us)
            for condition, count, end_us in (
                ("dni_w_per_m2 NOT NULL", MIN_STEADY_RECORDS, time_us - span_us),
                ("sunshine_at_night", MIN_NIGHT_RECORDS, time_us),
            )
        ]
        return Records.joined([*parts, self.between(time_us - span_us, time_us)])

    def add(
        self, connection: Connection, records: Records, sunny_nights: BoolArray, loaded: bool
    ) -> int:
        """Store the records whose times are new, and return how many those were."""
        span = [self._device, int(records.time_us[0]), int(records.time_us[-1])]
        count = "SELECT count(*) FROM weather WHERE device = ? AND time_us BETWEEN ? AND ?"
        (before,) = connection.execute(count, span).fetchone()
        columns = records.time_us, sunny_nights, *records.values.values()
        names = ["device", "simulated", "loaded", "time_us", "sunshine_at_night", *records.values]
        same = self._device, records.simulated, loaded
        # SQLite stores NaN as null.
        connection.executemany(
            f"INSERT INTO weather ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
            " ON CONFLICT DO UPDATE SET loaded = FALSE WHERE loaded AND NOT excluded.loaded",
            ((*same, *row) for row in zip(*(each.tolist() for each in columns), strict=True)),
        )
        return int(connection.execute(count, span).fetchone()[0] - before)

    def _records(self, sql: str, **values: int) -> Records:
        rows = self._database.query(sql, {"device": self._device, **values})
        table = np.array([row[2:] for row in rows], float).reshape(-1, len(_VALUES))
        known = {
            n: each for n, each in zip(_VALUES, table.T, strict=True) if np.isfinite(each).any()
        }
        times_us = np.array([row["time_us"] for row in rows], np.int64)
        return Records(times_us, known, any(row["simulated"] for row in rows))


def chosen_station(device: str, recorded: Sequence[str]) -> str:
    """The station of that name, or with no name the first."""
    if not recorded:
        raise InputError("the plant has no weather station; name one in `instruments.weather`")
    if device and device not in recorded:
        known = ", ".join(recorded)
        raise InputError(f"the plant records no weather station {device!r}; it has {known}")
    return device or recorded[0]


def weather_points(quantities: Mapping[str, float], simulated: bool, time_us: int) -> list[Point]:
    fields = dict(quantities)
    if {"humidity_pct", "temperature_c"} <= fields.keys():
        water_mm = precipitable_water_mm(fields["humidity_pct"], fields["temperature_c"])
        fields.setdefault("precipitable_water_mm", water_mm)
    return (
        [Point("weather", {"simulated": truth_tag(simulated)}, fields, time_us)] if fields else []
    )


def _points(row: Row) -> list[Point]:
    quantities = {name: value for name in POSSIBLE if (value := row[name]) is not None}
    return weather_points(quantities, row["simulated"], row["time_us"])


FEED = Feed("weather", _points, timed=True)
