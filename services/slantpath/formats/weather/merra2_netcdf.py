"""MERRA-2 as netCDF-4: whole granules, subsets, and records that were merged along time."""

import io
import math
import re
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from slantpath.errors import InputError, LimitError, SlantpathError
from slantpath.formats.aerosol.aod_series import MAX_AOD, MIN_AOD
from slantpath.formats.tables.dates import TimeArray
from slantpath.formats.tables.intake import Upload, WrongKindError
from slantpath.formats.tables.plain_table import is_monthly
from slantpath.formats.weather import merra2
from slantpath.formats.weather.air_record import (
    CELL,
    AirRecord,
    Place,
    eastward_deg,
    nearest_cell,
    scale,
)
from slantpath.physics.arrays import FloatArray
from slantpath.physics.sun import DAY_S, HOUR_S

MAX_AXIS_LENGTH = 5_000_000
MAX_CHUNK_BYTES = 2**29

_HDF5 = b"\x89HDF\r\n\x1a\n"
_CLASSIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_AXES = {"time": "time"} | {name: names[0] for names in merra2.AXES for name in names}
_SECONDS = {"day": DAY_S, "hour": HOUR_S, "minute": 60, "second": 1}
_SINCE = re.compile(rf"({'|'.join(_SECONDS)})s? since (.+)")
_CALENDARS = ("", "standard", "gregorian", "proleptic_gregorian")
# A collection's name, such as M2T1NXAER: instant or time mean, then hours a step or a letter.
_COLLECTION = re.compile(r"M2(?P<kind>[IT])(?P<step>[136MU])")
_SLICES = re.compile(r"\[(\d+):(?:(\d+):)?\d+\]" * 3)


def is_netcdf(upload: Upload) -> bool:
    return upload.content.startswith((_HDF5, *_CLASSIC))


def read(upload: Upload, wanted: Place | None) -> AirRecord:
    """The wanted cell's values. The other cells are not unpacked."""
    if upload.content.startswith(_CLASSIC):
        raise InputError(
            f"{upload.name}: is classic netCDF, and only netCDF-4 is read; download it as "
            "netCDF-4 (.nc4), or convert it with `nccopy -k nc4`"
        )
    import h5netcdf  # type: ignore[import-untyped]

    try:
        _require_self_contained(upload)
        with h5netcdf.File(io.BytesIO(upload.content), "r", phony_dims="sort") as dataset:
            return _record(upload.name, dataset, wanted)
    except SlantpathError:
        raise
    except Exception as error:
        # HDF5 fails on damaged files with exceptions of every kind.
        raise InputError(f"{upload.name}: is damaged or cut short; download it again") from error


def _require_self_contained(upload: Upload) -> None:
    """Refuse HDF5 that names other files, which a service would read on the sender's behalf."""
    import h5py  # type: ignore[import-untyped]

    with h5py.File(io.BytesIO(upload.content), "r") as file:

        def reaches_out(name: str, link: Any) -> bool | None:
            if isinstance(link, h5py.HardLink):
                item = file[name]
                outside = isinstance(item, h5py.Dataset) and (item.external or item.is_virtual)
                return True if outside else None
            return None if isinstance(link, h5py.SoftLink) else True

        if file.visititems_links(reaches_out):
            raise InputError(f"{upload.name}: refers to other files; give one that holds its data")


def _record(file: str, dataset: Any, wanted: Place | None) -> AirRecord:
    names = {name.lower(): name for name in dataset.variables}
    found = {name: dataset.variables[names[name]] for name in merra2.VARIABLES if name in names}
    if not found:
        others = [name for key, name in names.items() if key not in _AXES]
        raise WrongKindError(
            f"{file}: has no aerosol variable, only {', '.join(others[:10]) or 'coordinates'}; "
            "download TOTEXTTAU and TOTANGSTR of MERRA-2's collection M2T1NXAER"
        )
    _check_sizes(
        file, [dataset.variables[names[n]] for n in names if n in _AXES], list(found.values())
    )
    axes = _axes(file, list(found.values()))
    times = _times(file, dataset, axes["time"])
    place, cell = _cell(file, dataset, axes, wanted)

    values = {}
    for name, variable in found.items():
        quantity, unit = merra2.VARIABLES[name]
        numbers = _unpacked(variable, tuple(cell.get(each, slice(None)) for each in axes))
        values[quantity] = numbers * scale(file, quantity, _text(variable, "units") or unit)
        if quantity == "aod550" and (wrong := (numbers < MIN_AOD) | (numbers > MAX_AOD)).any():
            raise InputError(
                f"{file}: {names[name]} of {numbers[wrong][0]:g} is outside {MIN_AOD:g} to "
                f"{MAX_AOD:g}; check the file's fill value and scale"
            )
    collection = _COLLECTION.match(_text(dataset, "ShortName"))
    monthly = (collection and collection["step"] in "MU") or is_monthly(times)
    product = merra2.product(list(found))
    return AirRecord(
        file, merra2.SOURCE, product, "month" if monthly else "day", times, values, place
    )


