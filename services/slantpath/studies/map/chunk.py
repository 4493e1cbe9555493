"""One task of a map: both models over some cells and some times, summed over those times."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slantpath.formats.tables.dates import TimeArray
from slantpath.formats.weather import time_steps
from slantpath.formats.weather.air_record import eastward_deg
from slantpath.formats.weather.reanalysis_grid import GridFile, Indices, read_air
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.beam import Sky, losses
from slantpath.physics.atmosphere.daylight import Daylight, daylight_of
from slantpath.physics.atmosphere.models import DEFAULT_ALPHA, default_water_mm
from slantpath.physics.atmosphere.spectral_model import spectral_beams
from slantpath.physics.atmosphere.surface_model import Interval, surface_interval
from slantpath.physics.sun import HOUR_S, sun_elevation_deg
from slantpath.studies.map.catalogue import ALPHA, AOD, WATER
from slantpath.studies.map.cells import Cells
from slantpath.studies.site.question import SiteQuestion

MEANS = ("extinction_pct", *Interval._fields, AOD)
# Of the daylight hours: all, those with an AOD, and those of them that lack the exponent or water.
HOURS = ("possible", "counted", ALPHA, WATER)

# Within a time zone, cells this close see the sun at the same hours. It is MERRA-2's spacing.
_SAME_SUN_DEG = 0.625


class Read(NamedTuple):
    """What to take from one file: for each quantity, places among the chunk's times, and steps."""

    file: GridFile
    cells: Cells
    wanted: dict[str, tuple[Indices, Indices]]


@dataclass(frozen=True, eq=False)
class Chunk:
    question: SiteQuestion
    cells: Cells
    elevation_m: FloatArray
    times: TimeArray
    step_h: int
    weights: FloatArray
    """Of each time."""
    reads: list[Read]


def sums_of(chunk: Chunk) -> FloatArray:
    """A grid for each of `MEANS` times its hours, and then for each of `HOURS`."""
    shape, question = chunk.elevation_m.shape, chunk.question
    air = air_of(chunk.reads, [AOD, ALPHA, WATER], (len(chunk.times), *shape))
    zenith_deg, hours = np.stack([_daylight(chunk, time) for time in chunk.times], axis=2)
    hours *= chunk.weights[:, None, None]
    counted = (hours > 0) & ~np.isnan(air[AOD])

    def cases(values: FloatArray) -> FloatArray:
        return np.asarray(np.broadcast_to(values, counted.shape)[counted])

    elevation_m, alpha, water_mm = map(cases, (chunk.elevation_m, air[ALPHA], air[WATER]))
    stated_mm = question.precipitable_water_mm
    sky = Sky(
        elevation_m=elevation_m,
        aod550=cases(air[AOD]).clip(min=0),
        angstrom_alpha=np.nan_to_num(alpha, nan=DEFAULT_ALPHA),
        precipitable_water_mm=np.where(
            np.isnan(water_mm),
            default_water_mm(elevation_m) if stated_mm is None else stated_mm,
            water_mm,
        ),
        zenith_deg=zenith_deg[counted],
        layer_height_m=np.full_like(elevation_m, question.tower_height_m),
    )
    ranges_m, optics = [question.range_m], question.optics
    spectral = losses(spectral_beams(sky, np.float32), ranges_m, optics).extinction_pct
    surface = surface_interval(sky, ranges_m, optics, question.aerosol_height, np.float32)

    cell = np.flatnonzero(counted) % chunk.elevation_m.size
    *means, with_aod, without_alpha, without_water = (
        np.bincount(cell, hours[counted] * each, chunk.elevation_m.size).reshape(shape)
        for each in (*np.vstack([spectral, *surface]), sky.aod550, 1, *np.isnan([alpha, water_mm]))
    )
    possible = hours.sum(axis=(0, 1))
    return np.array([*means, possible, with_aod, without_alpha, without_water], np.float32)


def air_of(
    reads: list[Read], quantities: list[str], shape: tuple[int, ...]
) -> dict[str, FloatArray]:
    """Each quantity by time, row and column, with NaN where no file has it."""
    air = {quantity: np.full(shape, np.nan) for quantity in quantities}
    for file, cells, wanted in reads:
        steps = np.unique(np.concatenate([own for _, own in wanted.values()]))
        values = read_air(file, steps, cells.rows, cells.columns)
        for quantity, (places, own) in wanted.items():
            air[quantity][places] = values[quantity][np.searchsorted(steps, own)]
    return air


def _daylight(chunk: Chunk, time: np.datetime64) -> FloatArray:
    """The `Daylight` of the hours that `site` holds a value of this time for."""
    (start,), (end,) = time_steps.spans(np.array([time]), chunk.step_h)
    start_s, end_s = np.array([start, end], "datetime64[s]").astype(np.float64)
    unix_s = np.arange(start_s + HOUR_S / 2, end_s, HOUR_S)[:, None, None]
    east_deg = eastward_deg(chunk.cells.longitudes_deg)
    if chunk.step_h >= time_steps.DAY_H:
        # Days are local, so each time zone is like the first.
        east_deg = np.round((east_deg - 15 * np.round(east_deg / 15)) / _SAME_SUN_DEG)
        east_deg *= _SAME_SUN_DEG
    east_deg, columns = np.unique(east_deg, return_inverse=True)
    high_deg = sun_elevation_deg(unix_s, chunk.cells.latitudes_deg[:, None], east_deg)
    found: Daylight = daylight_of(90 - high_deg)
    return np.array(found)[..., columns]
