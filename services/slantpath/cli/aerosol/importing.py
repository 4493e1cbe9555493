"""`slantpath import` and `sources`: the AOD that a running validator holds."""

from pathlib import Path

import click

from slantpath.api.validator import ValidatorClient
from slantpath.cli.aerosol.aod_series_view import (
    imported_rows,
    print_series,
    stored_rows,
    warn_of_left_out,
)
from slantpath.cli.aerosol.asking import validator_at
from slantpath.cli.shared import completion
from slantpath.cli.shared.options import (
    address_option,
    goes_to_subcommand,
    site_option,
    stopped_state_option,
)
from slantpath.cli.shared.output import json_option, warn
from slantpath.cli.shared.paths import INPUT
from slantpath.cli.shared.table_options import sheet_option
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.reading import note


@click.command(
    "import",
    epilog="The JSON has notes, warnings, and series with source, site, period, count and changed.",
)
@click.argument("files", nargs=-1, required=True, type=INPUT)
@site_option
@address_option("validator")
@sheet_option
@json_option
def import_aod(files: tuple[Path, ...], site: str, address: str, as_json: bool) -> None:
    """Import AOD FILES into a running validator. Importing one twice changes nothing.

    \b
    slantpath import station.lev20 terra.csv
    """
    uploads = [Upload.from_path(file) for file in files]
    with ValidatorClient(address) as validator:
        answer = validator.import_answer([(u.name, u.content) for u in uploads], site)
    for each in answer.notes:
        note(each)
    for each in answer.warnings:
        warn(each)
    told = {"notes": list(answer.notes), "warnings": list(answer.warnings)}
    print_series(imported_rows(answer.series), as_json, **told)


@click.group(
    invoke_without_command=True,
    epilog="""
    The JSON has series, each with source, site, period, count, first_date, last_date, simulated,
    and left_out, which says why the best estimate does not use it. With --state, left_out needs
    --config.
    """,
)
@address_option("validator")
@stopped_state_option
@json_option
@click.pass_context
def sources(context: click.Context, address: str, state: Path | None, as_json: bool) -> None:
    """List the AOD series that a plant holds, or remove one.

    \b
    slantpath sources
    slantpath sources --state trial
    """
    if goes_to_subcommand(context):
        return
    with validator_at(address, state) as validator:
        stored = validator.series()
    print_series(stored_rows(stored), as_json)
    warn_of_left_out(stored)
    if not (stored or as_json):
        click.echo("The validator has no AOD yet; give it some with `slantpath import`.")


@sources.command(
    epilog="The JSON has the series that were removed, as `slantpath sources` gives them."
)
@click.argument("source", shell_complete=completion.aod_sources)
@click.option("--site", metavar="NAME", help="Which of its sites, if it has several.")
@address_option("validator")
@json_option
def remove(source: str, site: str | None, address: str, as_json: bool) -> None:
    """Remove the series of SOURCE, with what was made of it. Importing it brings it back.

    \b
    slantpath sources remove modis-terra
    """
    with ValidatorClient(address) as validator:
        removed = validator.remove_series(source, site)
    if not as_json:
        click.echo("Removed:")
    print_series(stored_rows(removed), as_json)
