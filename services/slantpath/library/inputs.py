"""Takes pandas objects wherever the studies take files.

A table goes through the same reader as a file would, and so meets the same checks.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod import AodSeries, read_aod
from slantpath.formats.aerosol.aod_series import MAX_AOD, MIN_AOD
from slantpath.formats.measured import MeasuredFile, read_measured
from slantpath.formats.tables.intake import Upload
from slantpath.formats.weather.air_record import AirRecord, Place
from slantpath.formats.weather.atmosphere import Atmosphere, joined_records
from slantpath.studies.checks import check_range

FilePath = str | PathLike[str]
if TYPE_CHECKING:
    Series = pd.Series[Any]
    Array = np.ndarray[Any, Any]
else:
    Series = pd.Series
    Array = np.ndarray
Table = FilePath | pd.DataFrame
"""A file, or its columns."""
Values = Table | Series
"""A file, its columns, or its one column of values with the times or wavelengths as the index."""

_CHANNEL = re.compile(r"aod_(\d+)nm")
_OF_THE_AIR = (
    "aod550",
    "angstrom_alpha",
    "precipitable_water_mm",
    "pressure_hpa",
    "ozone_du",
    "dni_w_per_m2",
    "clear_sky_dni_w_per_m2",
)


def upload(name: str, given: Values, column: str = "", index: str = "") -> Upload:
    """The argument `name` as a file. A Series becomes `column`, and its index `index`."""
    if not isinstance(given, pd.DataFrame | pd.Series):
        return Upload.from_path(Path(given))
    _check_table(name, given)
    table = given.to_frame(column) if isinstance(given, pd.Series) else given
    if isinstance(table.index, pd.PeriodIndex):
        table = table.to_timestamp()
    if index and index not in table and (table is not given or _has_key(table, index)):
        table = table.reset_index(names=index)
    table = table.apply(_in_utc)
    # A mean over time leaves the label as a number, and the path off in its last digit.
    if "simulated" not in table and is_simulated(given):
        table = table.assign(simulated=True)
    elif "simulated" in table and table["simulated"].dtype.kind == "f":
        table = table.assign(simulated=table["simulated"].fillna(float(is_simulated(given))) > 0)
    table = table.round(dict.fromkeys(("path_m", "band_min_nm", "band_max_nm"), 6))
    return Upload(name, table.to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%S.%fZ").encode())


def measured_upload(measured: Values) -> Upload:
    return upload("measured", measured, "extinction_pct", "time")


def measured_over_path(measured: Values, path_m: float | None) -> tuple[str, MeasuredFile, float]:
    """The measurements' name, their readings, and their path: the file's own, or this one."""
    check_range("--distance", path_m, 10, 100_000)
    file = measured_upload(measured)
    found = read_measured(file)
    if not (path_m := path_m or found.path_m):
        raise InputError(f"{file.name}: has no path_m; give the measured path with --distance")
    if abs(path_m - (found.path_m or path_m)) > 0.5:
        raise InputError(f"{file.name}: has a path_m of {found.path_m:g}; leave out --distance")
    return file.name, found, path_m


def is_simulated(given: object) -> bool:
    """By a table's column `simulated`, or else by the same key in its `attrs`."""
    if isinstance(given, pd.DataFrame) and "simulated" in given:
        labels = given["simulated"].dropna().drop_duplicates().astype(str).str.lower()
        return not labels.isin(["false", "no", "0", "0.0", ""]).all()
    return isinstance(given, pd.DataFrame | pd.Series) and bool(given.attrs.get("simulated"))


def labelled(table: pd.DataFrame) -> pd.DataFrame:
    """Puts the label in `attrs` too, from where a single column or a mean inherits it."""
    if "simulated" in table:
        table.attrs["simulated"] = is_simulated(table)
    return table


def aod_series(name: str, given: Sequence[Values], site: str | None) -> list[AodSeries]:
    if not given:
        raise InputError(f"{name}: is missing; give AOD")
    uploads, tables = [], []
    for number, each in enumerate(given, start=1):
        if not isinstance(each, pd.DataFrame | pd.Series):
            uploads.append(upload(name, each))
            continue
        # Like a file, a table that names no source is one of its own.
        own_name = name if len(given) == 1 else f"{name} {number}"
        tables.append(table := _aod_table(own_name, each))
        monthly = (
            table["period"].eq("month") if "period" in table else pd.Series(False, table.index)
        )
        if isinstance(table.index, pd.DatetimeIndex) and monthly.any():
            months = table[monthly].set_axis(table.index[monthly].strftime("%Y-%m"))
            uploads.append(upload(own_name, months, index="time"))
            table = table[~monthly]
        if not table.empty:
            uploads.append(upload(own_name, table, index="time"))
    return [_with_channels(series, tables) for series in read_aod(uploads, site)]


