"""Splits a map into chunks, has a cluster work them out, and joins their sums into a mean year."""

import calendar
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, product
from pathlib import Path

import numpy as np

from slantpath.errors import InputError
from slantpath.formats.tables.intake import NoDataError
from slantpath.formats.weather import time_steps
from slantpath.formats.weather.air_record import pressure_elevation_m
from slantpath.formats.weather.reanalysis_grid import GridFile, Indices, describe, read_elevation_m
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.beam import blocks
from slantpath.physics.atmosphere.daylight import MAX_ZENITH_DEG
from slantpath.physics.atmosphere.models import DEFAULT_ALPHA, ELEVATION_M
from slantpath.runtime.cluster import Cluster
from slantpath.runtime.process_pool import Failure, Result, Task
from slantpath.studies.checks import Progress
from slantpath.studies.map.catalogue import ALPHA, AOD, PRESSURE, WATER, Catalogue, catalogue
from slantpath.studies.map.cells import Box
from slantpath.studies.map.chunk import HOURS, MEANS, Chunk, Read, air_of, sums_of
from slantpath.studies.site.question import SiteQuestion
from slantpath.studies.site.year import FULL_COVERAGE_PCT

# A chunk's rows and columns, which are whole chunks of MERRA-2's own files.
TILE = (91, 576)
# A chunk takes about a second: far longer than opening its files, and little to do again.
CHUNK_CASES = 420_000
_MAX_CHUNK_STEPS = 31 * 24
_FILES_PER_TASK = 16
_PRESSURE_SAMPLES = 24

Tile = tuple[slice, slice]


@dataclass(frozen=True, eq=False)
class MapFigures:
    record: Catalogue
    layers: dict[str, FloatArray]
    """By row and column: each of `MEANS`, `elevation_m` and `coverage_pct`."""
    is_annual: bool
    warnings: list[str]


def extinction_map(
    paths: Sequence[Path],
    box: Box | None,
    question: SiteQuestion,
    cluster: Cluster,
    progress: Progress = lambda done, total: None,
) -> MapFigures:
    batches = [paths[each] for each in blocks(len(paths), _FILES_PER_TASK)]
    record = catalogue(chain.from_iterable(_results(cluster, _describe, batches)), box)
    shape = len(record.cells.rows), len(record.cells.columns)
    tiles: list[Tile] = list(product(blocks(shape[0], TILE[0]), blocks(shape[1], TILE[1])))
    elevation_m, of_ground = _elevation_m(record, tiles, shape)

    # A month that the record has in more years than another must not count for more.
    weights = 1 / record.years_of_months().clip(min=1)[record.months()]
    plan = list(product(_slabs(record, elevation_m[tiles[0]].size), tiles))
    chunks = (
        Chunk(
            question=question,
            cells=record.cells.part(*tile),
            elevation_m=elevation_m[tile],
            times=record.times[slab],
            step_h=record.step_h,
            weights=weights[slab],
            reads=_reads(record, [AOD, ALPHA, WATER], slab, tile),
        )
        for slab, tile in plan
    )
    sums = np.zeros((len(MEANS) + len(HOURS), *shape))
    progress(0, len(plan))
    for done, found in enumerate(_results(cluster, sums_of, chunks)):
        sums[:, *plan[done][1]] += found
        progress(done + 1, len(plan))

    hours = dict(zip(HOURS, sums[len(MEANS) :], strict=True))
    _require_values(record, hours)
    with np.errstate(invalid="ignore"):
        layers = dict(zip(MEANS, sums[: len(MEANS)] / hours["counted"], strict=True))
        coverage_pct = 100 * hours["counted"] / hours["possible"]
    if not np.nanmin(layers["extinction_pct"]) < 99.99:
        raise InputError(f"no light is left after {question.range_m:g} m; give a shorter range")
    layers |= {"elevation_m": elevation_m, "coverage_pct": coverage_pct}
    of_year = _year_warnings(record)
    warnings = [*of_year, *time_steps.cost_of(record.step_h), *of_ground]
    return MapFigures(record, layers, not of_year, [*warnings, *_gap_warnings(hours, question)])


def _results(
    cluster: Cluster, work: Callable[[Task], Result], tasks: Iterable[Task]
) -> Iterator[Result]:
    for _, outcome in cluster.run(work, tasks):
        if isinstance(outcome, Failure):
            raise InputError(outcome.cause)
        yield outcome


def _describe(paths: Sequence[Path]) -> list[GridFile]:
    return list(map(describe, paths))


