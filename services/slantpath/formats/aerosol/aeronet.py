"""AERONET's direct-sun AOD and SDA files, versions 2 and 3: all points, daily or monthly."""

import re
from typing import NamedTuple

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
from slantpath.formats.tables.intake import WrongKindError
from slantpath.formats.tables.table import Table
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.aerosol import AngstromLaw, aod550_from, fit_angstrom

SOURCE = "aeronet"
MAX_SITES = 5000

DATE = re.compile(r"date[_ ]?\(dd.mm.y+\)")
_CHANNEL = re.compile(r"ao[dt]_([1-9]\d{2,3})(?:nm)?")
_SDA_AOD = "total_aod_500nm[tau_a]"
_SDA_ALPHA = "angstrom_exponent(ae)-total_500nm[alpha]"
SITES = ("aeronet_site", "aeronet_site_name")
FILLS = (-999, -9999)
_TITLE_LINE = re.compile(
    rb"(?i)aeronet (data download|version)|version 3:|the following data|contact:|no data\b"
)


class Coordinate(NamedTuple):
    """How AERONET's files give one coordinate of a station."""

    column: str
    """Its column in version 3."""
    keyword: str
    """Its name in the title of version 2, as in `lat=37.091`."""
    limit: float
    """The largest magnitude that it can have, in degrees or metres."""

    def in_title(self, table: Table) -> str | None:
        """The number as the title writes it, if it does."""
        match = re.search(rf"\b{self.keyword}=(-?\d+\.?\d*)", " ".join(table.title_lines))
        return match[1] if match else None


LATITUDE = Coordinate("site_latitude(degrees)", "lat", 90)
LONGITUDE = Coordinate("site_longitude(degrees)", "long", 180)
ELEVATION = Coordinate("site_elevation(m)", "elev", 9000)
_PLACE = [(each.column, each.column.removeprefix("site_")) for each in (LATITUDE, LONGITUDE)]


def may_hold_aod(file_name: str) -> bool:
    """False for an archive's total optical depth, which is thrice the size of the AOD beside it."""
    return ".tot_lev" not in file_name.lower()


def is_header(names: list[str]) -> bool:
    if "month" in names:
        return _SDA_AOD in names or any(map(_CHANNEL.fullmatch, names))
    return any(map(DATE.fullmatch, names))


def is_empty_reply(text: bytes) -> bool:
    """Whether this is the web service's title with nothing under it, as for a period of no data."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    return bool(lines) and all(map(_TITLE_LINE.match, lines))


def read(table: Table) -> list[AodSeries]:
    """One series for each site in the file. A site with no valid value has an empty one."""
    quantities = _quantities(table)
    is_sda = _SDA_AOD in quantities
    date = next(filter(DATE.fullmatch, table.names), "month")
    period: Period = "month" if date == "month" else "day"
    site_column = [name for name in SITES if name in table.names][:1]
    place_columns = [name for spellings in _PLACE for name in spellings if name in table.names]
    # Some SDA headers end with one name for all the wavelengths that went into a row.
    open_ended = is_sda and "wavelength" in table.names[-1]
    columns = table.columns([date, *quantities, *site_column, *place_columns], open_ended)

    times = columns[date].times()
    values = np.empty((len(quantities), len(times)))
    for row, name in zip(values, quantities, strict=True):
        row[:] = _values(columns[name])
    if site_column:
        sites = _rows_by_site(columns[site_column[0]])
    else:
        sites = {_site_in_title(table): np.arange(len(times))}

    wavelengths_nm = [500] if is_sda else [int(_CHANNEL.sub(r"\1", name)) for name in quantities]
    level, product = _level(table), "sda" if is_sda else "direct-sun"
    series = []
    for site, rows in sites.items():
        starts, means = period_means(times[rows], (each[rows] for each in values), period)
        if is_sda:
            law = AngstromLaw(aod550_from(means[0].clip(min=0), 500, means[1]), alpha=means[1])
        else:
            law = fit_angstrom(means.T, np.array(wavelengths_nm, dtype=np.float64))
        tables = _valid_periods(starts, law, dict(zip(wavelengths_nm, means, strict=False)))
        cells = [columns[name].cell(rows[-1]) for name in place_columns]
        place = place_of(*cells) if len(cells) == 2 else _place_in_title(table)
        series.append(AodSeries(SOURCE, site, period, level, product, *tables, place_deg=place))
    return series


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


def _site_in_title(table: Table) -> str:
    title = "\n".join(table.title_lines)
    version_2 = re.search(r"(?i)\blocations?=([^,\n]+)", title)
    version_3 = re.search(r"(?im)^([^\s,]+)\nversion 3:", title)
    if match := version_2 or version_3:
        return match[1]
    raise InputError(
        f"{table.file}: names no site; keep the lines that AERONET puts above the header"
    )


def _place_in_title(table: Table) -> tuple[float, float] | None:
    north, east = LATITUDE.in_title(table), LONGITUDE.in_title(table)
    return place_of(north, east) if north and east else None


def _level(table: Table) -> float | None:
    match = re.search(r"(?i)\blevel ([12])[.,]([05])", "\n".join(table.title_lines))
    return float(f"{match[1]}.{match[2]}") if match else None
