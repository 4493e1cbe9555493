"""`slantpath download`: AERONET's daily AOD, into a running validator or a file."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from slantpath.api.times import EPOCH
from slantpath.api.validator import ValidatorClient
from slantpath.cli.aerosol.aod_series_view import described, imported_rows, print_series
from slantpath.cli.shared.options import address_option, name_option, period_options
from slantpath.cli.shared.output import json_option, progress, writing
from slantpath.cli.shared.paths import TEXT_OUTPUT
from slantpath.cli.shared.renamed import Renamed
from slantpath.errors import InputError, NotFoundError

_TASK = "Downloading from AERONET"


@click.command(
    epilog="""
    The JSON has series, each with source, site, period, count, and changed or file. The exit status
    is 1 if the period has no data.
    """
)
@name_option("--site", help="As AERONET spells it; by default the validator's.")
@period_options
@click.option(
    "--level",
    type=float,
    default=1.5,
    help="AERONET's level: 1.0 (unscreened), 1.5 (cloud-screened) or 2.0 (final calibration).",
)
@click.option(
    "-o",
    "--output",
    type=TEXT_OUTPUT,
    metavar="FILE",
    help="Save AERONET's own lines in this file, without a validator.",
)
@click.option(
    "--aeronet-url",
    "url",
    cls=Renamed,
    formerly="--url",
    metavar="URL",
    help="With -o: a mirror of AERONET's print_web_data_v3.",
)
@address_option("validator")
@json_option
def download(
    site: str,
    start: datetime | None,
    end: datetime | None,
    level: float,
    output: Path | None,
    url: str | None,
    address: str,
    as_json: bool,
) -> None:
    """Download a site's daily AOD from AERONET, into a running validator or a file.

    Without --start and --end it is the site's whole record.

    It is saved whole or not at all. Today's value is the mean of the hours so far.

    \b
    slantpath download --site Tabernas_PSA-DLR --level 2.0 --start 2018-01-01 -o tabernas.csv
    """
    if output:
        rows = _into_file(site, level, start, end, url, output)
    elif url is not None:
        raise InputError("--aeronet-url goes with -o; a validator takes validator.aeronet.url")
    else:
        rows = _into_validator(site, level, start, end, address)
    if not rows:
        from slantpath.validator.aeronet_replies import no_data

        raise NotFoundError(no_data(site or "the validator's site", level))
    print_series(rows, as_json)


def _into_validator(
    site: str, level: float, start: datetime | None, end: datetime | None, address: str
) -> list[dict[str, Any]]:
    with ValidatorClient(address) as validator, progress(_TASK):
        imported = validator.download_aod(start or EPOCH, end, site, level)
    return imported_rows(imported)


def _into_file(
    site: str,
    level: float,
    start: datetime | None,
    end: datetime | None,
    url: str | None,
    output: Path,
) -> list[dict[str, Any]]:
    from slantpath.config.aeronet import Aeronet
    from slantpath.library.settings import checked_settings
    from slantpath.validator.aeronet_replies import Query
    from slantpath.validator.aeronet_service import AeronetService

    if not site:
        raise InputError("no site is chosen; give --site")
    query = Query.checked(site, level, start, end, datetime.now(UTC))
    settings = checked_settings(
        Aeronet, {} if url is None else {"url": url}, lambda _: "--aeronet-url"
    )
    with progress(_TASK) as on_progress:
        reply = AeronetService(settings).download(query, on_progress)
    if found := reply.series():
        with writing(output) as file:
            file.write(reply.text)
    return [{**described(series, len(series.aod550)), "file": str(output)} for series in found]
