"""`slantpath site`: the extinction to expect at a site, from files of its air."""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from slantpath.api.v1.site_pb2 import SiteAssessment
from slantpath.api.validator import IMPORT_DEADLINE_S, ValidatorClient
from slantpath.cli.shared.optics_options import libradtran_options, optics_options
from slantpath.cli.shared.output import json_option, plain, print_json, print_table, progress, warn
from slantpath.cli.shared.paths import INPUT, OUTPUT
from slantpath.cli.shared.plant_options import client_config_option
from slantpath.formats.design.site_csv import write_site_hours
from slantpath.formats.saving import saving
from slantpath.formats.tables.intake import Upload

if TYPE_CHECKING:
    from slantpath.config.validator import Libradtran

_OWN = "Default: the files' own."
# libRadtran takes seconds for each hour of the record.
_LIBRADTRAN_DEADLINE_S = 7 * 86_400.0


@click.command()
@click.argument("files", nargs=-1, required=True, type=INPUT)
@click.option("--lat", "latitude_deg", type=float, metavar="D", help=f"Degrees north. {_OWN}")
@click.option("--lon", "longitude_deg", type=float, metavar="D", help=f"Degrees east. {_OWN}")
@click.option("--elevation", "elevation_m", type=float, metavar="M", help=f"In metres. {_OWN}")
@click.option("--range", "range_m", default=1000.0, metavar="M", help="Slant range in metres.")
@click.option("--tower-height", "tower_height_m", default=150.0, metavar="M", help="In metres.")
@click.option("--model", default="spectral", metavar="NAME", help="spectral or libradtran.")
@click.option(
    "--site",
    default="",
    show_default=False,
    metavar="NAME",
    help="The AERONET site, if there are several.",
)
@click.option(
    "--water",
    "precipitable_water_mm",
    type=float,
    metavar="MM",
    help="Precipitable water, for hours of which the files give none.",
)
@optics_options
@libradtran_options
@click.option("--report", type=OUTPUT, metavar="FILE", help="Also write one HTML page.")
@click.option("--csv", "csv_file", type=OUTPUT, metavar="FILE", help="Also write the year's hours.")
@click.option("--address", metavar="HOST:PORT", help="Have this validator do the work.")
@client_config_option
@json_option
def site(
    files: tuple[Path, ...],
    libradtran: "Libradtran",
    report: Path | None,
    csv_file: Path | None,
    address: str | None,
    as_json: bool,
    **asked: Any,
) -> None:
    """The extinction to expect at a site, from FILES of MERRA-2, NSRDB, CAMS or AERONET."""
    from slantpath.studies.site.assessment import SiteQuestion, assess

    question = SiteQuestion(**asked)
    uploads = map(Upload.from_path, files)
    if address:
        is_slow = question.model.lower() == "libradtran"
        with ValidatorClient(address) as validator:
            result = validator.assess_site(
                [(each.name, each.content) for each in uploads],
                question.to_choice(),
                _LIBRADTRAN_DEADLINE_S if is_slow else IMPORT_DEADLINE_S,
            )
    else:
        with progress("Modelling the daylight hours") as advance:
            result = assess(uploads, question, libradtran, advance)

    if csv_file:
        with saving(csv_file) as file:
            write_site_hours(result, file)
        click.echo(f"Wrote {len(result.hours):,} hours to {csv_file}.", err=True)
    if report:
        from slantpath.reports.site import site_report

        with saving(report) as file:
            file.write(site_report(result, datetime.now(UTC)))
        click.echo(f"Wrote {report}.", err=True)
    for warning in result.warnings:
        warn(warning)
    if as_json:
        print_json({key: value for key, value in plain(result).items() if key != "hours"})
    else:
        _print(result)


def _print(result: SiteAssessment) -> None:
    from slantpath.reports import site_tables as tables

    click.secho(tables.subject(result), bold=True)
    click.echo(tables.conditions(result))
    for table in (tables.summary_table, tables.month_table, tables.range_table):
        click.echo()
        print_table(*table(result))
    click.echo(tables.cubic_note(result.curve))
    if result.aerosol_curves:
        click.echo()
        print_table(*tables.aerosol_table(result))