def _check_sizes(file: str, coordinates: list[Any], variables: list[Any]) -> None:
    """Refuse axes and chunks that would exhaust the memory.

    A small file can declare any size, and a chunk is unpacked whole for one value of it.
    """
    lengths = [math.prod(each.shape) for each in coordinates]
    if max(lengths + [n for each in variables for n in each.shape], default=0) > MAX_AXIS_LENGTH:
        raise LimitError(f"{file}: has more than {MAX_AXIS_LENGTH:,} times or cells; split it")
    for each in (*coordinates, *variables):
        if math.prod(each.chunks or ()) * np.dtype(each.dtype).itemsize > MAX_CHUNK_BYTES:
            raise LimitError(
                f"{file}: has chunks of more than {MAX_CHUNK_BYTES >> 20} MiB; "
                "make them smaller with `nccopy -c`"
            )


def _axes(file: str, variables: list[Any]) -> dict[str, tuple[str, int]]:
    """The file's name and the length of time, and of lat and lon if any, in the order stored."""
    dimensions, shape = variables[0].dimensions, variables[0].shape
    kinds = [_AXES.get(name.lower(), "") for name in dimensions]
    alike = all(each.dimensions == dimensions for each in variables)
    if not alike or sorted(kinds) not in (["time"], ["lat", "lon", "time"]):
        raise InputError(
            f"{file}: its variables do not all lie along time, lat and lon; "
            "give MERRA-2's single-level collections as they were downloaded"
        )
    return dict(zip(kinds, zip(dimensions, shape, strict=True), strict=True))


def _times(file: str, dataset: Any, axis: tuple[str, int]) -> TimeArray:
    name, length = axis
    if name in dataset.variables:
        variable = dataset.variables[name]
        since = _SINCE.fullmatch(units := _text(variable, "units"))
        start = pd.to_datetime(since[2], utc=True, errors="coerce") if since else pd.NaT
        if not since or pd.isna(start) or _text(variable, "calendar") not in _CALENDARS:
            raise InputError(
                f"{file}: its time in {units!r} cannot be read; "
                "use the standard calendar and units like 'minutes since 2021-01-01 00:30:00'"
            )
        seconds = variable[:].astype(np.float64) * _SECONDS[since[1]]
    elif collection := _COLLECTION.match(_text(dataset, "ShortName")):
        start = pd.Timestamp(_text(dataset, "RangeBeginningDate"), tz="UTC")
        step_s = HOUR_S * (int(collection["step"]) if collection["step"].isdigit() else 1)
        steps = _requested(file, dataset, 0, length) + (0.5 if collection["kind"] == "T" else 0)
        seconds = steps * step_s
    else:
        raise _no_coordinates(file)
    times: TimeArray = start.to_datetime64() + np.rint(seconds).astype("timedelta64[s]")
    return times.astype("datetime64[us]")


def _cell(
    file: str, dataset: Any, axes: dict[str, tuple[str, int]], wanted: Place | None
) -> tuple[Place | None, dict[str, int]]:
    """The wanted cell's middle, if the file tells it, and its index along each axis."""
    names = {_AXES.get(name.lower()): name for name in dataset.variables}
    if "lat" in names and "lon" in names:
        north, east = (np.ravel(_unpacked(dataset[names[each]], ())) for each in ("lat", "lon"))
    elif "lat" in axes:
        north = -90 + CELL.latitude_deg * _requested(file, dataset, 1, axes["lat"][1])
        east = -180 + CELL.longitude_deg * _requested(file, dataset, 2, axes["lon"][1])
    else:
        return None, {}
    east = eastward_deg(east)
    row, column = nearest_cell(file, north, east, wanted)
    return Place(float(north[row]), float(east[column])), {"lat": row, "lon": column}


def _requested(file: str, dataset: Any, axis: int, length: int) -> FloatArray:
    """The grid indices along one axis, from the OPeNDAP request in the file's history.

    OPeNDAP leaves out coordinates that were not asked for, but records the indices asked.
    """
    request = _SLICES.search(unquote(_text(dataset, "history")))
    if not request:
        raise _no_coordinates(file)
    first, stride = request.group(2 * axis + 1, 2 * axis + 2)
    return int(first) + int(stride or 1) * np.arange(length, dtype=np.float64)


def _no_coordinates(file: str) -> InputError:
    return InputError(f"{file}: lacks coordinates; download it with time, lat and lon")


def _unpacked(variable: Any, index: tuple[int | slice, ...]) -> FloatArray:
    """A variable's values with its scale and offset applied, and NaN for fill values."""
    values, attributes = np.array(variable[index or ...], dtype=np.float64), variable.attrs
    declared = [attributes[name] for name in ("_FillValue", "missing_value") if name in attributes]
    # MERRA-2's fill value, and netCDF's own for what was never written, are both above this.
    values[np.isin(values, declared) | (np.abs(values) > 1e14)] = np.nan
    return values * float(attributes.get("scale_factor", 1)) + float(
        attributes.get("add_offset", 0)
    )


def _text(holder: Any, attribute: str) -> str:
    value = holder.attrs.get(attribute, "")
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
