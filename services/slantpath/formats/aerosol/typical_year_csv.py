"""A typical year as CSV: a row for each of its days, from January on."""

import csv
from typing import TextIO

from slantpath.api.times import to_datetime
from slantpath.api.v1.typical_year_pb2 import (
    TypicalAerosolDay,
    TypicalAerosolYear,
    TypicalDay,
    TypicalYear,
)
from slantpath.formats.tables.csv_text import plain_text


def write_typical_year(year: TypicalYear | TypicalAerosolYear, file: TextIO) -> None:
    """Write the days with every digit. `time` is the date that a day was taken from."""
    if isinstance(year, TypicalYear):
        rows = [_date(day) | _extinction(day, year) for day in year.daily]
    else:
        names = [f"aod_{nm:g}nm" for nm in year.wavelength_nm]
        rows = [_date(day) | dict(zip(names, day.aod, strict=True)) for day in year.daily]
    origin = {"source": plain_text(year.name), "simulated": str(year.simulated).lower()}
    writer = csv.DictWriter(file, [*rows[0], *origin], lineterminator="\n")
    writer.writeheader()
    writer.writerows(row | origin for row in rows)


def _date(day: TypicalDay | TypicalAerosolDay) -> dict[str, object]:
    date = to_datetime(day.time).date()
    return {"time": date, "month": date.month, "day": date.day}


def _extinction(day: TypicalDay, year: TypicalYear) -> dict[str, object]:
    return {
        "extinction_pct": day.extinction_pct,
        "path_m": year.range_m,
        "aod550": day.aod550 if day.HasField("aod550") else None,
        "extrapolated": str(day.extrapolated).lower(),
        "model": year.model,
    }
