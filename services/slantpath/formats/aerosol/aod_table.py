"""A plain table `time,aod550`, at any cadence.

It is monthly if its dates name no day, or if it has three or more months with one row each, all on
the same day of the month, at its middle or at its end. A series' first row gives its place.
"""

import re
from dataclasses import replace
from pathlib import PureWindowsPath

import numpy as np
import pandas as pd

from slantpath.errors import LimitError
from slantpath.formats.aerosol.aod_series import (
    MAX_AOD,
    MIN_AOD,
    AodSeries,
    Period,
    mean_series,
    place_of,
)
from slantpath.formats.tables import plain_table, time_columns
from slantpath.formats.tables.headings import Heading, found, plain_number
from slantpath.formats.tables.intake import SHEET
from slantpath.formats.tables.table import Table

PRODUCT = "table"
MAX_SERIES = 1000

_AOD = {"aod550": plain_table.AOD550}
_LABELS = plain_table.labels("source", "site", "simulated")
_ALPHA = plain_number("[aå]ngstr[oö]m_(alpha|exponent)")
_ALPHA_BOUNDS = (-5, 10)
_RANGE_NM = r"\d{3}_\d{3}(_?nm)?"
_OTHER_ALPHA = plain_number(
    f"({_RANGE_NM}_)?([aå]ngstr(o|ö|oe)m(_?(alpha|α|exp(onent)?|parameter))?|alpha|α|ae)"
    f"(_?{_RANGE_NM})?"
)
_PLACE = [
    re.compile(rf"(site[ _])?({name})[\W_]*(deg(rees)?)?[\W_]*({side})?\W*")
    for name, side in (("lat|latitude", "n|north"), ("lon|lng|long|longitude", "e|east"))
]


def is_header(names: list[str]) -> bool:
    return bool(found(_AOD, names) and time_columns.has_times(names))


def headings(table: Table) -> dict[str, Heading]:
    alpha = plain_table.or_else(table, "angstrom_alpha", _ALPHA, _OTHER_ALPHA, _ALPHA_BOUNDS)
    return {**_AOD, **_LABELS, **alpha}


def read(table: Table) -> list[AodSeries]:
    """One series for each source and site. A row that names no source is of the file's name."""
    table = time_columns.timed(table, headings(table))
    time_names = time_columns.time_names(table.names)
    optional = [name for name in (*_LABELS, "angstrom_alpha") if name in table.names]
    place = [name for spelling in _PLACE for name in filter(spelling.fullmatch, table.names)]
    place = place if len(set(place)) == len(place) == 2 else []
    columns = table.columns([*time_names, "aod550", *optional, *place])
    aod550 = columns["aod550"].numbers(MIN_AOD, MAX_AOD, plain_table.FILLS, ungrouped=True)
    warnings: list[str] = []
    rows = pd.DataFrame(
        {
            "time": time_columns.row_times(table, columns, warnings.append),
            "aod550": aod550.clip(min=0),
            "angstrom_alpha": np.nan,
            "simulated": plain_table.simulated_rows(columns, len(aod550)),
        }
    )
    if alpha := columns.get("angstrom_alpha"):
        rows["angstrom_alpha"] = alpha.numbers(*_ALPHA_BOUNDS, plain_table.FILLS, ungrouped=True)
    for name in ("source", "site"):
        rows[name] = plain_table.row_labels(columns[name]) if name in columns else ""
    # A client on Windows may have sent the name, and this kind of path knows both separators.
    stem = PureWindowsPath(table.file.partition(SHEET)[0]).stem
    rows["source"] = rows["source"].replace("", stem or PRODUCT)

    groups = rows.drop_duplicates().groupby(["source", "site"])
    if groups.ngroups > MAX_SERIES:
        raise LimitError(f"{table.file}: holds more than {MAX_SERIES} sources and sites; split it")
    time_column = columns[time_names[0]]
    return [
        replace(
            _series(table.file, each, time_column.cell(each.index[0])),
            place_deg=place_of(*(columns[name].cell(each.index[0]) for name in place))
            if place
            else None,
            warnings=tuple(warnings),
        )
        for _, each in groups
    ]


def _series(file: str, rows: pd.DataFrame, first_time: str) -> AodSeries:
    is_monthly = plain_table.is_monthly(rows["time"].to_numpy(), first_time)
    period: Period = "month" if is_monthly else "day"
    return mean_series(
        rows["time"].to_numpy(),
        rows["aod550"].to_numpy(),
        rows["angstrom_alpha"].to_numpy(),
        source=rows["source"].iloc[0],
        site=rows["site"].iloc[0],
        period=period,
        product=PRODUCT,
        simulated=plain_table.all_or_none_simulated(file, rows["simulated"].to_numpy()),
    )
