"""`slantpath site`: the extinction to expect at a site, from files or from its coordinates."""

from pathlib import Path
from typing import Any

import click

import slantpath
from slantpath.api.v1.site_pb2 import SiteAssessment
from slantpath.cli.planning.power_options import power_options
from slantpath.cli.shared.optics_options import (
    aerosol_height_options,
    libradtran_options,
    optics_options,
    site_model_option,
)
from slantpath.cli.shared.options import site_option
from slantpath.cli.shared.output import (
    json_option,
    print_json,
    print_table,
    progress,
    write_if_asked,
)
from slantpath.cli.shared.paths import INPUT, TEXT_OUTPUT, refuse_output_among
from slantpath.cli.shared.plant_options import client_config_option
from slantpath.cli.shared.table_options import sheet_option

_OWN = "[default: the files' own]"


@click.command(
    epilog="""
    The JSON has expected_pct, low_pct and high_pct by the model surface, advice, and extinction_pct
    by the papers' model. In Python, slantpath.assess_site describes all keys and the CSV's columns.
    """
)
@click.argument("files", nargs=-1, type=INPUT)
@click.option("--lat", "latitude_deg", type=float, metavar="D", help=f"Degrees north.  {_OWN}")
@click.option("--lon", "longitude_deg", type=float, metavar="D", help=f"Degrees east.  {_OWN}")
@click.option("--elevation", "elevation_m", type=float, metavar="M", help=f"Above the sea.  {_OWN}")
@click.option("--range", "range_m", default=1000.0, metavar="M", help="Slant range in metres.")
@click.option(
    "--tower-height",
    "tower_height_m",
    default=150.0,
    metavar="M",
    help="The air below this height counts.",
)
@site_model_option
@site_option
@click.option(
    "--water",
    "precipitable_water_mm",
    type=float,
    metavar="MM",
    help="Precipitable water, for hours of which the files give none.  [default: the other "
    "hours' median, or else 20·exp(−elevation/2200)]",
)
@click.option(
    "--measured",
    type=INPUT,
    metavar="FILE",
    help="Extinction measured at the site, which narrows the interval.",
)
@click.option(
    "--distance",
    "path_m",
    type=float,
    metavar="M",
    help="The measured path, if the file has no path_m.",
)
@click.option(
    "--measured-uncertainty",
    "measured_uncertainty_pct",
    default=0.5,
    metavar="POINTS",
    help="The measurements' lasting error, as one standard deviation.",
)
@aerosol_height_options
@power_options
@optics_options
@libradtran_options
@click.option("--report", type=TEXT_OUTPUT, metavar="FILE", help="Also write one HTML page.")
@click.option(
    "--csv",
    "csv_file",
    type=TEXT_OUTPUT,
    metavar="FILE",
    help="Also write a row for each assessed hour.",
)
@click.option(
    "--address",
    metavar="HOST:PORT",
    help="Send the files to this validator, which uses its own libRadtran. Not with --measured.",
)
@client_config_option
@sheet_option
@json_option
def site(
    files: tuple[Path, ...],
    report: Path | None,
    csv_file: Path | None,
    as_json: bool,
    **asked: Any,
) -> None:
    """The extinction to expect at a site, with its 90 % interval.

    FILES are of one source, or folders of them: MERRA-2, CAMS, NSRDB, NASA POWER, MODIS, AERONET,
    or a table time,aod550. South and west are negative, and --lat and --lon also choose a grid's
    cell.

    With no files, the air is downloaded from NASA POWER, which needs no login. The replies are
    kept, so a second run needs no network. Give --elevation then, since POWER's is that of its
    cell.

    \b
    slantpath site --lat 31.06 --lon -6.87 --elevation 1300
    slantpath site merra2/ --lat 37.09 --lon -2.36 --elevation 490 --report site.html
    """
    if not files and None in (asked["latitude_deg"], asked["longitude_deg"]):
        raise click.UsageError("give FILES, or --lat and --lon to download the site's air")
    refuse_output_among(files, report, csv_file)
    with progress(
        "Modelling the daylight hours" if files else "Downloading and modelling"
    ) as advance:
        found = slantpath.assess_site(*files, progress=advance, **asked)
    write_if_asked(csv_file, found.write_csv, f" ({len(found.hours):,} hours)")
    write_if_asked(report, found.write_report)
    if as_json:
        print_json(found.to_dict())
    else:
        _print(found.message)


def _print(result: SiteAssessment) -> None:
    from slantpath.reports import site_tables as tables

    click.secho(tables.answer(result), bold=True)
    click.echo(f"{result.advice}\n")
    click.echo(f"{tables.subject(result)}.\n{tables.conditions(result)}")
    seasons = [tables.season_table] if tables.is_measured(result) else []
    for table in (tables.summary_table, *seasons, tables.month_table, tables.range_table):
        click.echo()
        print_table(*table(result))
    click.echo(tables.cubic_note(result))
    if result.aerosol_curves:
        click.echo()
        print_table(*tables.aerosol_table(result))
