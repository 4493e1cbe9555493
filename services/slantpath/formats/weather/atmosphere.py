"""The state of the air, hour by hour, from any of its sources, each known by its content.

Each quantity is interpolated to the AOD's times, across three hours at most, and beside a longer
gap it holds for half an hour. Finer data is averaged over each hour. Where files repeat a time, the
last one wins. A site must lie in a grid's cell, or within a cell of MERRA-2 from a single point.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from slantpath.errors import InputError
from slantpath.formats.aerosol import aod_table, giovanni
from slantpath.formats.aerosol.aod_series import AodSeries, mean_series
from slantpath.formats.tables.intake import NoDataError, Upload, WrongKindError
from slantpath.formats.tables.table import Table
from slantpath.formats.weather import (
    air_table,
    cams,
    merra2,
    netcdf,
    nsrdb,
    power,
    reanalysis_netcdf,
    time_steps,
)
from slantpath.formats.weather.air_record import (
    AirRecord,
    Place,
    check_ranges,
    eastward_deg,
    water_warnings,
)
from slantpath.formats.weather.air_times import MAX_STEP, hourly_means, joined, values_at

_READERS = {
    cams.is_header: cams.read,
    merra2.is_header: merra2.read,
    nsrdb.is_header: nsrdb.read,
    power.is_header: power.read,
}
_SITE_READERS = _READERS | {
    giovanni.is_header: air_table.read_giovanni,
    aod_table.is_header: air_table.read_plain,
}
_SOURCES = "MERRA-2, CAMS, NSRDB, NASA POWER, MODIS, or a table time,aod550"
_EXPECTED = f"a record of the atmosphere; give {_SOURCES}"
# Of these, values up to `MAX_STEP` apart are taken as samples of the hours, and are not held.
_SAMPLED = (cams.SOURCE, merra2.SOURCE, nsrdb.SOURCE)
_SAME_PLACE_DEG = 0.05


@dataclass(frozen=True, eq=False)
class Atmosphere:
    """One place's air. The coordinates and the elevation are the files', where they state them.

    `hours` has a row for each UTC hour that has an AOD, at the mean time of that hour's values.
    Besides `aod550` it has those of these columns that the files give, with NaN in their gaps:
    `angstrom_alpha`, `precipitable_water_mm`, `pressure_hpa`, `ozone_du`, `dni_w_per_m2` and
    `clear_sky_dni_w_per_m2`. A value of a longer `time_step_h` is held for each of its hours.
    """

    source: str
    hours: pd.DataFrame
    latitude_deg: float | None
    longitude_deg: float | None
    elevation_m: float | None
    warnings: tuple[str, ...]
    time_step_h: int = 1
    simulated: bool = False
    credit: str = ""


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
        raise InputError(f"no file was given; give {_SOURCES}")
    return joined_records(records, wanted)


def joined_records(records: list[AirRecord], wanted: Place | None = None) -> Atmosphere:
    """The records of one source and place, checked and put on one series of hours."""
    _check_aerosol(records)
    place = _common_place(records)
    for record in records:
        check_ranges(record)
    steps_h = time_steps.steps_h(
        [(frozenset(each.values), each.times, each.period == "month") for each in records]
    )
    step_h = max(step for step, each in zip(steps_h, records, strict=True) if each.has("aod550"))
    east_deg = float(eastward_deg(np.array((wanted or place or Place(0, 0)).longitude_deg)))
    records = [_hourly(*pair, east_deg) for pair in zip(records, steps_h, strict=True)]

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
        elevation_m=next((r.elevation_m for r in records if r.elevation_m is not None), None),
        warnings=(
            *apart,
            *water_warnings(_files(records), records, hours, max(steps_h) < time_steps.DAY_H),
            *time_steps.cost_of(step_h),
        ),
        time_step_h=step_h,
        simulated=any(each.simulated for each in records),
        credit=records[-1].credit,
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
        return [read_file(upload, wanted)]
    records, reason = [], "it is empty"
    for member in upload.members():
        try:
            records.append(read_file(member, wanted))
        except WrongKindError as error:
            reason = str(error)
    if not records:
        raise InputError(f"{upload.name}: the archive holds no record of the air; {reason}")
    return records


def read_file(upload: Upload, wanted: Place | None) -> AirRecord:
    if netcdf.is_netcdf(upload):
        return reanalysis_netcdf.read(upload, wanted)
    if power.is_json(upload):
        return power.read_json(upload, wanted)
    table = Table.find(upload, lambda names: any(fits(names) for fits in _SITE_READERS), _EXPECTED)
    return next(read for fits, read in _SITE_READERS.items() if fits(table.names))(table, wanted)


def _files(records: Sequence[AirRecord]) -> str:
    more = f" and {len(records) - 1:,} more" if len(records) > 1 else ""
    return records[0].file + more


def _check_aerosol(records: Sequence[AirRecord]) -> None:
    if not any("aod550" in record.values for record in records):
        raise WrongKindError(
            f"{_files(records)}: has no aerosol optical depth; "
            "add TOTEXTTAU of MERRA-2's collection M2T1NXAER, or aod550 of CAMS"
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


def _hourly(record: AirRecord, step_h: int, longitude_deg: float) -> AirRecord:
    is_sampled = record.source in _SAMPLED and np.timedelta64(step_h, "h") <= MAX_STEP
    return record if step_h == 1 or is_sampled else time_steps.held(record, step_h, longitude_deg)
