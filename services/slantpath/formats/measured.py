"""Measured extinction: a table `time,extinction_pct`, or what `slantpath export` writes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod_series import period_means, utc_index
from slantpath.formats.tables import plain_table, time_columns
from slantpath.formats.tables.column import Column
from slantpath.formats.tables.headings import Heading, found
from slantpath.formats.tables.intake import NoDataError, Upload
from slantpath.formats.tables.table import Table
from slantpath.physics.arrays import FloatArray
from slantpath.physics.field import MAX_RANGE_M

_VALUE = "extinction_pct"
_BAND = ("band_min_nm", "band_max_nm")
_OPTIONAL = {
    **plain_table.labels("plant", "site", "source", "instrument", "simulated", "rejection"),
    **{name: Heading(name.removesuffix("_nm"), "nm", assumed="nm") for name in _BAND},
    "path_m": plain_table.PATH,
}
_ATTENUATION = Heading(
    "((atmospheric|measured|solar)_)?(att?[eé]nua[tc]i[oó]n|extinction|ext)(_avg)?", "%"
)
_DISTANCE = Heading(
    "(((path|measur[a-z]+|slant|optical)_)?(dist(ance|ancia|anz)?|baseline)|optical_path"
    "|slant_range|range_k?m)(_avg)?",
    "m",
    assumed="m",
)
# A distance outside these is in another unit, or is something else, such as the visibility.
_PLAUSIBLE_PATH_M = (20, MAX_RANGE_M)
# A rangefinder's readings of one path differ by less than this share.
_SAME_PATH = 0.002
# Campbell's loggers write these for a value out of range.
_FILLS = (*plain_table.FILLS, -7999, -6999, 6999, 7999)
_NO_PATH = [fill for fill in _FILLS if fill < 0]
_OF_ESTIMATES = ("level", "flags", "superseded")
_MODELLED_LEVELS = ("weather", "aod", "typical_year")
_EXPECTED = f"a table of measured extinction; give it the columns time and {_VALUE}"
# Noise takes a reading in clear air a little below zero, and dropping those would bias the mean.
_MIN_PCT = -8.0
# No plant stands where the air usually takes more than this.
_MAX_MEDIAN_PCT = 75.0

_Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class MeasuredFile:
    """One instrument's mean over each UTC day, on a sorted index. `path_m` if the file says."""

    extinction_pct: "pd.Series[float]"
    path_m: float | None
    simulated: bool
    warnings: tuple[str, ...]
    readings: pd.DataFrame
    """Each accepted reading's `time` and `value`."""
    band_nm: tuple[float, ...]
    """The wavelengths that all of them share. Empty unless the file says."""


def read_measured(upload: Upload) -> MeasuredFile:
    """The daily means of a file's accepted readings, which must be of one instrument and path."""
    table = Table.find(upload, _is_header, _EXPECTED)
    value = plain_table.or_else(table, _VALUE, plain_table.EXTINCTION, _ATTENUATION)
    path = plain_table.or_else(table, "path_m", plain_table.PATH, _DISTANCE, _PLAUSIBLE_PATH_M)
    table = time_columns.timed(table, {**value, **_OPTIONAL, **path})
    time_names = time_columns.time_names(table.names)
    optional = [name for name in _OPTIONAL if name in table.names]
    # Only in Slantpath's own export is it known what the flags mean.
    if {"flags", "rejection_detail"} <= set(table.names):
        optional.append("flags")
    if is_estimate := set(_OF_ESTIMATES) <= set(table.names):
        optional += _OF_ESTIMATES
    columns = table.columns([*time_names, _VALUE, *optional])
    of_times: list[str] = []
    times = time_columns.row_times(table, columns, of_times.append)
    values = columns[_VALUE].numbers(_MIN_PCT, 100, _FILLS, ungrouped=True)

    accepted = np.ones(len(values), dtype=bool)
    if "rejection" in columns:
        accepted = plain_table.row_labels(columns["rejection"]) == ""
    if "flags" in columns:
        texts, codes = columns["flags"].labels()
        unfit = {"doubtful", "night"} if is_estimate else {"doubtful"}
        accepted &= np.array([unfit.isdisjoint(text.split()) for text in texts])[codes]
    modelled = np.zeros(len(values), dtype=bool)
    if is_estimate:
        accepted &= ~plain_table.truths(columns["superseded"])
        modelled = np.isin(plain_table.row_labels(columns["level"]), _MODELLED_LEVELS)
    rows = np.flatnonzero(accepted & ~np.isnan(values))
    if not rows.size:
        raise NoDataError(f"{table.file}: has no accepted {_VALUE}; export another period")
    _check_one_instrument(columns, rows)
    _check_percentages(table, values[rows])
    if plain_table.is_monthly(times, columns[time_names[0]].cell(0)):
        raise InputError(
            f"{table.file}: has one value a month, and monthly data cannot be compared day by day "
            "or make a daily typical year; give daily or finer measurements"
        )

    readings = pd.DataFrame({"time": times[rows], "value": values[rows]}).drop_duplicates()
    days, (means,) = period_means(
        readings["time"].to_numpy(), readings["value"].to_numpy()[np.newaxis], "day"
    )
    simulated = plain_table.simulated_rows(columns, len(values))[rows]
    missing = np.flatnonzero(accepted & np.isnan(values))
    repeated = rows[readings.index[readings["time"].duplicated()]]
    return MeasuredFile(
        extinction_pct=pd.Series(means, utc_index(days), name=_VALUE),
        path_m=_path_m(columns["path_m"], rows) if "path_m" in columns else None,
        simulated=plain_table.all_or_none_simulated(table.file, simulated),
        warnings=(
            *of_times,
            *_warning(columns[_VALUE], missing, "is missing or a fill value, and was left out"),
            *_warning(columns[_VALUE], repeated, "is a second value for its time; both count"),
            *_of_modelled(table.file, modelled[rows]),
        ),
        readings=readings,
        band_nm=_band_nm(columns, rows),
    )


