"""Each UTC day's mean, for those who would otherwise fetch years of single measurements."""

import json

from slantpath.api.times import DAY_US, to_timestamp
from slantpath.api.v1.measurement_pb2 import Band
from slantpath.api.v1.processor_pb2 import DailyMean
from slantpath.config.registry import instruments
from slantpath.processor.journal import EARLIEST_US, IS_CURRENT
from slantpath.storage.database import Database

MAX_PAGE_DAYS = 100


class DailyMeans:
    def __init__(self, database: Database) -> None:
        self._database = database

    def first_day_changed_after(self, sequence: int) -> int | None:
        """The start of the earliest day that has a later result than this one."""
        if not sequence:
            return self.first_day_from(EARLIEST_US)
        # The cross join keeps SQLite from walking all readings in the order of their times.
        sql = "SELECT min(time_us) FROM results CROSS JOIN readings ON reading_id = id"
        return _day(self._database.value(f"{sql} WHERE sequence > ?", [sequence]))

    def first_day_from(self, time_us: int) -> int | None:
        sql = "SELECT min(time_us) FROM readings WHERE time_us >= ?"
        return _day(self._database.value(sql, [time_us]))

    def between(self, start_us: int, end_us: int) -> list[DailyMean]:
        left_out = json.dumps([s for s, each in instruments().items() if each.has_ceiling])
        rows = self._database.query(
            "SELECT time_us - (time_us - :start_us) % :day_us AS day_us, source, path_m,"
            " band_min_nm, band_max_nm, max(simulated) AS any_simulated, count(*) AS count,"
            " avg(extinction_pct) AS mean_pct FROM measurements"
            " WHERE time_us >= :start_us AND time_us < :end_us AND rejection IS NULL"
            " AND +source NOT IN (SELECT value FROM json_each(:left_out))"
            f" AND doubt IS NULL AND {IS_CURRENT} GROUP BY 1, 2, 3, 4, 5 ORDER BY 1, 2, 3, 4, 5",
            {"start_us": start_us, "end_us": end_us, "day_us": DAY_US, "left_out": left_out},
        )
        return [
            DailyMean(
                time=to_timestamp(row["day_us"]),
                source=row["source"],
                band=Band(min_nm=row["band_min_nm"], max_nm=row["band_max_nm"]),
                path_m=row["path_m"],
                simulated=bool(row["any_simulated"]),
                measurement_count=row["count"],
                extinction_pct=row["mean_pct"],
            )
            for row in rows
        ]


def _day(time_us: int | None) -> int | None:
    """The start of the time's UTC day, in µs."""
    return None if time_us is None else time_us - time_us % DAY_US
