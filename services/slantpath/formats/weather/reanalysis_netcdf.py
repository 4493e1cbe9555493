"""One cell of MERRA-2 or CAMS as netCDF: whole granules, subsets, and merged records."""

import re
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from slantpath.errors import InputError
from slantpath.formats.tables.dates import TimeArray
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.plain_table import is_monthly
from slantpath.formats.weather import merra2, netcdf, reanalysis
from slantpath.formats.weather.air_record import CELL, AirRecord, Place, eastward_deg, nearest_cell
from slantpath.formats.weather.netcdf import text, unpacked
from slantpath.formats.weather.reanalysis import AXES
from slantpath.physics.arrays import FloatArray
from slantpath.physics.sun import DAY_S, HOUR_S

_CAMS_CELL_DEG = 0.75
_SECONDS = {"day": DAY_S, "hour": HOUR_S, "minute": 60, "second": 1}
_SINCE = re.compile(rf"({'|'.join(_SECONDS)})s? since (.+)")
_CALENDARS = ("", "standard", "gregorian", "proleptic_gregorian")
# A collection's name, such as M2T1NXAER: instant or time mean, then hours a step or a letter.
_COLLECTION = re.compile(r"M2(?P<kind>[IT])(?P<step>[136MU])")
_SLICES = re.compile(r"\[(\d+):(?:(\d+):)?\d+\]" * 3)


def read(upload: Upload, wanted: Place | None) -> AirRecord:
    """The wanted cell's values. The other cells are not unpacked."""
    with netcdf.opened(upload) as dataset:
        return _record(upload.name, dataset, wanted)


def says_monthly(short_name: str) -> bool:
    """Whether this is the name of a monthly collection of MERRA-2."""
    return bool((collection := _COLLECTION.match(short_name)) and collection["step"] in "MU")


def _record(file: str, dataset: Any, wanted: Place | None) -> AirRecord:
    source, names = reanalysis.recognised(file, dataset.variables)
    found = {name: dataset.variables[spelled] for name, spelled in names.items()}
    coordinates = [each for name, each in dataset.variables.items() if name.lower() in AXES]
    netcdf.check_sizes(file, coordinates, list(found.values()))
    grounds = [found.pop(name) for name in reanalysis.GROUND if name in found]
    axes = _axes(file, list(found.values()) or grounds, needs_time=bool(found))
    times = _times(file, dataset, axes["time"]) if found else np.empty(0, "datetime64[us]")
    place, cell = _cell(file, dataset, axes, wanted, source)

    def at_cell(variable: Any) -> tuple[FloatArray, str]:
        kinds = (AXES.get(name.lower(), "") for name in variable.dimensions)
        index = tuple(cell.get(kind, slice(None)) for kind in kinds)
        return unpacked(variable, index), text(variable, "units")

    values = reanalysis.quantities(file, {name: at_cell(each) for name, each in found.items()})
    heights_m = [
        float(metres)
        for each in grounds
        if all(name.lower() in AXES for name in each.dimensions)
        for metres in np.ravel(reanalysis.elevation_m(file, *at_cell(each)))[:1]
        if not np.isnan(metres)
    ]
    monthly = says_monthly(text(dataset, "ShortName")) or is_monthly(times)
    return AirRecord(
        file=file,
        source=source,
        product=merra2.product(list(found)) if source == merra2.SOURCE else "aod550",
        period="month" if monthly else "day",
        times=times,
        values=values,
        place=place,
        elevation_m=next(iter(heights_m), None),
    )


def _axes(file: str, variables: list[Any], needs_time: bool) -> dict[str, tuple[str, int]]:
    """The file's name and the length of time, and of lat and lon if any, in the order stored."""
    dimensions, shape = variables[0].dimensions, variables[0].shape
    kinds = [AXES.get(name.lower(), "") for name in dimensions]
    alike = all(each.dimensions == dimensions for each in variables)
    shapes = [["time"], ["lat", "lon", "time"], *([] if needs_time else [["lat", "lon"]])]
    if not alike or sorted(kinds) not in shapes:
        raise InputError(
            f"{file}: its variables do not all lie along time, lat and lon; "
            "give single-level data as they were downloaded"
        )
    return dict(zip(kinds, zip(dimensions, shape, strict=True), strict=True))


def _times(file: str, dataset: Any, axis: tuple[str, int]) -> TimeArray:
    name, length = axis
    if name in dataset.variables:
        variable = dataset.variables[name]
        since = _SINCE.fullmatch(units := text(variable, "units"))
        start = pd.to_datetime(since[2], utc=True, errors="coerce") if since else pd.NaT
        if not since or pd.isna(start) or text(variable, "calendar") not in _CALENDARS:
            raise InputError(
                f"{file}: its time in {units!r} cannot be read; "
                "use the standard calendar and units like 'minutes since 2021-01-01 00:30:00'"
            )
        seconds = variable[:].astype(np.float64) * _SECONDS[since[1]]
    elif collection := _COLLECTION.match(text(dataset, "ShortName")):
        start = pd.Timestamp(text(dataset, "RangeBeginningDate"), tz="UTC")
        step_s = HOUR_S * (int(collection["step"]) if collection["step"].isdigit() else 1)
        steps = _requested(file, dataset, 0, length) + (0.5 if collection["kind"] == "T" else 0)
        seconds = steps * step_s
    else:
        raise _no_coordinates(file)
    times: TimeArray = start.to_datetime64() + np.rint(seconds).astype("timedelta64[s]")
    return times.astype("datetime64[us]")


def _cell(
    file: str, dataset: Any, axes: dict[str, tuple[str, int]], wanted: Place | None, source: str
) -> tuple[Place | None, dict[str, int]]:
    """The wanted cell's middle, if the file tells it, and its index along each axis."""
    names = {AXES.get(name.lower()): name for name in dataset.variables}
    if "lat" in names and "lon" in names:
        north, east = (
            np.ravel(unpacked(dataset.variables[names[each]], ())) for each in ("lat", "lon")
        )
    elif "lat" in axes:
        north = -90 + CELL.latitude_deg * _requested(file, dataset, 1, axes["lat"][1])
        east = -180 + CELL.longitude_deg * _requested(file, dataset, 2, axes["lon"][1])
    else:
        return None, {}
    east = eastward_deg(east)
    # CAMS is served on grids of the user's choice.
    size = Place(*map(_spacing_deg, (north, east))) if source == reanalysis.CAMS else CELL
    row, column = nearest_cell(file, north, east, wanted, size)
    return Place(float(north[row]), float(east[column])), {"lat": row, "lon": column}


def _spacing_deg(degrees: FloatArray) -> float:
    return (
        float(np.abs(eastward_deg(np.diff(degrees))).min()) if len(degrees) > 1 else _CAMS_CELL_DEG
    )


def _requested(file: str, dataset: Any, axis: int, length: int) -> FloatArray:
    """The grid indices along one axis, from the OPeNDAP request in the file's history.

    OPeNDAP leaves out coordinates that were not asked for, but records the indices asked.
    """
    request = _SLICES.search(unquote(text(dataset, "history")))
    if not request:
        raise _no_coordinates(file)
    first, stride = request.group(2 * axis + 1, 2 * axis + 2)
    return int(first) + int(stride or 1) * np.arange(length, dtype=np.float64)


def _no_coordinates(file: str) -> InputError:
    return InputError(f"{file}: lacks coordinates; download it with time, lat and lon")
