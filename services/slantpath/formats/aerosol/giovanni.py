"""Area-averaged time series of MODIS and MERRA-2 AOD, as NASA's Giovanni exports them."""

import re
from typing import NamedTuple

import numpy as np

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod_series import MAX_AOD, MIN_AOD, AodSeries, Period, mean_series
from slantpath.formats.tables.column import Column
from slantpath.formats.tables.dates import TimeArray
from slantpath.formats.tables.intake import WrongKindError
from slantpath.formats.tables.plain_table import repeated_rows
from slantpath.formats.tables.table import Table
from slantpath.physics.arrays import FloatArray


class _Collection(NamedTuple):
    source: str
    period: Period
    # Its variables that are total AOD at 550 nm. Titles are too often cut short to tell by them.
    variables: str


_MODIS_AOD = (
    "aod_550_dark_target_deep_blue_combined"
    "|deep_blue_aerosol_optical_depth_550_land"
    "|aerosol_optical_depth_land_ocean"
)
_COLLECTIONS = {
    "mod08_d3": _Collection("modis-terra", "day", _MODIS_AOD),
    "mod08_m3": _Collection("modis-terra", "month", _MODIS_AOD),
    "myd08_d3": _Collection("modis-aqua", "day", _MODIS_AOD),
    "myd08_m3": _Collection("modis-aqua", "month", _MODIS_AOD),
    "m2t1nxaer": _Collection("merra-2", "day", "totexttau"),
    "m2tmnxaer": _Collection("merra-2", "month", "totexttau"),
    "m2i3nxgas": _Collection("merra-2", "day", "aodana"),
    "m2imnxgas": _Collection("merra-2", "month", "aodana"),
}
_COLUMN = re.compile(
    r"(?:mean_)?(?P<collection>\w{4,40}?)(?:_\d+){1,3}_(?P<variable>\w{1,120}?)(?:_mean){0,2}"
)
_BOX = re.compile(",".join([r"-?\d{1,3}(?:\.\d+)?"] * 4))
_FILLS = (-9999, 1e15)


def is_header(names: list[str]) -> bool:
    return "time" in names and any(map(_COLUMN.fullmatch, names))


def read(table: Table) -> list[AodSeries]:
    """One series for each column of AOD at 550 nm."""
    matches = list(filter(None, map(_COLUMN.fullmatch, table.names)))
    products = {
        match[0]: (collection, match["variable"])
        for match in matches
        if (collection := _COLLECTIONS.get(match["collection"]))
        and re.fullmatch(collection.variables, match["variable"])
    }
    if not products:
        raise WrongKindError(
            f"{table.file}: holds {matches[0][0].upper()}, not AOD at 550 nm from MODIS or MERRA-2;"
            " export AOD 550 of MOD08 or MYD08, or TOTEXTTAU of MERRA-2"
        )
    columns = table.columns(["time", *products])
    times = columns["time"].times()
    return [
        mean_series(
            times,
            _values(table, times, columns[name]),
            np.full(len(times), np.nan),
            source=collection.source,
            site=bounding_box(table),
            period=collection.period,
            product=variable,
        )
        for name, (collection, variable) in products.items()
    ]


def _values(table: Table, times: TimeArray, column: Column) -> FloatArray:
    """Each row's AOD, or NaN where it has none or repeats another row."""
    _check_last_value(column)
    values = column.numbers(MIN_AOD, MAX_AOD, (*_FILLS, *_declared_fills(table))).clip(min=0)
    values[repeated_rows(column, times, values)] = np.nan
    return values


def _check_last_value(column: Column) -> None:
    """Refuse a download that stopped inside its last number, which would be valid but wrong."""
    lengths = column.stops - column.starts
    ends_file = column.stops[-1] == len(column.text)
    if ends_file and lengths[-1] < lengths[:-1].min(initial=len("0.123")):
        raise column.error(
            -1, "looks cut short; get the file again, or end the line if it is whole"
        )


def _declared_fills(table: Table) -> list[float]:
    title = "\n".join(table.title_lines)
    return [float(fill) for fill in re.findall(r"(?im)^fill value.*:, *(-?\d+\.?\d*)$", title)]


def bounding_box(table: Table) -> str:
    """West, south, east and north in degrees, of the cells that were averaged."""
    for label in ("data bounding box", "user bounding box"):
        for line in table.title_lines:
            if label in line.lower() and (box := _BOX.search(line.replace(" ", ""))):
                return box[0]
    raise InputError(
        f"{table.file}: names no bounding box; keep the lines that Giovanni puts above the header"
    )