def _is_header(names: list[str]) -> bool:
    has_value = found({_VALUE: plain_table.EXTINCTION, "other": _ATTENUATION}, names)
    return bool(has_value) and time_columns.has_times(names)


def _check_one_instrument(columns: dict[str, Column], rows: _Rows) -> None:
    for name in ("plant", "site", "source", "instrument"):
        if name in columns and len(kinds := set(plain_table.row_labels(columns[name])[rows])) > 1:
            raise InputError(
                f"{columns[name].file}: holds more than one {name} "
                f"({', '.join(sorted(kinds)[:10])}); keep the rows of one"
                + (", as `slantpath export --source` does" if name == "source" else "")
            )


def _check_percentages(table: Table, values: FloatArray) -> None:
    # Our own export is in percent, however short its path.
    if "coefficient_per_km" in table.names and "calibration_version" in table.names:
        return
    if values.max() <= 1:
        raise InputError(
            f"{table.file}: no {_VALUE} is above 1, so these look like fractions; "
            "give percentages, 6.2 and not 0.062"
        )
    if np.median(values) > _MAX_MEDIAN_PCT:
        raise InputError(
            f"{table.file}: most {_VALUE} are above {_MAX_MEDIAN_PCT:g}, so these look like "
            "transmittances; give 100 minus each"
        )


def _path_m(column: Column, rows: _Rows) -> float | None:
    paths_m = np.unique(column.numbers(1, 100_000, _NO_PATH)[rows])
    paths_m = paths_m[~np.isnan(paths_m)]
    if paths_m.size and np.ptp(paths_m) > _SAME_PATH * paths_m[0]:
        raise InputError(
            f"{column.file}: holds paths from {paths_m[0]:g} to {paths_m[-1]:g} m, whose "
            "extinctions cannot be averaged; keep the rows of one path_m"
        )
    return float(np.median(paths_m)) if paths_m.size else None


def _band_nm(columns: dict[str, Column], rows: _Rows) -> tuple[float, ...]:
    if not set(_BAND) <= set(columns):
        return ()
    shortest_nm, longest_nm = (columns[name].numbers(0, 100_000)[rows] for name in _BAND)
    band_nm = float(shortest_nm.max()), float(longest_nm.min())
    return band_nm if band_nm[0] < band_nm[1] else ()


def _of_modelled(file: str, modelled: NDArray[np.bool_]) -> list[str]:
    if not modelled.any():
        return []
    return [
        f"{file}: {modelled.sum():,} of its {len(modelled):,} values are modelled, so a model "
        "held against them proves little; export an instrument's measurements instead"
    ]


def _warning(column: Column, rows: _Rows, problem: str) -> list[str]:
    if not rows.size:
        return []
    more = f" ({rows.size:,} such rows)" if rows.size > 1 else ""
    return [f"{column.error(rows[0], problem)}{more}"]