def _slabs(record: Catalogue, cells: int) -> list[Indices]:
    """The times of each chunk. Half of all hours are dark, and a longer step has two cases."""
    cases = cells * (0.5 if record.step_h == 1 else 2)
    steps = int(np.clip(CHUNK_CASES / cases, 1, _MAX_CHUNK_STEPS))
    return np.array_split(np.arange(len(record.times)), -(-len(record.times) // steps))


def _reads(record: Catalogue, quantities: list[str], slab: Indices, tile: Tile) -> list[Read]:
    wanted: dict[int, dict[str, tuple[Indices, Indices]]] = {}
    for quantity in (each for each in quantities if each in record.origins):
        files, steps = (each[slab] for each in record.origins[quantity])
        for number in np.unique(files[files >= 0]).tolist():
            places = np.flatnonzero(files == number)
            wanted.setdefault(number, {})[quantity] = places, steps[places]
    return [
        Read(file := record.files[number], record.cells_in[file.grid].part(*tile), own)
        for number, own in wanted.items()
    ]


def _elevation_m(
    record: Catalogue, tiles: list[Tile], shape: tuple[int, int]
) -> tuple[FloatArray, list[str]]:
    """The ground's height, or else that of its mean pressure, or else the sea's; and warnings."""
    found_m = np.full(shape, np.nan)
    for tile in tiles:
        if record.ground:
            cells = record.cells_in[record.ground.grid].part(*tile)
            found_m[tile] = read_elevation_m(record.ground, cells.rows, cells.columns)
        elif PRESSURE in record.origins:
            times = np.flatnonzero(record.origins[PRESSURE].files >= 0)
            slab = times[:: len(times) // _PRESSURE_SAMPLES + 1]
            reads = _reads(record, [PRESSURE], slab, tile)
            samples_hpa = air_of(reads, [PRESSURE], (len(slab), *found_m[tile].shape))[PRESSURE]
            mean_hpa = np.ma.masked_invalid(samples_hpa).mean(axis=0).filled(np.nan)
            found_m[tile] = pressure_elevation_m(mean_hpa).clip(ELEVATION_M.low, ELEVATION_M.high)
    advice = "add PHIS of MERRA-2's collection M2C0NXASM, or the geopotential of CAMS"
    warnings = []
    if unknown := int(np.isnan(found_m).sum()):
        warnings.append(
            f"the ground's height is not known in {unknown:,} of {found_m.size:,} cells, which are "
            f"taken at sea level, so highlands read too high; {advice}"
        )
    elif not record.ground:
        warnings.append(f"the ground's height is from its pressure, to about 100 m; {advice}")
    return np.nan_to_num(found_m), warnings


def _require_values(record: Catalogue, hours: dict[str, FloatArray]) -> None:
    if not hours["possible"].any():
        raise NoDataError(
            f"the sun is never {90 - MAX_ZENITH_DEG}° high over these {record.cells}: at the "
            "files' times they lie in the night, or in the polar night; give other times or cells"
        )
    if not hours["counted"].any():
        raise NoDataError(
            f"the AOD has only fill values in the daylight of these {record.cells}; "
            "give other times or cells"
        )


def _year_warnings(record: Catalogue) -> list[str]:
    covered = record.years_of_months().clip(max=1)
    if 100 * covered.mean() >= FULL_COVERAGE_PCT and covered.all():
        return []
    months = ", ".join(calendar.month_abbr[month + 1] for month in np.flatnonzero(covered).tolist())
    return [
        f"the files cover {100 * covered.mean():.2g} % of a year, in {months}, so the map is of "
        "those hours and is not annual"
    ]


def _gap_warnings(hours: dict[str, FloatArray], question: SiteQuestion) -> Iterator[str]:
    possible, counted = hours["possible"], hours["counted"]
    findings = {
        "are empty, since at the files' times they lie in the night, or in the polar night": (
            possible == 0
        ),
        "are empty, since their AOD has only fill values": (possible > 0) & (counted == 0),
        "lack the AOD in over a tenth of their daylight, and are means of the rest": (
            (counted > 0) & (100 * counted < FULL_COVERAGE_PCT * possible)
        ),
    }
    for finding, cells in findings.items():
        if cells.any():
            yield f"{cells.sum():,} of {cells.size:,} cells {finding}"
    defaults = {ALPHA: ("the Ångström exponent", f"{DEFAULT_ALPHA:g}")}
    if question.precipitable_water_mm is None:
        defaults[WATER] = ("water vapour", "a default by elevation")
    for quantity, (words, default) in defaults.items():
        if share_pct := 100 * hours[quantity].sum() / counted.sum():
            yield f"{words} is missing in {share_pct:.3g} % of the daylight, which takes {default}"
