"""One cell of MERRA-2 or CAMS as netCDF: whole granules, subsets, and merged records."""

import re
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from slantpath.formats.tables.dates import TimeArray
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.plain_table import is_monthly
from slantpath.formats.weather import merra2, netcdf, reanalysis
from slantpath.formats.weather.air_record import CELL, AirRecord, Place, eastward_deg, nearest_cell
from slantpath.formats.weather.netcdf import text, unpacked
from slantpath.formats.weather.reanalysis import AXES, VERSION
from slantpath.physics.arrays import FloatArray
from slantpath.physics.sun import HOUR_S

_CAMS_CELL_DEG = 0.75
_SLICES = re.compile(r"\[(\d+):(?:(\d+):)?\d+\]" * 3)


def read(upload: Upload, wanted: Place | None) -> AirRecord:
    """The wanted cell's values. The other cells are not unpacked."""
    with netcdf.opened(upload) as dataset:
        return _record(upload.name, dataset, wanted)


def _record(file: str, dataset: Any, wanted: Place | None) -> AirRecord:
    source, names = reanalysis.recognised(file, dataset.variables)
    found = {name: dataset.variables[spelled] for name, spelled in names.items()}
    coordinates = [each for name, each in dataset.variables.items() if name.lower() in AXES]
    netcdf.check_sizes(file, coordinates, list(found.values()))
    grounds = [found.pop(name) for name in reanalysis.GROUND if name in found]
    variables = list(found.values()) or grounds
    sizes = [dict(zip(each.dimensions, each.shape, strict=True)) for each in variables]
    names = reanalysis.axes_of(file, sizes, bool(found))
    axes = {kind: (name, sizes[0][name]) for kind, name in names.items()}
    if found and names["time"] in dataset.variables:
        times, picks = reanalysis.steps_of(file, dataset.variables, names)
    else:
        times, picks = _times(file, dataset, axes) if found else np.empty(0, "datetime64[us]"), {}
    place, cell = _cell(file, dataset, axes, wanted, source)

    def at_cell(variable: Any, picked: tuple[Any, ...] = ()) -> tuple[FloatArray, str]:
        kinds = {name: AXES.get(name.lower(), "") for name in variable.dimensions}
        index = tuple(cell.get(kind, slice(None)) for kind in kinds.values())
        left = [name for name, kind in kinds.items() if kind not in cell]
        values = reanalysis.arranged(file, unpacked(variable, index), left, ["time", "lead"])
        return values[picked], text(variable, "units")

    picked = tuple(picks.values())
    values = reanalysis.quantities(
        file, {name: at_cell(each, picked) for name, each in found.items()}
    )
    _check_repeats(file, times, values)
    heights_m = [
        float(metres)
        for each in grounds
        if all(name.lower() in (*AXES, VERSION) for name in each.dimensions)
        for metres in np.ravel(reanalysis.elevation_m(file, *at_cell(each)))[:1]
        if not np.isnan(metres)
    ]
    monthly = reanalysis.says_monthly(dataset) or is_monthly(times)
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


def _check_repeats(file: str, times: TimeArray, values: dict[str, FloatArray]) -> None:
    """Refuse granules that were joined under the first one's origin of time."""
    if len(np.unique(times)) == len(times):
        return
    counts = pd.DataFrame(values).groupby(times).nunique().max(axis="columns")
    if (counts > 1).any():
        raise reanalysis.repeated_times(file, counts.idxmax())


def _times(file: str, dataset: Any, axes: dict[str, tuple[str, int]]) -> TimeArray:
    """Of a subset of MERRA-2 that has no coordinate of time."""
    collection = reanalysis.COLLECTION.match(text(dataset, "ShortName"))
    if not collection or "lead" in axes:
        raise reanalysis.no_coordinates(file)
    start = pd.Timestamp(text(dataset, "RangeBeginningDate"), tz="UTC")
    step_s = HOUR_S * (int(collection["step"]) if collection["step"].isdigit() else 1)
    steps = _requested(file, dataset, 0, axes["time"][1]) + (
        0.5 if collection["kind"] == "T" else 0
    )
    return reanalysis.after(start, steps * step_s)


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
        raise reanalysis.no_coordinates(file)
    first, stride = request.group(2 * axis + 1, 2 * axis + 2)
    return int(first) + int(stride or 1) * np.arange(length, dtype=np.float64)
