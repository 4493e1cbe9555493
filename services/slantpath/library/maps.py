"""The extinction to expect in each cell of a grid."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from slantpath.errors import InputError
from slantpath.formats.saving import save_bytes
from slantpath.formats.weather.time_steps import spans
from slantpath.library.boundary import public
from slantpath.library.inputs import FilePath, Values
from slantpath.library.models import light
from slantpath.library.result import Result, save, warned
from slantpath.physics.atmosphere.surface_model import Interval
from slantpath.runtime.cluster import existing_cluster, local_cluster, require_dask
from slantpath.runtime.process_pool import usable_cores
from slantpath.studies.checks import Progress, check_range, picture_kind
from slantpath.studies.site.expectation import unmeasured_advice
from slantpath.studies.site.question import SiteQuestion

if TYPE_CHECKING:
    import xarray as xr

    from slantpath.studies.map.extinction_map import MapFigures

_NETCDF_SUFFIXES = (".nc", ".nc4")
_PERCENTILES = {"minimum": 0, "median": 50, "maximum": 100}


class ExtinctionMap(Result):
    """A map, whose ``dataset`` is xarray's."""

    def __init__(self, fields: Mapping[str, Any], dataset: "xr.Dataset") -> None:
        super().__init__(fields, dataset=dataset)

    @public()
    def write_netcdf(self, path: FilePath) -> None:
        """Write the map as CF netCDF."""
        from slantpath.formats.design.map_netcdf import netcdf_bytes

        save_bytes(Path(path), netcdf_bytes(self.dataset))

    @public()
    def write_picture(self, path: FilePath) -> None:
        """Draw the expected extinction as PNG, SVG or PDF, as the name ends."""
        from slantpath.reports.extinction_map import map_picture

        save_bytes(Path(path), map_picture(self.dataset, self._fields, picture_kind(Path(path))))

    @public()
    def write_report(self, path: FilePath) -> None:
        """Write the map and its interval as one HTML file."""
        from slantpath.reports.extinction_map import map_report

        page = map_report(self.dataset, self._fields, datetime.now(UTC))
        save(path, lambda file: file.write(page))


