"""The daily means and the typical years, kept for InfluxDB."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from statistics import fmean

from slantpath.api.times import to_datetime, to_microseconds
from slantpath.api.v1.typical_year_pb2 import TypicalYear
from slantpath.errors import InputError
from slantpath.physics.atmosphere.models import Model
from slantpath.storage.database import Database
from slantpath.storage.points import Point, truth_tag
from slantpath.studies.aerosol.inputs import AodSource, Measured
from slantpath.studies.aerosol.typical_years import measured_year, modelled_year


def climate_points(
    instruments: Sequence[Measured], sources: Sequence[AodSource], model: Model, range_m: float
) -> Iterator[Point]:
    """The InfluxDB points of the daily means, and of each record long enough for a typical year."""
    for measured in instruments:
        tags = {"instrument": measured.name, "simulated": truth_tag(measured.simulated)}
        days_pct = measured.extinction_pct.dropna()
        for day, pct in zip(days_pct.index, days_pct.tolist(), strict=True):
            fields = {"extinction_pct": pct, "range_m": float(range_m)}
            yield Point("daily_extinction", tags, fields, to_microseconds(day))
        with suppress(InputError):
            yield from _months(measured_year(measured))
    for source in sources:
        with suppress(InputError):
            yield from _months(modelled_year(source, model, range_m))


def update_climate(database: Database, points: Sequence[Point]) -> None:
    """Write only what has changed, and withdraw what is no longer among the points."""
    wanted = {(p.series, json.dumps(p.tags), p.time_us): json.dumps(p.fields) for p in points}
    with database.transaction() as connection:
        rows = connection.execute("SELECT series, tags, time_us, fields FROM climate WHERE valid")
        stored = {tuple(row[:3]): row[3] for row in rows}
        connection.executemany(
            "REPLACE INTO climate (series, tags, time_us, fields, valid) VALUES (?, ?, ?, ?, ?)",
            [(*key, fields, False) for key, fields in stored.items() if key not in wanted]
            + [(*key, fields, True) for key, fields in wanted.items() if stored.get(key) != fields],
        )


def _months(year: TypicalYear) -> Iterator[Point]:
    origin = ", ".join(filter(None, [year.name, year.site]))
    tags = {"origin": origin, "simulated": truth_tag(year.simulated)}
    for month in year.months:
        days_pct = [
            day.extinction_pct for day in year.daily if to_datetime(day.time).month == month.month
        ]
        fields = {
            "mean_pct": fmean(days_pct),
            "min_pct": min(days_pct),
            "max_pct": max(days_pct),
            "days": month.days,
            "candidates": month.candidates,
            "range_m": year.range_m,
        }
        start_us = to_microseconds(datetime(month.year, month.month, 1, tzinfo=UTC))
        yield Point("typical_year", {**tags, "month": f"{month.month:02}"}, fields, start_us)
