"""Which file holds each quantity at each of the AOD's times, and whether the files fit together."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from slantpath.errors import InputError
from slantpath.formats.tables.dates import TimeArray
from slantpath.formats.weather import time_steps
from slantpath.formats.weather.reanalysis_grid import ELEVATION, Grid, GridFile, Indices
from slantpath.formats.weather.time_steps import DAY_H, MONTH_H
from slantpath.physics.arrays import FloatArray
from slantpath.studies.map.cells import Box, Cells, cells_of

AOD, ALPHA, WATER, PRESSURE = "aod550", "angstrom_alpha", "precipitable_water_mm", "pressure_hpa"

_HOUR = np.timedelta64(1, "h")


class Origin(NamedTuple):
    """For each time, the number of the file that has a quantity, or −1, and its step there."""

    files: Indices
    steps: Indices


@dataclass(frozen=True, eq=False)
class Catalogue:
    files: list[GridFile]
    cells: Cells
    cells_in: dict[Grid, Cells]
    """The map's cells in each of the files' grids."""
    times: TimeArray
    step_h: int
    origins: dict[str, Origin]
    ground: GridFile | None

    def months(self) -> Indices:
        return np.asarray(pd.DatetimeIndex(self.times).month - 1, np.intp)

    def years_of_months(self) -> FloatArray:
        """How many times over the record covers each month of the calendar."""
        starts, ends = time_steps.spans(self.times, self.step_h)
        hours = (ends - starts) / _HOUR
        shares = hours / (DAY_H * pd.DatetimeIndex(self.times).days_in_month.to_numpy())
        return np.bincount(self.months(), shares, minlength=12).astype(float)


def catalogue(described: Iterable[GridFile], box: Box | None) -> Catalogue:
    # Thousands of files share one copy of their grid.
    grids: dict[Grid, Grid] = {}
    files = [replace(each, grid=grids.setdefault(each.grid, each.grid)) for each in described]
    first = next((each for each in files if AOD in each.quantities and len(each.times)), None)
    if first is None:
        more = f" and {len(files) - 1:,} more" if len(files) > 1 else ""
        raise InputError(
            f"{files[0].path}{more}: has no aerosol optical depth; "
            "add TOTEXTTAU of MERRA-2's collection M2T1NXAER, or aod550 of CAMS"
        )
    cells = cells_of(first.grid, box)
    if not cells.size:
        raise InputError(
            f"{first.path}: has no cell's middle in the --box, only {cells_of(first.grid)}; "
            "give south, west, north and east, with south and west negative"
        )
    _check_fit(files, first, cells, box)

    steps_h = time_steps.steps_h([(f.quantities, f.times, f.says_monthly) for f in files])
    steps_of = dict(zip(files, steps_h, strict=True))
    _check_steps(steps_of, first)
    times, _, _ = _series(files, AOD)
    step_h = max(step for each, step in steps_of.items() if AOD in each.quantities)
    return Catalogue(
        files=files,
        cells=cells,
        cells_in={grid: cells_of(grid, cells.box) for grid in grids},
        times=times,
        step_h=step_h,
        origins={
            quantity: _origin(files, np.array(steps_h), quantity, times)
            for quantity in (AOD, ALPHA, WATER, PRESSURE)
            if any(quantity in each.quantities and len(each.times) for each in files)
        },
        ground=next((each for each in files if ELEVATION in each.quantities), None),
    )


def _check_fit(files: Sequence[GridFile], first: GridFile, cells: Cells, box: Box | None) -> None:
    """A file without AOD may reach further, as the one of the ground's height often does."""
    kinds = {(each.source, id(each.grid), AOD in each.quantities): each for each in files}
    for (source, _, has_aod), other in kinds.items():
        both = f"{first.path}, {other.path}"
        if source != first.source:
            raise InputError(f"{both}: are of {first.source} and {source}; give one source")
        if not cells.match(cells_of(other.grid, box if has_aod else cells.box)):
            raise InputError(
                f"{both}: their grids do not match ({cells_of(first.grid)}, against "
                f"{cells_of(other.grid)}); give files of one grid, or a --box that all cover"
            )


def _check_steps(steps_of: dict[GridFile, int], first: GridFile) -> None:
    """The exponent or the water may be coarser than the AOD, and are then held."""
    words = {DAY_H: "daily", MONTH_H: "monthly"}
    own = steps_of[first]
    for other, step in steps_of.items():
        is_finer = step < own and own >= DAY_H and other.quantities & {ALPHA, WATER}
        is_other_kind = words.get(step) != words.get(own) and AOD in other.quantities
        if len(other.times) and (is_finer or is_other_kind):
            kinds = " and ".join(words.get(each, "hourly") for each in (own, step))
            raise InputError(f"{first.path}, {other.path}: are {kinds}; give one time step")


def _series(files: Sequence[GridFile], quantity: str) -> tuple[TimeArray, Indices, Indices]:
    """A quantity's times in order, with their files and steps. Of a repeated time, the last's."""
    own = [(n, each.times) for n, each in enumerate(files) if quantity in each.quantities][::-1]
    times, firsts = np.unique(np.concatenate([times for _, times in own]), return_index=True)
    numbers = np.concatenate([np.full(len(times), number) for number, times in own])
    steps = np.concatenate([np.arange(len(times)) for _, times in own])
    return times, numbers[firsts], steps[firsts]


def _origin(files: Sequence[GridFile], steps_h: Indices, quantity: str, times: TimeArray) -> Origin:
    own, numbers, steps = _series(files, quantity)
    starts, ends = time_steps.spans(own, int(steps_h[numbers].max()))
    latest = (np.searchsorted(starts, times, "right") - 1).clip(min=0)
    same = np.searchsorted(own, times).clip(max=len(own) - 1)
    found = np.where(own[same] == times, same, latest)
    is_held = (starts[found] <= times) & (times <= ends[found])
    return Origin(np.where(is_held, numbers[found], -1), steps[found])
