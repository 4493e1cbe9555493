"""The state of the air, hour by hour, from MERRA-2, CAMS or NSRDB, each known by its content."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod_series import AodSeries, mean_series
from slantpath.formats.tables.intake import NoDataError, Upload, WrongKindError
from slantpath.formats.tables.table import Table
from slantpath.formats.weather import cams, merra2, merra2_netcdf, nsrdb
from slantpath.formats.weather.air_record import AirRecord, Place, check_ranges, water_warnings
from slantpath.formats.weather.air_times import MAX_STEP, hourly_means, joined, values_at

_READERS = {cams.is_header: cams.read, merra2.is_header: merra2.read, nsrdb.is_header: nsrdb.read}
_EXPECTED = "a record of the atmosphere; give hourly MERRA-2 (CSV or netCDF), CAMS McClear or NSRDB"
_SAME_PLACE_DEG = 0.05


@dataclass(frozen=True, eq=False)
class Atmosphere:
    """One place's air. The coordinates and the elevation are the files', where they state them.

    `hours` has a row for each UTC hour that has an AOD, at the mean time of that hour's values.
    Besides `aod550` it has those of these columns that the files give, with NaN in their gaps:
    `angstrom_alpha`, `precipitable_water_mm`, `pressure_hpa`, `ozone_du`, `dni_w_per_m2` and
    `clear_sky_dni_w_per_m2`.
    """

    source: str
    hours: pd.DataFrame
    latitude_deg: float | None
    longitude_deg: float | None
    elevation_m: float | None
    warnings: tuple[str, ...]


def read_atmosphere(
    uploads: Iterable[Upload], latitude_deg: float | None = None, longitude_deg: float | None = None
) -> Atmosphere:
    """Files of one source and place, joined. The coordinates choose a grid's cell.

    Only that cell is kept of each upload, so a generator of them may exceed the memory.
    """
    wanted = None
    if latitude_deg is not None and longitude_deg is not None:
        wanted = Place(latitude_deg, longitude_deg)
    elif latitude_deg is not None or longitude_deg is not None:
        raise InputError("only one coordinate was given; give both latitude and longitude")
    records = [record for upload in uploads for record in _read_upload(upload, wanted)]
    if not records:
        raise InputError("no file was given; give hourly MERRA-2, CAMS McClear or NSRDB")
    return joined_records(records)


def joined_records(records: list[AirRecord]) -> Atmosphere:
    """The records of one source and place, checked and put on one series of hours."""
    _check_aerosol(records)
    place = _common_place(records)
    for record in records:
        _check_hourly(record)
        check_ranges(record)

    times, aod550 = joined(records, "aod550")
    quantities = dict.fromkeys(name for each in records for name in each.values if each.has(name))
    columns = {"aod550": aod550.clip(min=0)}
    columns |= {name: values_at(times, records, name) for name in quantities if name != "aod550"}
    hours = hourly_means(times, columns).dropna(axis="columns", how="all")
    apart = [
        f"{_files([each for each in records if each.has(name)])}: {name} is for other times "
        "than the AOD, and was left out"
        for name in quantities
        if name not in hours
    ]
    return Atmosphere(
        source=records[0].source,
        hours=hours,
        latitude_deg=place.latitude_deg if place else None,
        longitude_deg=place.longitude_deg if place else None,
        elevation_m=records[0].elevation_m,
        warnings=(*apart, *water_warnings(_files(records), hours)),
    )


def is_header(names: list[str]) -> bool:
    return any(fits(names) for fits in _READERS)


def read_table(table: Table, wanted: Place | None) -> AirRecord:
    return next(read for fits, read in _READERS.items() if fits(table.names))(table, wanted)


def aod_series(records: Sequence[AirRecord]) -> list[tuple[str, AodSeries]]:
    """The records' daily or monthly AOD, each with the files that it is from.

    Files are joined before they are averaged, since those in local time end within a UTC day.
    """
    groups = defaultdict(list)
    for source in dict.fromkeys(record.source for record in records):
        _check_aerosol([record for record in records if record.source == source])
    for record in records:
        if record.has("aod550"):
            site = str(record.place or "")
            groups[record.source, site, record.period, record.product].append(record)
    found = []
    for (source, site, period, product), group in groups.items():
        times, aod550 = joined(group, "aod550")
        alpha = values_at(times, group, "angstrom_alpha")
        series = mean_series(
            times,
            aod550.clip(min=0),
            alpha,
            source=source,
            site=site,
            period=period,
            product=product,
        )
        found.append((_files(group), series))
    return found


def _read_upload(upload: Upload, wanted: Place | None) -> list[AirRecord]:
    if not upload.is_archive:
        return [_read_file(upload, wanted)]
    records, reason = [], "it is empty"
    for member in upload.members():
        try:
            records.append(_read_file(member, wanted))
        except WrongKindError as error:
            reason = str(error)
    if not records:
        raise InputError(f"{upload.name}: the archive holds no record of the air; {reason}")
    return records


def _read_file(upload: Upload, wanted: Place | None) -> AirRecord:
    if merra2_netcdf.is_netcdf(upload):
        return merra2_netcdf.read(upload, wanted)
    return read_table(Table.find(upload, is_header, _EXPECTED), wanted)


def _files(records: Sequence[AirRecord]) -> str:
    more = f" and {len(records) - 1:,} more" if len(records) > 1 else ""
    return records[0].file + more


def _check_aerosol(records: Sequence[AirRecord]) -> None:
    if not any("aod550" in record.values for record in records):
        raise WrongKindError(
            f"{_files(records)}: has no aerosol optical depth; "
            "add TOTEXTTAU of MERRA-2's collection M2T1NXAER"
        )
    if not any(record.has("aod550") for record in records):
        raise NoDataError(f"{_files(records)}: has no valid AOD; try other dates")


def _common_place(records: Sequence[AirRecord]) -> Place | None:
    first = next((record for record in records if record.place), records[0])
    for other in records:
        both = f"{first.file}, {other.file}"
        if other.source != first.source:
            raise InputError(f"{both}: are of {first.source} and {other.source}; give one source")
        if first.place and other.place and math.dist(first.place, other.place) > _SAME_PLACE_DEG:
            raise InputError(
                f"{both}: are of different places ({first.place} and {other.place}); "
                "give one site's files"
            )
    return first.place


def _check_hourly(record: AirRecord) -> None:
    steps = np.diff(np.unique(record.times))
    if record.period == "month" or (steps.size and steps.min() > MAX_STEP):
        holds = "monthly means" if record.period == "month" else "values over 3 hours apart"
        raise InputError(
            f"{record.file}: holds {holds}, which cannot follow the sun; give hourly data"
        )
