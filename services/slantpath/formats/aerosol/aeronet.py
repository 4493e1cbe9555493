"""AERONET's direct-sun AOD and SDA files, versions 2 and 3: all points, daily or monthly.

The lines above the header give the level and, in some files, the site. Files may be joined end to
end, and a record of all points may be split anywhere.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from slantpath.errors import InputError, LimitError
from slantpath.formats.aerosol.aod_series import (
    MAX_AOD,
    AodSeries,
    Period,
    period_means,
    place_of,
    utc_index,
)
from slantpath.formats.tables.column import Column
from slantpath.formats.tables.dates import TimeArray
from slantpath.formats.tables.headings import found
from slantpath.formats.tables.intake import Upload, WrongKindError
from slantpath.formats.tables.plain_table import AOD550
from slantpath.formats.tables.table import Table
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.aerosol import AngstromLaw, aod550_from, fit_angstrom

SOURCE = "aeronet"
MAX_SITES = 5000
MAX_JOINED_FILES = 1000

DATE = re.compile(r"date[_ ]?\(dd.mm.y+\)")
_TIME = re.compile(r"time[_ ]?\(hh.mm.ss\)")
_DATED_ROW = re.compile(rb"(?i)\d[:/.-]\d\d?[:/.-]\d{2,4}\b|\d{4}-[a-z]{3}\b")
_DATED_BYTES = 100
_CHANNEL = re.compile(r"ao[dt]_([1-9]\d{2,3})(?:nm)?")
_SDA_AOD = "total_aod_500nm[tau_a]"
_SDA_ALPHA = "angstrom_exponent(ae)-total_500nm[alpha]"
SITES = ("aeronet_site", "aeronet_site_name")
_PLACE = [(f"site_{name}(degrees)", f"{name}(degrees)") for name in ("latitude", "longitude")]
FILLS = (-999, -9999)
_TITLE_LINE = re.compile(
    rb"(?i)aeronet (data download|version)|version 3:|the following data|contact:|no data\b"
)


@dataclass(frozen=True, eq=False)
class Readings:
    """One site's rows of one file, before they are averaged."""

    file: str
    site: str
    period: Period
    level: float | None
    product: str
    place_deg: tuple[float, float] | None
    rows: pd.DataFrame
    """By day or month: the AOD at each wavelength in nm, and for SDA `alpha`."""
    clocks: NDArray[np.bytes_] | None
    """Each row's time of day, if the rows are single measurements."""


def may_hold_aod(file_name: str) -> bool:
    """False for an archive's total optical depth, which is thrice the size of the AOD beside it."""
    return ".tot_lev" not in file_name.lower()


def is_header(names: list[str]) -> bool:
    if "month" in names:
        return _SDA_AOD in names or any(map(_CHANNEL.fullmatch, names))
    # A plain table may head its dates as AERONET does.
    return any(map(DATE.fullmatch, names)) and (
        any(map(_CHANNEL.fullmatch, names)) or not found({"aod550": AOD550}, names)
    )


