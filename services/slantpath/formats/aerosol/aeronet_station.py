"""What AERONET's files say besides AOD: the station's elevation, and its water vapour."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from slantpath.formats.aerosol import aeronet
from slantpath.formats.aerosol.aod import site_key
from slantpath.formats.aerosol.aod_series import Period, period_means, utc_index
from slantpath.formats.tables.intake import Upload, WrongKindError
from slantpath.formats.tables.table import Table

_HEAD_BYTES = 2**17
_WATER = ("precipitable_water(cm)", "water(cm)")
_ELEVATION = ("site_elevation(m)", "elevation(meters)", "elevation(m)")
_MAX_ELEVATION_M = 9000
_MM_PER_CM, _MAX_WATER_CM = 10, 12


class Station(NamedTuple):
    elevation_m: float | None
    precipitable_water_mm: "pd.Series[float]"
    """The mean of each UTC day or month that has one."""


def is_aeronet(upload: Upload) -> bool:
    """Whether the file, or any in an archive, begins as AERONET's do."""
    sheets = (sheet for file in _files([upload]) for sheet in file.sheets)
    heads = (Upload(each.name, each.content[:_HEAD_BYTES]) for each in sheets)
    return next(_tables(heads), None) is not None


def read_station(uploads: Iterable[Upload], site: str, period: Period = "day") -> Station:
    """The elevation and water vapour of `site`, named as in the files' `AodSeries`."""
    elevation_m, times, water_cm = np.nan, [np.empty(0, "datetime64[us]")], [np.empty(0)]
    for table in (part for each in _tables(_files(uploads)) for part in aeronet.parts(each)):
        date = aeronet.date_name(table)
        if (date == "month") != (period == "month"):
            continue
        names = aeronet.columns_among(table, aeronet.SITES, _WATER, _ELEVATION)
        columns = table.columns([date, *names], open_ended=True)
        is_here = site_key(aeronet.site_in_title(table)) == site_key(site)
        rows = np.full(len(columns[date].lines), is_here)
        for name in aeronet.columns_among(table, aeronet.SITES):
            sites, codes = columns[name].labels()
            rows = np.array([site_key(each) == site_key(site) for each in sites])[codes]
        if not rows.any():
            continue
        elevation_m = float(aeronet.in_title(table, "elev") or elevation_m)
        for name in aeronet.columns_among(table, _ELEVATION):
            metres = columns[name].numbers(-_MAX_ELEVATION_M, _MAX_ELEVATION_M, aeronet.FILLS)
            elevation_m = float(metres[rows][-1])
        for name in aeronet.columns_among(table, _WATER):
            times.append(columns[date].times()[rows])
            water_cm.append(columns[name].numbers(-np.inf, np.inf, aeronet.FILLS)[rows])
    cm = np.concatenate(water_cm)
    valid = (cm >= 0) & (cm <= _MAX_WATER_CM)
    starts, (means,) = period_means(np.concatenate(times)[valid], [cm[valid]], period)
    water_mm = pd.Series(_MM_PER_CM * means, utc_index(starts))
    return Station(None if np.isnan(elevation_m) else elevation_m, water_mm)


def _files(uploads: Iterable[Upload]) -> Iterator[Upload]:
    for upload in uploads:
        if upload.is_archive:
            yield from upload.members(wanted=aeronet.may_hold_aod)
        else:
            yield upload


def _tables(files: Iterable[Upload]) -> Iterator[Table]:
    for file in files:
        with suppress(WrongKindError):
            yield Table.find(file, aeronet.is_header, "of AERONET")