def atmosphere_of(name: str, hours: pd.DataFrame) -> Atmosphere:
    """A table like that of `read_atmosphere`, with the checks that a file meets."""
    _check_table(name, hours)
    if not isinstance(hours.index, pd.DatetimeIndex) or hours.index.hasnans:
        raise InputError(f"{name}: needs UTC times as its index")
    if "aod550" not in hours or hours["aod550"].isna().all():
        raise InputError(f"{name}: needs values in a column aod550")
    try:
        values = {each: hours[each].to_numpy(float) for each in _OF_THE_AIR if each in hours}
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: the columns of the air must hold numbers") from error
    if ((values["aod550"] < MIN_AOD) | (values["aod550"] > MAX_AOD)).any():
        raise InputError(f"{name}: aod550 must be from 0 to {MAX_AOD:g}; make a fill value NaN")
    times = pd.to_datetime(hours.index, utc=True).tz_localize(None).as_unit("s").to_numpy()
    known = hours.attrs
    place = known.get("latitude_deg"), known.get("longitude_deg")
    record = AirRecord(
        file=name,
        source=known.get("source", "table"),
        product="table",
        period="day",
        times=times,
        values=values,
        place=None if place[0] is None or place[1] is None else Place(place[0], place[1]),
        elevation_m=known.get("elevation_m"),
        simulated=is_simulated(hours),
    )
    return joined_records([record])


def _check_table(name: str, given: pd.DataFrame | Series) -> None:
    if given.empty:
        raise InputError(f"{name}: is empty")
    if any(axis.nlevels > 1 for axis in given.axes):
        raise InputError(f"{name}: has a MultiIndex; make its levels into plain columns")
    if isinstance(given, pd.DataFrame) and not given.columns.is_unique:
        raise InputError(f"{name}: has two columns of one name; keep one")


def _has_key(table: pd.DataFrame, key: str) -> bool:
    """Whether the index holds the times, wavelengths or ids, and does not only number the rows."""
    if table.index.name == key or table.index.dtype.kind not in "iu":
        return True
    return key == "wavelength_nm" and not any("wave" in str(each).lower() for each in table)


def _in_utc(column: Series) -> Series:
    if not isinstance(column.dtype, pd.DatetimeTZDtype):
        return column
    local = column.dt.tz_localize(None)
    # Daily values are stamped at midnight, which in UTC may be the evening before.
    is_daily = local.equals(local.dt.normalize())
    return local if is_daily else column.dt.tz_convert(None)


def _aod_table(name: str, given: pd.DataFrame | Series) -> pd.DataFrame:
    """With a column `source`, and by UTC time if its times are known as such."""
    _check_table(name, given)
    table = given
    if isinstance(table, pd.Series):
        name = name if table.name in (None, "aod550") else str(table.name)
        table = table.to_frame("aod550").rename_axis("time")
    if not isinstance(table.index, pd.DatetimeIndex):
        times = table.select_dtypes(["datetime", "datetimetz"]).columns
        table = table.set_index(times[0]) if len(times) == 1 else table
    if isinstance(table.index, pd.DatetimeIndex):
        table = table.set_axis(pd.DatetimeIndex(_in_utc(table.index.to_series())))
    return table if "source" in table else table.assign(source=name)


def _with_channels(series: AodSeries, tables: Sequence[pd.DataFrame]) -> AodSeries:
    """With the daily means of the columns such as `aod_440nm`, which no reader of tables takes."""
    days = []
    for table in tables:
        known_nm = {each: int(nm[1]) for each in table if (nm := _CHANNEL.fullmatch(str(each)))}
        if not (known_nm and isinstance(table.index, pd.DatetimeIndex)):
            continue
        own = table[table["source"].eq(series.source)]
        own = own[own["site"].fillna("").eq(series.site)] if "site" in own else own
        try:
            values = own[list(known_nm)].astype(float).rename(columns=known_nm)
        except (TypeError, ValueError) as error:
            raise InputError(f"aod: {', '.join(map(str, known_nm))} must hold numbers") from error
        days.append(values.groupby(pd.to_datetime(own.index, utc=True).floor("D")).mean())
    if not days or not series.channels.empty:
        return series
    channels = pd.concat(days).groupby(level=0).last().dropna(axis="columns", how="all")
    return replace(series, channels=channels.reindex(series.aod550.index))
