"""`slantpath validate`: a model against measurements, from files or from a running validator."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from slantpath.api.v1.validation_pb2 import Validation
from slantpath.api.v1.validator_pb2 import AodChoice, MeasuredChoice
from slantpath.api.validator import ValidatorClient
from slantpath.cli.aerosol.studies import check_model_range, measured_choice
from slantpath.cli.shared.options import address_option
from slantpath.cli.shared.output import json_option, plain, print_json, print_table, warn
from slantpath.cli.shared.paths import INPUT, OUTPUT
from slantpath.formats.saving import saving
from slantpath.formats.tables.intake import Upload


@click.command()
@click.option(
    "--measured",
    type=INPUT,
    metavar="FILE",
    help="A table of time and extinction_pct. Without it, the plant's own measurements.",
)
@click.option(
    "--aod",
    "aod_files",
    type=INPUT,
    multiple=True,
    metavar="FILE",
    help="A file of AOD; repeat it for several. Without it, a running validator is asked.",
)
@click.option(
    "--range",
    "range_m",
    type=float,
    metavar="M",
    help="Slant range in metres, and the measured file's path unless it states its own.",
)
@click.option(
    "--site",
    default="",
    show_default=False,
    metavar="NAME",
    help="The site, where there are several.",
)
@click.option(
    "--model",
    default="",
    show_default=False,
    metavar="NAME",
    help="Default: polo2020, or the plant's.",
)
@click.option(
    "--source",
    "sources",
    multiple=True,
    metavar="NAME",
    help="Only this of the validator's AOD sources; repeat it for several.",
)
@click.option(
    "--instrument",
    default="",
    show_default=False,
    metavar="NAME",
    help="Whose measurements, on a plant.",
)
@click.option(
    "--report", type=OUTPUT, metavar="FILE", help="Also write the study as one HTML file."
)
@address_option("validator")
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
    as_json: bool,
) -> None:
    """Hold a model against measurements, rank the AOD sources, and fit the model to the site."""
    check_model_range(range_m)
    if measured and instrument:
        raise click.UsageError("give either --measured or --instrument")
    if aod_files:
        origin = click.get_current_context().get_parameter_source("address")
        if not measured:
            raise click.UsageError(
                "--aod needs --measured FILE; to use a plant's own measurements, "
                "`slantpath import` the AOD and leave --aod out"
            )
        if sources or origin is not ParameterSource.DEFAULT:
            raise click.UsageError("--source and --address ask a running validator; drop --aod")
        if range_m is None:
            raise click.UsageError("give --range, the length of the measured path in metres")
        result = _from_files(measured, aod_files, site, model, range_m)
    else:
        choice, warnings = measured_choice(measured) if measured else (MeasuredChoice(), [])
        choice.instrument = instrument
        aod = [AodChoice(source=source, site=site) for source in sources or [""]]
        with ValidatorClient(address) as validator:
            result = validator.validate(choice, aod, model, range_m or 0)
        result.warnings.extend(warnings)

    if report:
        _write_report(result, report)
    for warning in result.warnings:
        warn(warning)
    if as_json:
        print_json(_json(result))
    else:
        _print(result)


def _from_files(
    measured_file: Path, aod_files: tuple[Path, ...], site: str, model: str, range_m: float
) -> Validation:
    from slantpath.formats.aerosol.aod import read_aod
    from slantpath.physics.atmosphere.models import DEFAULT_MODEL, aod_model_named
    from slantpath.studies.aerosol import validation
    from slantpath.studies.aerosol.inputs import daily_sources, measured_from

    chosen = aod_model_named(model or DEFAULT_MODEL)
    measured, warnings = measured_from(Upload.from_path(measured_file), range_m)
    found = read_aod([Upload.from_path(file) for file in aod_files], site or None)
    sources, monthly = daily_sources(found)
    result = validation.validate(measured, sources, chosen)
    result.warnings.extend([*monthly, *warnings])
    return result


def _write_report(result: Validation, path: Path) -> None:
    from slantpath.reports.validation import validation_report

    with saving(path) as file:
        file.write(validation_report(result, datetime.now(UTC)))
    click.echo(f"Wrote {path}{' (simulated data)' * result.simulated}.", err=True)


def _print(result: Validation) -> None:
    from slantpath.reports import validation_tables as tables

    click.secho(tables.subject(result) + " (simulated data)" * result.simulated, bold=True)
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


def _json(result: Validation) -> dict[str, Any]:
    """Without the lists of days, and with an undefined R as null."""
    fields = plain(result)
    fields.get("measured_year", {}).pop("daily", None)
    for source in fields["sources"]:
        del source["pairs"]
        for year in ("modelled_year", "measured_year"):
            source.get(year, {}).pop("daily", None)
        for each in (source, *source["seasons"]):
            each.setdefault("r", None)
    return fields
