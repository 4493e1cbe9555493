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

_OWN = "Default: the files' own."


@click.command()
@click.argument("files", nargs=-1, type=INPUT)
@click.option("--lat", "latitude_deg", type=float, metavar="D", help=f"Degrees north. {_OWN}")
@click.option("--lon", "longitude_deg", type=float, metavar="D", help=f"Degrees east. {_OWN}")
@click.option("--elevation", "elevation_m", type=float, metavar="M", help=f"In metres. {_OWN}")
@click.option("--range", "range_m", default=1000.0, metavar="M", help="Slant range in metres.")
@click.option("--tower-height", "tower_height_m", default=150.0, metavar="M", help="In metres.")
@site_model_option
@site_option
@click.option(
    "--water",
    "precipitable_water_mm",
    type=float,
    metavar="MM",
    help="Precipitable water, for hours of which the files give none.",
)
@click.option(
    "--measured",
    type=INPUT,
    metavar="FILE",
    help="Extinction measured at the site, which narrows the interval.",
)
@click.option(
    "--distance", "path_m", type=float, metavar="M", help="Its path, if it has no path_m."
)
@click.option(
    "--measured-uncertainty",
    "measured_uncertainty_pct",
    default=0.5,
    metavar="POINTS",
    help="Its lasting error, as one standard deviation.",
)
@aerosol_height_options
@power_options
@optics_options
@libradtran_options
@click.option("--report", type=TEXT_OUTPUT, metavar="FILE", help="Also write one HTML page.")
@click.option(
    "--csv", "csv_file", type=TEXT_OUTPUT, metavar="FILE", help="Also write the year's hours."
)
@click.option("--address", metavar="HOST:PORT", help="Have this validator do the work.")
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

    FILES are of MERRA-2, CAMS, NSRDB, NASA POWER, MODIS or AERONET, or a table time,aod550. With
    none, the air over --lat and --lon is downloaded from NASA POWER.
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
