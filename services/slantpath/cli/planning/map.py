"""`slantpath map`: the extinction to expect in each cell of MERRA-2 or CAMS."""

from pathlib import Path
from typing import Any

import click

import slantpath
from slantpath.cli.shared.optics_options import aerosol_height_options, optics_options
from slantpath.cli.shared.output import (
    json_option,
    logged_progress,
    print_json,
    print_table,
    write_if_asked,
)
from slantpath.cli.shared.paths import (
    BINARY_OUTPUT,
    NAMED_INPUT,
    PICTURE,
    TEXT_OUTPUT,
    refuse_output_among,
)
from slantpath.cli.shared.renamed import Renamed


@click.command(
    "map",
    epilog="""
    The file has expected_pct, low_pct, high_pct, extinction_pct, aod550, elevation_m and
    coverage_pct on lat and lon. The JSON has cells, empty_cells, basis, summary and warnings. In
    Python, slantpath.map_extinction describes them.
    """,
)
@click.argument("files", nargs=-1, required=True, type=NAMED_INPUT)
@click.option(
    "--output",
    "-o",
    required=True,
    type=BINARY_OUTPUT,
    metavar="FILE",
    help="The map, as CF netCDF.",
)
@click.option(
    "--box",
    type=(float, float, float, float),
    metavar="SOUTH WEST NORTH EAST",
    help="The cells whose middles lie within, in degrees north and east. If EAST is less than "
    "WEST, it crosses 180°.  [default: the files' whole grid]",
)
@click.option("--range", "range_m", default=1000.0, metavar="M", help="Slant range in metres.")
@click.option(
    "--tower-height",
    "tower_height_m",
    default=150.0,
    metavar="M",
    help="The air below this height counts.",
)
@click.option(
    "--water",
    "precipitable_water_mm",
    type=float,
    metavar="MM",
    help="Precipitable water, where the files give none.",
)
@aerosol_height_options
@optics_options
@click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Processes to use.  [default: one for each core]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Have this Dask cluster do the work.")
@click.option(
    "--plot",
    "picture",
    cls=Renamed,
    formerly="--picture",
    type=PICTURE,
    metavar="FILE",
    help="Also draw the expected value, as .png, .svg or .pdf.",
)
@click.option("--report", type=TEXT_OUTPUT, metavar="FILE", help="Also write one HTML page.")
@json_option
def extinction_map(
    files: tuple[Path, ...],
    output: Path,
    picture: Path | None,
    report: Path | None,
    as_json: bool,
    **asked: Any,
) -> None:
    """Map the extinction to expect, with its 90 % interval.

    FILES are gridded MERRA-2 or CAMS as netCDF, hourly to monthly, or folders of them.

    They must be of one source, grid and time step. It needs the extra `map`.

    \b
    slantpath map merra2_monthly.nc4 -o spain.nc --box 36 -6 38 -1 --plot spain.png
    """
    from slantpath.reports.extinction_map import answer, subject, summary_table

    refuse_output_among(files, output)
    with logged_progress("Mapping", "chunks") as advance:
        found = slantpath.map_extinction(*files, progress=advance, **asked)
    write_if_asked(output, found.write_netcdf)
    write_if_asked(picture, found.write_picture)
    write_if_asked(report, found.write_report)
    fields = found.to_dict()
    if as_json:
        print_json(fields)
    else:
        click.secho(answer(fields), bold=True)
        click.echo(f"{fields['advice']}\n\n{subject(fields)}.")
        print_table(*summary_table(fields))
