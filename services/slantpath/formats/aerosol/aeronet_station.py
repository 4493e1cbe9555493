"""What AERONET's files say besides AOD: where the station is, and its water vapour."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from slantpath.formats.aerosol import aeronet
from slantpath.formats.aerosol.aod import site_key
from slantpath.formats.aerosol.aod_series import period_means, utc_index
from slantpath.formats.tables.intake import Upload, WrongKindError
from slantpath.formats.tables.table import Table

_HEAD_BYTES = 2**17
_WATER = ("precipitable_water(cm)", "water(cm)")
_PLACE = {each.column: each for each in (aeronet.LATITUDE, aeronet.LONGITUDE, aeronet.ELEVATION)}
_MM_PER_CM, _MAX_WATER_CM = 10, 12


class Station(NamedTuple):
    latitude_deg: float | None
    longitude_deg: float | None
    elevation_m: float | None
    precipitable_water_mm: "pd.Series[float]"
    """The mean of each UTC day that has one."""


def is_aeronet(upload: Upload) -> bool:
    """Whether the file, or any in an archive, begins as AERONET's do."""
    sheets = (sheet for file in _files([upload]) for sheet in file.sheets)
    heads = (Upload(each.name, each.content[:_HEAD_BYTES]) for each in sheets)
    return next(_tables(heads), None) is not None


def read_station(uploads: Iterable[Upload], site: str) -> Station:
    """The position and daily water vapour of `site`, named as in the files' `AodSeries`."""
    place: dict[str, float] = {}
    water_mm = pd.Series(index=utc_index(np.array([])), dtype=np.float64)
    for table in _tables(_files(uploads)):
        date = next(filter(aeronet.DATE.fullmatch, table.names), None)
        if date is None:
            continue
        names = [name for name in (*aeronet.SITES, *_WATER, *_PLACE) if name in table.names]
        columns = table.columns([date, *names], open_ended=True)
        times = columns[date].times()
        rows = np.ones(len(times), dtype=bool)
        if site_column := next(filter(columns.__contains__, aeronet.SITES), None):
            sites, codes = columns[site_column].labels()
            rows = np.array([site_key(each) == site_key(site) for each in sites])[codes]
        if not rows.any():
            continue
        for name, coordinate in _PLACE.items():
            if name in columns:
                limit = coordinate.limit
                place[name] = columns[name].numbers(-limit, limit, aeronet.FILLS)[rows][-1]
            elif written := coordinate.in_title(table):
                place[name] = float(written)
        for name in filter(columns.__contains__, _WATER):
            cm = columns[name].numbers(-np.inf, np.inf, aeronet.FILLS)[rows]
            cm[(cm < 0) | (cm > _MAX_WATER_CM)] = np.nan
            days, means = period_means(times[rows], cm[np.newaxis], "day")
            water_mm = pd.Series(_MM_PER_CM * means[0], utc_index(days)).combine_first(water_mm)
    north, east, up = (
        float(place[name]) if np.isfinite(place.get(name, np.nan)) else None for name in _PLACE
    )
    return Station(north, east, up, water_mm.dropna())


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
