"""`slantpath typical-year`: from files, or from a running validator."""

from pathlib import Path

import click
from click.core import ParameterSource

from slantpath.api.v1.typical_year_pb2 import TypicalAerosolYear, TypicalYear
from slantpath.api.v1.validator_pb2 import AodChoice, MeasuredChoice
from slantpath.api.validator import ValidatorClient
from slantpath.cli.aerosol.studies import DEFAULT_RANGE_M, check_model_range, one_source
from slantpath.cli.aerosol.typical_year_view import print_year
from slantpath.cli.shared.options import address_option
from slantpath.cli.shared.output import json_option, plain, print_json, warn
from slantpath.cli.shared.paths import INPUT, OUTPUT
from slantpath.formats.aerosol.typical_year_csv import write_typical_year
from slantpath.formats.saving import saving
from slantpath.formats.tables.intake import Upload

# What each kind of year has no use for, and would otherwise ignore in silence.
_EXCLUDES = {
    "files": ("address",),
    "measured": ("files", "instrument", "aerosol", "site", "source", "model", "address"),
    "instrument": ("files", "aerosol", "site", "source", "model"),
    "aerosol": ("model", "range_m"),
}


@click.command()
@click.argument("files", nargs=-1, type=INPUT)
@click.option(
    "--site",
    default="",
    show_default=False,
    metavar="NAME",
    help="The site, where there are several.",
)
@click.option(
    "--source",
    default="",
    show_default=False,
    metavar="NAME",
    help="The AOD source, where there are several.",
)
@click.option(
    "--model",
    default="",
    show_default=False,
    metavar="NAME",
    help="Default: polo2020, or the plant's.",
)
@click.option(
    "--range",
    "range_m",
    type=float,
    metavar="M",
    help=f"Slant range in metres. Default: {DEFAULT_RANGE_M}, or the plant's.",
)
@click.option("--measured", type=INPUT, metavar="FILE", help="Use this table of extinction_pct.")
@click.option(
    "--instrument",
    default="",
    show_default=False,
    metavar="NAME",
    help="Use the plant's measurements by this one.",
)
@click.option("--aerosol", is_flag=True, help="A year of AOD by wavelength, with Ångström pairs.")
@click.option("--csv", "csv_file", type=OUTPUT, metavar="FILE", help="Also write the year's days.")
@address_option("validator")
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
    as_json: bool,
) -> None:
    """A typical year of extinction from FILES of AOD. With no file, a validator is asked."""
    _check_usage(click.get_current_context())
    check_model_range(range_m)

    year: TypicalYear | TypicalAerosolYear
    aod = AodChoice(source=source, site=site)
    if measured:
        year = _from_measured(measured, range_m)
    elif files:
        year = _from_aod(files, aod, model, range_m or DEFAULT_RANGE_M, aerosol=aerosol)
    else:
        with ValidatorClient(address) as validator:
            if aerosol:
                year = validator.typical_aerosol_year(aod)
            else:
                origin = MeasuredChoice(instrument=instrument) if instrument else aod
                year = validator.typical_year(origin, model, range_m or 0)

    if csv_file:
        with saving(csv_file) as file:
            write_typical_year(year, file)
        click.echo(f"Wrote {year.days} days to {csv_file}.", err=True)
    for warning in year.warnings:
        warn(warning)
    if as_json:
        print_json({"years": {each.month: each.year for each in year.months}, **plain(year)})
    else:
        print_year(year)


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


def _from_measured(path: Path, range_m: float | None) -> TypicalYear:
    from slantpath.formats.measured import read_measured
    from slantpath.studies.aerosol.inputs import Measured
    from slantpath.studies.aerosol.typical_years import measured_year

    found = read_measured(Upload.from_path(path))
    path_m = found.path_m or range_m or DEFAULT_RANGE_M
    measured = Measured(str(path), path_m, found.extinction_pct, found.simulated)
    year = measured_year(measured.over(range_m or DEFAULT_RANGE_M))
    year.warnings.extend(found.warnings)
    if not (found.path_m or range_m):
        year.warnings.append(
            f"{path} has no path_m, so the coefficient and visual range take its path "
            f"as {DEFAULT_RANGE_M} m; give --range if it is not"
        )
    return year


def _from_aod(
    files: tuple[Path, ...], choice: AodChoice, model: str, range_m: float, *, aerosol: bool
) -> TypicalYear | TypicalAerosolYear:
    from slantpath.physics.atmosphere.models import DEFAULT_MODEL, aod_model_named
    from slantpath.studies.aerosol.typical_years import aerosol_year, modelled_year

    chosen = aod_model_named(model or DEFAULT_MODEL)
    source, warnings = one_source(files, choice)
    year = aerosol_year(source) if aerosol else modelled_year(source, chosen, range_m)
    year.warnings.extend(warnings)
    return year
