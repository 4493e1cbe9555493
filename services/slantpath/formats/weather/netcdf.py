"""Opens netCDF-4 and classic netCDF from a user, as variables that are unpacked when asked for."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import numpy as np

from slantpath.errors import InputError, LimitError, SlantpathError
from slantpath.formats.tables.intake import Upload
from slantpath.physics.arrays import FloatArray

MAX_AXIS_LENGTH = 5_000_000
MAX_CHUNK_BYTES = 2**29
# MERRA-2's fill value, and netCDF's own for what was never written, are both above this.
MAX_VALUE = 1e14

_HDF5 = b"\x89HDF\r\n\x1a\n"
_CLASSIC, _CLASSIC_64_BIT = (b"CDF\x01", b"CDF\x02"), b"CDF\x05"


def is_netcdf(upload: Upload) -> bool:
    return upload.content.startswith((_HDF5, *_CLASSIC, _CLASSIC_64_BIT))


def is_classic(file: str, head: bytes) -> bool:
    """By a file's first bytes. Refuses what is neither classic nor netCDF-4."""
    if head.startswith(_CLASSIC_64_BIT):
        raise InputError(f"{file}: is netCDF of the kind CDF-5; convert it with `nccopy -k nc4`")
    if not head.startswith((_HDF5, *_CLASSIC)):
        raise InputError(f"{file}: is not netCDF; give gridded MERRA-2 or CAMS, and unpack any zip")
    return head.startswith(_CLASSIC)


@contextmanager
def damage_explained(file: str) -> Iterator[None]:
    try:
        yield
    except SlantpathError:
        raise
    except Exception as error:
        # HDF5 fails on damaged files with exceptions of every kind.
        raise InputError(f"{file}: is damaged or cut short; download it again") from error


@contextmanager
def opened(upload: Upload) -> Iterator[Any]:
    """The file, with `attrs` and `variables` as h5netcdf has them."""
    with damage_explained(upload.name):
        if is_classic(upload.name, upload.content):
            from scipy.io import netcdf_file

            with netcdf_file(io.BytesIO(upload.content)) as file:
                variables = {name: _Classic(each) for name, each in file.variables.items()}
                yield SimpleNamespace(attrs=file._attributes, variables=variables)
        else:
            import h5netcdf  # type: ignore[import-untyped]

            _require_self_contained(upload)
            with h5netcdf.File(io.BytesIO(upload.content), "r", phony_dims="sort") as dataset:
                yield dataset


class _Classic:
    chunks = None

    def __init__(self, variable: Any) -> None:
        self._data, self.attrs = variable.data, variable._attributes
        self.dimensions, self.shape = variable.dimensions, variable.shape
        self.dtype = self._data.dtype

    def __getitem__(self, index: Any) -> Any:
        return self._data[index]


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


def check_sizes(file: str, coordinates: list[Any], variables: list[Any]) -> None:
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


def unpacked(variable: Any, index: tuple[int | slice, ...]) -> FloatArray:
    """A variable's values with its scale and offset applied, and NaN for fill values."""
    values, attributes = np.array(variable[index or ...], dtype=np.float64), variable.attrs
    declared = [attributes[name] for name in ("_FillValue", "missing_value") if name in attributes]
    values[np.isin(values, declared) | (np.abs(values) > MAX_VALUE)] = np.nan
    return values * float(attributes.get("scale_factor", 1)) + float(
        attributes.get("add_offset", 0)
    )


def text(holder: Any, attribute: str) -> str:
    value = holder.attrs.get(attribute, "")
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