def is_empty_reply(text: bytes) -> bool:
    """Whether this is the web service's title with nothing under it, as for a period of no data."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    return bool(lines) and all(map(_TITLE_LINE.match, lines))


def parts(table: Table) -> Iterator[Table]:
    """The tables of files that were joined end to end, each under its own title."""
    text, starts = table.text, [0]
    header = text[text.rfind(b"\n", 0, table.body_offset - 1) + 1 : table.body_offset]
    first_name = b"\n" + b"".join(header.partition(table.delimiter.encode())[:2])
    at = table.body_offset - 1
    while len(first_name) > 2 and (at := text.find(first_name, at + 1)) >= 0:
        start = at + 1
        while start > max(table.body_offset, starts[-1]):
            above = text.rfind(b"\n", 0, start - 1) + 1
            if _DATED_ROW.search(text, above, min(start, above + _DATED_BYTES)):
                break
            start = above
        starts.append(start)
        if len(starts) > MAX_JOINED_FILES:
            raise LimitError(f"{table.file}: joins more than {MAX_JOINED_FILES} files; split it")
    if len(starts) == 1:
        yield table
        return
    titles = table.titles
    for number, (start, end) in enumerate(zip(starts, [*starts[1:], None], strict=True), 1):
        part = Upload(f"{table.file}, part {number}", text[start:end])
        own = Table.find(part, is_header, "a whole file of AERONET")
        # A header that is repeated alone stands under the title before it.
        titles = own.titles if own.title_lines else titles
        yield replace(own, titles=titles)


def read(table: Table) -> list[Readings]:
    """The rows of each site in the file."""
    return [each for part in parts(table) for each in _read_part(part)]


def aod_series(readings: Sequence[Readings]) -> list[tuple[str, AodSeries]]:
    """Each period's means, with their file. A site with no valid value has an empty series.

    Single measurements are pooled first, since a day may be in two files. For a time that is in
    both, the later file counts.
    """
    pools: dict[object, list[Readings]] = defaultdict(list)
    for each in readings:
        pools[each if each.clocks is None else (each.site, each.level, each.product)].append(each)
    return [(pool[0].file, _series(pool)) for pool in pools.values()]


def columns_among(table: Table, *choices: Iterable[str]) -> list[str]:
    """Of each choice of names, the first that the table has."""
    present = ([name for name in names if name in table.names] for names in choices)
    return [names[0] for names in present if names]


def date_name(table: Table) -> str:
    return next(filter(DATE.fullmatch, table.names), "month")


def in_title(table: Table, keyword: str) -> str:
    """A number that the title of version 2 gives as in `lat=37.091`. Empty if it does not."""
    match = re.search(rf"\b{keyword}=(-?\d+\.?\d*)", " ".join(table.title_lines))
    return match[1] if match else ""


def _read_part(table: Table) -> Iterator[Readings]:
    quantities = _quantities(table)
    is_sda, date = _SDA_AOD in quantities, date_name(table)
    site_column, place_columns = columns_among(table, SITES), columns_among(table, *_PLACE)
    clock_column = list(filter(_TIME.fullmatch, table.names))[:1]
    # Some SDA headers end with one name for all the wavelengths that went into a row.
    open_ended = is_sda and "wavelength" in table.names[-1]
    wanted = [date, *quantities, *site_column, *place_columns, *clock_column]
    columns = table.columns(wanted, open_ended)

    times = columns[date].times()
    labels = [500, "alpha"] if is_sda else [int(_CHANNEL.sub(r"\1", name)) for name in quantities]
    values: dict[object, FloatArray] = {}
    for label, name in zip(labels, quantities, strict=True):
        # Most of the channels that a file names are empty.
        if not np.isnan(numbers := _values(columns[name])).all() or is_sda or not values:
            values[label] = numbers
    if site_column:
        sites = _rows_by_site(columns[site_column[0]])
    elif site := site_in_title(table):
        sites = {site: np.arange(len(times))}
    else:
        raise InputError(
            f"{table.file}: names no site; keep the lines that AERONET puts above the header"
        )
    clocks = _clocks(table, columns[clock_column[0]]) if clock_column else None
    for site, rows in sites.items():
        cells = [columns[name].cell(rows[-1]) for name in place_columns]
        north, east = (
            cells if len(cells) == 2 else [in_title(table, "lat"), in_title(table, "long")]
        )
        yield Readings(
            file=table.file,
            site=site,
            period="month" if date == "month" else "day",
            level=_level(table),
            product="sda" if is_sda else "direct-sun",
            place_deg=place_of(north, east),
            rows=pd.DataFrame(
                {label: each[rows] for label, each in values.items()}, times[rows], copy=False
            ),
            clocks=None if clocks is None else clocks[rows],
        )


def _series(pool: Sequence[Readings]) -> AodSeries:
    first, rows = pool[0], _pooled(pool)
    starts, means = period_means(
        rows.index.to_numpy(), (rows[c].to_numpy() for c in rows), first.period
    )
    by_label: dict[Any, FloatArray] = dict(zip(rows.columns.tolist(), means, strict=True))
    if (alpha := by_label.pop("alpha", None)) is not None:
        law = AngstromLaw(aod550_from(by_label[500].clip(min=0), 500, alpha), alpha=alpha)
    else:
        law = fit_angstrom(means.T, np.array(list(by_label), dtype=np.float64))
    tables = _valid_periods(starts, law, by_label)
    place = next(filter(None, (each.place_deg for each in pool)), None)
    return AodSeries(
        SOURCE, first.site, first.period, first.level, first.product, *tables, place_deg=place
    )


def _pooled(pool: Sequence[Readings]) -> pd.DataFrame:
    if len(pool) == 1:
        return pool[0].rows
    rows = pd.concat([each.rows for each in pool])
    clocks = np.concatenate([each.clocks for each in pool if each.clocks is not None])
    files = pd.Series(np.repeat(np.arange(len(pool)), [len(each.rows) for each in pool]))
    last_files = files.groupby([rows.index.to_numpy(), clocks]).transform("max")
    return rows[(files == last_files).to_numpy()]


def _clocks(table: Table, column: Column) -> NDArray[np.bytes_] | None:
    """The times of day as they are written. None for daily means, which all have the same."""
    clocks = np.strings.lstrip(column.cells(), b'" 0')
    says_so = "all points" in " ".join(table.title_lines).lower()
    return clocks if says_so or (clocks != clocks[0]).any() else None


def _values(column: Column) -> FloatArray:
    # Unscreened AOD goes a little below zero, and its exponents far from the usual 0 to 2.
    low, high = (-50, 50) if column.name == _SDA_ALPHA else (-1, MAX_AOD)
    return column.numbers(low, high, FILLS)


def _valid_periods(
    starts: TimeArray, law: AngstromLaw, channels: dict[int, FloatArray]
) -> tuple["pd.Series[float]", "pd.Series[float]", pd.DataFrame]:
    # Besides NaN, this drops a line that two close, noisy channels have thrown far off.
    valid = law.aod550 <= MAX_AOD
    index = utc_index(starts[valid])
    measured = {nm: aod[valid] for nm, aod in channels.items() if not np.isnan(aod).all()}
    return (
        pd.Series(law.aod550[valid], index, name="aod550"),
        pd.Series(law.alpha[valid], index, name="angstrom_alpha"),
        pd.DataFrame(dict(sorted(measured.items())), index),
    )


def _quantities(table: Table) -> list[str]:
    """The columns that AOD comes from. Refuses AERONET's other products, which look alike."""
    title = " ".join(table.title_lines).lower()
    channels = list(filter(_CHANNEL.fullmatch, table.names))
    if re.search(r"\b(inversion|almucantar)\b", title):
        holds = "an AERONET inversion product"
    elif "total optical depth" in title:
        holds = "AERONET's total optical depth"
    elif channels:
        return channels
    elif _SDA_AOD in table.names:
        return [_SDA_AOD, _SDA_ALPHA]
    else:
        holds = "other AERONET columns"
    raise WrongKindError(
        f"{table.file}: holds {holds}, not AOD; download the site's AOD or SDA product"
    )


def _rows_by_site(column: Column) -> dict[str, NDArray[np.intp]]:
    sites, codes = column.labels()
    if len(sites) > MAX_SITES:
        raise LimitError(f"{column.file}: holds more than {MAX_SITES} sites; split it")
    if "" in sites:
        raise column.error(int(np.argmax(codes == sites.index(""))), "names no site; fill it in")
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(sites, rows, strict=True))


def site_in_title(table: Table) -> str:
    title = "\n".join(table.title_lines)
    version_2 = re.search(r"(?i)\blocations?=([^,\n]+)", title)
    version_3 = re.search(r"(?im)^([^\s,]+)\nversion 3:", title)
    return match[1] if (match := version_2 or version_3) else ""


def _level(table: Table) -> float | None:
    match = re.search(r"(?i)\blevel ([12])[.,]([05])", "\n".join(table.title_lines))
    return float(f"{match[1]}.{match[2]}") if match else None