@public()
def map_extinction(
    *paths: FilePath,
    box: tuple[float, float, float, float] | None = None,
    range_m: float = 1000.0,
    tower_height_m: float = 150.0,
    precipitable_water_mm: float | None = None,
    aerosol_height_m: float | None = None,
    aerosol_spread: float | None = None,
    band_nm: tuple[float, float] | None = None,
    reflectance: Values | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> ExtinctionMap:
    """The extinction to expect in each cell of MERRA-2 or CAMS, with its 90 % interval.

    It needs the extra ``map``. The work is done in processes of their own, so a script must call
    this under ``if __name__ == "__main__":``.

    Parameters
    ----------
    paths
        NetCDF files of one source and grid, or folders of them: hourly, daily or monthly.
        Each quantity may have files of its own, and where files repeat a time the last one wins.
        AOD is TOTEXTTAU, AODANA or ``aod550``. The exponent is TOTANGSTR or comes from further
        channels, or else is 1.14. Water is TQV or ``tcwv``. The elevation is PHIS or ``z``, or else
        that of the pressure PS or ``sp``, or else 0.
    box
        South, west, north and east in degrees. By default the files' whole grid.
    range_m, tower_height_m, precipitable_water_mm, aerosol_height_m, aerosol_spread
        As for `assess_site`.
    band_nm, reflectance
        As for `extinction`.
    jobs
        How many processes to use. By default one for each core.
    scheduler
        The address of a Dask cluster that is to do the work. Its workers must see the same files.
    progress
        A function that is told how many chunks are done, and of how many.

    Returns
    -------
    A `Result` with ``cells``, ``empty_cells``, ``basis`` (``mean year`` or ``partial year``),
    ``advice``, and a ``summary`` with each layer's ``minimum``, ``median`` and ``maximum``.

    Its xarray ``dataset`` follows CF 1.8, and has ``expected_pct``, ``low_pct`` and ``high_pct`` by
    ``surface``, the papers' ``extinction_pct``, the mean ``aod550``, ``elevation_m``, and
    ``coverage_pct`` (the share of the daylight hours that have an AOD). They lie on ``lat`` and
    ``lon``, which both rise; across 180° the longitudes run on. A cell with no AOD or no daylight
    is NaN.

    ``write_netcdf(path)``, ``write_picture(path)`` and ``write_report(path)`` save it.

    Examples
    --------
    >>> spain = slantpath.map_extinction("merra2_monthly.nc4", box=(36, -6, 38, -1))
    >>> spain.cells
    40
    >>> cell = spain.dataset.sel(lat=37.09, lon=-2.36, method="nearest")
    >>> round(float(cell.expected_pct), 1)
    7.6
    """
    require_dask("a map")
    from slantpath.formats.design.map_netcdf import map_dataset
    from slantpath.studies.map.cells import Box
    from slantpath.studies.map.extinction_map import extinction_map

    check_range("--jobs", jobs, 1, 1024)
    if jobs and scheduler:
        raise InputError("--jobs counts this machine's processes; leave it out with --scheduler")
    question = SiteQuestion(
        range_m=range_m,
        tower_height_m=tower_height_m,
        optics=light(band_nm, reflectance),
        precipitable_water_mm=precipitable_water_mm,
        aerosol_height_m=aerosol_height_m,
        aerosol_spread=aerosol_spread,
    )
    # A cluster's workers have working folders of their own.
    files = [each.absolute() if scheduler else each for each in _files(paths)]
    if not files:
        raise InputError("no file was given; give gridded MERRA-2 or CAMS as netCDF")
    area, advance = Box(*box) if box else None, progress or (lambda done, total: None)
    with existing_cluster(scheduler) if scheduler else local_cluster(jobs or usable_cores()) as on:
        found = extinction_map(files, area, question, on, advance)

    fields, cells = _fields(found, question), found.record.cells
    dataset = map_dataset(found.layers, *cells[:2], _attributes(fields))
    return warned(ExtinctionMap(fields, dataset))


def _files(paths: Sequence[FilePath]) -> Iterator[Path]:
    for path in map(Path, paths):
        if not path.is_dir():
            yield path
        elif own := [f for f in path.rglob("[!.]*") if f.suffix.lower() in _NETCDF_SUFFIXES]:
            yield from sorted(own)
        else:
            raise InputError(f"{path}: holds no file that ends in {' or '.join(_NETCDF_SUFFIXES)}")


def _fields(found: "MapFigures", question: SiteQuestion) -> dict[str, Any]:
    record, layers = found.record, found.layers
    starts, ends = spans(record.times[[0, -1]], record.step_h)
    period = np.array([starts[0], ends[1] - np.timedelta64(1, "s")])
    first_time, last_time = np.datetime_as_string(period, "s", "UTC").tolist()
    return {
        "cells": record.cells.size,
        "empty_cells": int(np.isnan(layers["expected_pct"]).sum()),
        "summary": {
            name: {key: float(np.nanpercentile(layers[name], q)) for key, q in _PERCENTILES.items()}
            for name in (*Interval._fields, "extinction_pct")
        },
        "advice": unmeasured_advice(float(np.nanmedian(layers["aod550"])), question),
        "source": record.files[0].source,
        "files": len(record.files),
        "basis": "mean year" if found.is_annual else "partial year",
        "time_step_h": record.step_h,
        "first_time": first_time,
        "last_time": last_time,
        "range_m": question.range_m,
        "tower_height_m": question.tower_height_m,
        "band_nm": list(question.optics.band_nm),
        "reflectance_weighted": question.optics.reflectance is not None,
        "aerosol_height_m": question.aerosol_height.median_m,
        "aerosol_spread": question.aerosol_height.spread,
        "warnings": found.warnings,
    }


def _attributes(fields: Mapping[str, Any]) -> dict[str, Any]:
    stated = ("source", "basis", "time_step_h", "range_m", "tower_height_m", "band_nm")
    return {
        "title": f"Extinction of reflected sunlight over {fields['range_m']:g} m",
        **{name: fields[name] for name in (*stated, "aerosol_height_m", "aerosol_spread")},
        "reflectance_weighted": int(fields["reflectance_weighted"]),
        "time_coverage_start": fields["first_time"],
        "time_coverage_end": fields["last_time"],
        "comment": "\n".join([fields["advice"], *fields["warnings"]]),
    }
