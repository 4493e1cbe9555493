"""MERRA-2 or CAMS as a grid: what a file holds, and any block of it, without reading the rest."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod_series import MAX_AOD, MIN_AOD
from slantpath.formats.tables.dates import TimeArray
from slantpath.formats.weather import netcdf, reanalysis
from slantpath.formats.weather.air_record import AirRecord, check_ranges
from slantpath.formats.weather.netcdf import text
from slantpath.physics.arrays import FloatArray

Indices = NDArray[np.intp]
ELEVATION = "elevation_m"

# A few impossible values are taken for gaps. More of them show a wrong scale.
_MAX_WILD_SHARE = 0.01


class Grid(NamedTuple):
    """The middles of the cells, in the order stored."""

    latitudes_deg: tuple[float, ...]
    longitudes_deg: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class GridFile:
    path: Path
    source: str
    quantities: frozenset[str]
    """Named as in `Atmosphere`, and `ELEVATION`."""
    grid: Grid
    times: TimeArray
    says_monthly: bool
    picks: dict[str, Indices] = field(default_factory=dict)
    """As in `reanalysis.Steps`."""


def describe(path: Path) -> GridFile:
    file = str(path)
    with _opened(path) as dataset:
        source, variables = _variables(file, dataset)
        air = [each for name, each in variables.items() if name not in reanalysis.GROUND]
        shapes = [each.sizes for each in air or variables.values()]
        axes = reanalysis.axes_of(file, shapes, needs_time=bool(air))
        if "lat" not in axes:
            raise InputError(f"{file}: holds one place, and no grid; give it to `slantpath site`")
        if not all(name in dataset.variables for name in axes.values()):
            raise reanalysis.no_coordinates(file)
        coordinates = {kind: dataset[name] for kind, name in axes.items()}
        if max(each.size for each in coordinates.values()) > netcdf.MAX_AXIS_LENGTH:
            raise InputError(f"{file}: has too many times or cells; split it")
        north, east = (coordinates[kind].to_numpy().astype(float) for kind in ("lat", "lon"))
        if not ((np.abs(north) <= 90).all() and (np.abs(east) <= 360).all()):
            raise InputError(f"{file}: its coordinates are not degrees; download it again")
        times, picks = np.empty(0, "datetime64[us]"), dict[str, Indices]()
        if air:
            times, picks = reanalysis.steps_of(file, dataset.variables, axes)
        if np.isnat(times).any():
            raise InputError(f"{file}: some of its times are fill values; download it again")
        if len(np.unique(times)) < len(times):
            _check_repeats(file, air[0], axes["time"], times)
        ground = {ELEVATION} if len(air) < len(variables) else set()
        return GridFile(
            path=path,
            source=source,
            quantities=frozenset(reanalysis.quantities_of(variables) | ground),
            grid=Grid(tuple(north.round(4).tolist()), tuple(east.round(4).tolist())),
            times=times,
            says_monthly=reanalysis.says_monthly(dataset),
            picks=picks,
        )


def _check_repeats(file: str, variable: xr.DataArray, axis: str, times: TimeArray) -> None:
    """Refuse granules that were joined under the first one's origin of time."""
    distinct, counts = np.unique(times, return_counts=True)
    first, second, *_ = np.flatnonzero(times == distinct[counts.argmax()])
    if not np.array_equal(variable[{axis: first}], variable[{axis: second}], equal_nan=True):
        raise reanalysis.repeated_times(file, times[first])


def read_air(
    file: GridFile, steps: Indices, rows: Indices, columns: Indices
) -> dict[str, FloatArray]:
    """Each quantity by step, row and column, with NaN for fill values."""
    name = str(file.path)
    along = {kind: np.unique(each[steps], return_inverse=True) for kind, each in file.picks.items()}
    wanted = {kind: distinct for kind, (distinct, _) in along.items()} or {"time": steps}
    picked = tuple(places for _, places in along.values())
    with _opened(file.path) as dataset:
        blocks = {
            key: (_block(name, each, **wanted, lat=rows, lon=columns)[picked], text(each, "units"))
            for key, each in _variables(name, dataset)[1].items()
            if key not in reanalysis.GROUND
        }
    for aod in (block for key, (block, _) in blocks.items() if reanalysis.is_aod(key)):
        if (wild := (aod < MIN_AOD) | (aod > MAX_AOD)).mean() <= _MAX_WILD_SHARE:
            aod[wild] = np.nan
    values = reanalysis.quantities(name, blocks)
    times = np.broadcast_to(file.times[steps, None, None], (len(steps), len(rows), len(columns)))
    check_ranges(AirRecord(name, file.source, "", "day", times, values, None))
    return values


def read_elevation_m(file: GridFile, rows: Indices, columns: Indices) -> FloatArray:
    name = str(file.path)
    with _opened(file.path) as dataset:
        variables = _variables(name, dataset)[1]
        ground = next(variables[key] for key in reanalysis.GROUND if key in variables)
        kinds = reanalysis.axes_of(name, [ground.sizes], needs_time=False)
        if levels := {*map(str, ground.dims)} - {*kinds.values(), reanalysis.VERSION}:
            raise InputError(
                f"{name}: its geopotential lies on a {levels.pop()}; give the surface's"
            )
        first = ground.isel({kinds[kind]: 0 for kind in ("time", "lead") if kind in kinds})
        block = _block(name, first, lat=rows, lon=columns)
        return reanalysis.elevation_m(name, block, text(ground, "units"))


@contextmanager
def _opened(path: Path) -> Iterator[xr.Dataset]:
    try:
        with path.open("rb") as stream:
            head = stream.read(8)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    engine = "scipy" if netcdf.is_classic(str(path), head) else "h5netcdf"
    with (
        netcdf.damage_explained(str(path)),
        xr.open_dataset(path, engine=engine, decode_times=False, cache=False) as dataset,
    ):
        yield dataset


def _variables(file: str, dataset: xr.Dataset) -> tuple[str, dict[str, xr.DataArray]]:
    source, names = reanalysis.recognised(file, list(map(str, dataset.variables)))
    return source, {key: dataset[name] for key, name in names.items()}


def _block(file: str, variable: xr.DataArray, **wanted: Indices) -> FloatArray:
    """The values at these indices, with the axes in the order given."""
    names = {reanalysis.AXES.get(str(name).lower()): name for name in variable.dims}
    picked = variable.variable.isel({names[kind]: _run(each) for kind, each in wanted.items()})
    values = picked.to_numpy().astype(float)
    values[np.abs(values) > netcdf.MAX_VALUE] = np.nan
    return reanalysis.arranged(file, values, list(map(str, picked.dims)), list(wanted))


def _run(indices: Indices) -> slice | Indices:
    """A slice if they are consecutive, which HDF5 reads far faster."""
    return slice(indices[0], indices[-1] + 1) if (np.diff(indices) == 1).all() else indices
