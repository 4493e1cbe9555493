"""`slantpath validate`: a model against measurements, from files or from a running validator."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

import slantpath
from slantpath.api.v1.validation_pb2 import Validation
from slantpath.api.v1.validator_pb2 import AodChoice, MeasuredChoice
from slantpath.cli.aerosol.asking import validator_at
from slantpath.cli.shared import completion
from slantpath.cli.shared.options import (
    address_option,
    aod_model_option,
    measuring_instrument_option,
    site_option,
    stopped_state_option,
)
from slantpath.cli.shared.output import json_option, print_json, print_table, write_if_asked
from slantpath.cli.shared.paths import INPUT, TEXT_OUTPUT
from slantpath.cli.shared.renamed import Renamed
from slantpath.cli.shared.table_options import sheet_option
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.reading import reading
from slantpath.studies.checks import check_model_range

SIMULATED = " (simulated data)"


@click.command(
    epilog="""
    The JSON has sources, the best first, each with name, days, bias_pct, rmse_pct, r, intervals,
    seasons, lead and adaptation. In Python, slantpath.validate describes all keys.
    """
)
@click.option(
    "--measured",
    type=INPUT,
    metavar="FILE",
    help="A table of time and extinction_pct. Without it, the plant's own measurements.",
)
@click.option(
    "--aod-file",
    "aod_files",
    cls=Renamed,
    formerly="--aod",
    type=INPUT,
    multiple=True,
    metavar="FILE",
    help="A file of AOD; repeat it for several. Without it, the plant's own AOD.",
)
@click.option(
    "--range",
    "range_m",
    type=float,
    metavar="M",
    help="Slant range in metres, and the measured file's path unless it states its own. It is "
    "needed with --aod-file.  [default: the plant's]",
)
@site_option
@aod_model_option
@click.option(
    "--aod-source",
    "sources",
    cls=Renamed,
    formerly="--source",
    shell_complete=completion.aod_sources,
    multiple=True,
    metavar="NAME",
    help="Only this of the validator's AOD sources; repeat it for several.",
)
@measuring_instrument_option
@click.option(
    "--report", type=TEXT_OUTPUT, metavar="FILE", help="Also write the study as one HTML file."
)
@address_option("validator")
@stopped_state_option
@sheet_option
@json_option
def validate(
    measured: Path | None,
    aod_files: tuple[Path, ...],
    range_m: float | None,
    site: str,
    model: str,
    sources: tuple[str, ...],
    instrument: str,
    report: Path | None,
    address: str,
    state: Path | None,
    as_json: bool,
) -> None:
    """Hold a model against measurements, rank the AOD sources, and fit the model to the site.

    What is given as no file is the plant's. A source with only monthly means or no days in common
    is left out, and the exit status is 1 if none is left.

    \b
    slantpath validate --measured site.csv --aod-file terra.csv --range 741.63
    slantpath validate --state trial --report study.html
    """
    from slantpath.library import aerosol as library
    from slantpath.library.result import noted, warned

    check_model_range(range_m)
    if measured and instrument:
        raise click.UsageError("give either --measured or --instrument")
    if aod_files:
        origin = click.get_current_context().get_parameter_source("address")
        if not measured:
            raise click.UsageError(
                "--aod-file needs --measured FILE; to use a plant's own measurements, "
                "`slantpath import` the AOD and leave --aod-file out"
            )
        if sources or state or origin is not ParameterSource.DEFAULT:
            raise click.UsageError(
                "--aod-source, --address and --state ask a plant; drop --aod-file"
            )
        if range_m is None:
            raise click.UsageError("give --range, the length of the measured path in metres")
        chosen: dict[str, Any] = {"model": model} if model else {}
        study = slantpath.validate(
            measured, *aod_files, range_m=range_m, site=site or None, **chosen
        )
    else:
        with reading() as notes:
            choice, warnings = measured_choice(measured) if measured else (MeasuredChoice(), [])
        choice.instrument = instrument
        aod = [AodChoice(source=source, site=site) for source in sources or [""]]
        with validator_at(address, state) as validator:
            result = validator.validate(choice, aod, model, range_m or 0)
        result.warnings.extend(warnings)
        study = warned(noted(library.Validation(result), notes))
    write_if_asked(report, study.write_report, SIMULATED if study.simulated else "")
    if as_json:
        print_json(study.to_dict())
    else:
        _print(study.message)


def measured_choice(path: Path) -> tuple[MeasuredChoice, list[str]]:
    """A measured file as daily means, which fit in one request, and the reader's warnings."""
    from slantpath.formats.measured import read_measured

    upload = Upload.from_path(path)
    found = read_measured(upload)
    table = found.extinction_pct.to_frame().assign(simulated=found.simulated)
    if found.path_m:
        table["path_m"] = found.path_m
    content = table.to_csv(date_format="%Y-%m-%dT%H:%MZ").encode()
    return MeasuredChoice(file_name=upload.name, file_content=content), list(found.warnings)


def _print(result: Validation) -> None:
    from slantpath.reports import validation_tables as tables

    click.secho(tables.subject(result) + (SIMULATED if result.simulated else ""), bold=True)
    for heading, table, notes in (
        ("Day by day, best first", tables.agreement_table(result), tables.ranking_notes(result)),
        ("Typical years", tables.typical_year_table(result), []),
        ("Seasons", tables.season_table(result), []),
        ("Adaptation to the site", tables.adaptation_table(result), tables.gain_notes(result)),
    ):
        if table.rows:
            click.secho(f"\n{heading}", bold=True)
            print_table(*table)
            for note in notes:
                click.echo(note)
    click.echo(f"\n{tables.LEGEND}")
