"""`slantpath typical-year`: from files, or from a running validator."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

import slantpath
from slantpath.api.v1.validator_pb2 import AodChoice, MeasuredChoice
from slantpath.cli.aerosol.asking import validator_at
from slantpath.cli.aerosol.typical_year_view import print_year
from slantpath.cli.shared import completion
from slantpath.cli.shared.options import (
    address_option,
    aod_model_option,
    measuring_instrument_option,
    name_option,
    site_option,
    stopped_state_option,
)
from slantpath.cli.shared.output import json_option, print_json, write_if_asked
from slantpath.cli.shared.paths import INPUT, TEXT_OUTPUT
from slantpath.cli.shared.renamed import Renamed
from slantpath.cli.shared.table_options import sheet_option
from slantpath.studies.aerosol import DEFAULT_RANGE_M
from slantpath.studies.checks import check_model_range

# What each kind of year has no use for, and would otherwise ignore in silence.
_EXCLUDES = {
    "files": ("address", "state"),
    "measured": ("files", "instrument", "aerosol", "site", "source", "model", "address", "state"),
    "instrument": ("files", "aerosol", "site", "source", "model"),
    "aerosol": ("model", "range_m"),
}


@click.command(
    epilog="""
    The JSON has mean_pct, deviation_pct, min_pct, max_pct, coefficient_per_km, visual_range_km,
    days, years, months, missing_months and daily. With --aerosol it has wavelength_nm, mean,
    maximum and minimum in place of the extinction. In Python, slantpath.typical_year and
    slantpath.typical_aerosol_year describe all keys and the CSV's columns.
    """
)
@click.argument("files", nargs=-1, type=INPUT)
@site_option
@name_option(
    "--aod-source",
    "source",
    cls=Renamed,
    formerly="--source",
    shell_complete=completion.aod_sources,
    help="The AOD source, where there are several.",
)
@aod_model_option
@click.option(
    "--range",
    "range_m",
    type=float,
    metavar="M",
    help=f"Slant range in metres.  [default: {DEFAULT_RANGE_M}, or the plant's]",
)
@click.option(
    "--measured",
    type=INPUT,
    metavar="FILE",
    help="A table of time and extinction_pct, in place of AOD.",
)
@measuring_instrument_option
@click.option("--aerosol", is_flag=True, help="A year of AOD by wavelength, with Ångström pairs.")
@click.option(
    "--csv", "csv_file", type=TEXT_OUTPUT, metavar="FILE", help="Also write the year's days."
)
@address_option("validator")
@stopped_state_option
@sheet_option
@json_option
def typical_year(
    files: tuple[Path, ...],
    site: str,
    source: str,
    model: str,
    range_m: float | None,
    measured: Path | None,
    instrument: str,
    aerosol: bool,
    csv_file: Path | None,
    address: str,
    state: Path | None,
    as_json: bool,
) -> None:
    """A typical year of extinction, from FILES of daily AOD or from measurements.

    With no file it is of a plant's AOD, or with --instrument of its measurements. A month needs 5
    days of data, and a year is called typical if it was chosen from 5 years or more. Monthly means
    are refused.

    \b
    slantpath typical-year station.lev20 --range 1000 --csv year.csv
    slantpath typical-year --state trial --instrument cameras
    """
    _check_usage(click.get_current_context())
    from slantpath.library.aerosol import TypicalYear
    from slantpath.library.result import noted, warned

    if aerosol and files:
        year = slantpath.typical_aerosol_year(*files, site=site or None, source=source or None)
    elif measured or files:
        chosen = {"model": model, "site": site, "source": source}
        given: dict[str, Any] = {name: value for name, value in chosen.items() if value}
        year = slantpath.typical_year(*files, measured=measured, range_m=range_m, **given)
    else:
        check_model_range(range_m)
        aod = AodChoice(source=source, site=site)
        origin = MeasuredChoice(instrument=instrument) if instrument else aod
        with validator_at(address, state) as validator:
            message = (
                validator.typical_aerosol_year(aod)
                if aerosol
                else validator.typical_year(origin, model, range_m or 0)
            )
        year = warned(noted(TypicalYear(message), []))
    write_if_asked(csv_file, year.write_csv, f" ({year.days} days)")
    if as_json:
        print_json(year.to_dict())
    else:
        print_year(year.message)


def _check_usage(context: click.Context) -> None:
    given = {
        each.name: each.opts[0] if isinstance(each, click.Option) else "FILES"
        for each in context.command.params
        if context.params.get(each.name)
        and context.get_parameter_source(each.name) is not ParameterSource.DEFAULT
    }
    for name, others in _EXCLUDES.items():
        if name in given and (clashes := [given[other] for other in others if other in given]):
            raise click.UsageError(f"give either {given[name]} or {clashes[0]}")
