"""`slantpath sam`: attenuation for the System Advisor Model and SolarPILOT."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import click

import slantpath
from slantpath.cli.planning.sam_options import FIELD_AND_AIR, design_options
from slantpath.cli.shared.output import json_option, print_json, print_table, write_if_asked
from slantpath.cli.shared.paths import INPUT, TEXT_OUTPUT

Arguments = AbstractContextManager[dict[str, Any]]

_pysam_option = click.option(
    "--pysam", type=TEXT_OUTPUT, metavar="FILE", help="Write JSON for a PySAM model's assign."
)
_lk_option = click.option(
    "--lk", type=TEXT_OUTPUT, metavar="FILE", help="Write an LK script for SAM."
)


@click.group()
def sam() -> None:
    """Export attenuation to SAM, PySAM and SolarPILOT."""


@sam.command(epilog=f"{FIELD_AND_AIR}\n\nThe library's `sam_cubic` defines the JSON's keys.")
@design_options
@click.option("--weather", type=INPUT, metavar="FILE", help="Weight the year by this file's DNI.")
@_pysam_option
@_lk_option
@click.option(
    "--solarpilot", type=TEXT_OUTPUT, metavar="FILE", help="Write an LK script for SolarPILOT."
)
@json_option
def cubic(
    arguments: Arguments,
    weather: Path | None,
    pysam: Path | None,
    lk: Path | None,
    solarpilot: Path | None,
    as_json: bool,
) -> None:
    """The cubic c_atm_0 to c_atm_3, fitted over a field's slant ranges.

    Use it to lay out and size a field. It gives the loss as a fraction, of the range in km.

    \b
    slantpath sam cubic --ranges 100 1500 --model polo2020 --aod 0.2 --solarpilot air.lk
    """
    with arguments as given:
        found = slantpath.sam_cubic(weather=weather, **given)
    write_if_asked(pysam, found.write_pysam)
    write_if_asked(lk, found.write_lk)
    write_if_asked(solarpilot, found.write_solarpilot)
    rows = [[name, f"{value:.8f}"] for name, value in found.pysam["HeliostatField"].items()]
    _print(found, ["Variable", "Value"], rows, as_json)


@sam.command(
    epilog=f"{FIELD_AND_AIR}\n\nThe library's `sam_losses` says how steps are filled, and defines "
    "the JSON's keys and the CSV's columns."
)
@design_options
@click.option("--weather", type=INPUT, metavar="FILE", required=True, help="SAM's weather file.")
@_pysam_option
@_lk_option
@click.option(
    "--csv", type=TEXT_OUTPUT, metavar="FILE", help="Write each step, and how it was filled."
)
@json_option
def losses(
    arguments: Arguments,
    weather: Path,
    pysam: Path | None,
    lk: Path | None,
    csv: Path | None,
    as_json: bool,
) -> None:
    """The field's mean loss at each step of a weather file, as sf_adjust_timeindex.

    Use it to simulate a fixed field through dust and seasons. It zeroes SAM's cubic, so that the
    air counts once; do not let SAM lay out the field anew with it.

    \b
    slantpath sam losses --ranges 100 1500 --state trial --source best \\
      --weather weather.csv --pysam losses.json
    """
    with arguments as given:
        found = slantpath.sam_losses(weather, **given)
    write_if_asked(pysam, found.write_pysam)
    write_if_asked(lk, found.write_lk)
    write_if_asked(csv, found.write_csv)
    if not (pysam or lk or csv or as_json):
        click.echo("Nothing was written; give --pysam, --lk or --csv.", err=True)
    every, sunny = found.steps_from.to_dict(), found.sunny_steps_from.to_dict()
    rows = [[period, f"{count:,}", f"{sunny[period]:,}"] for period, count in every.items()]
    _print(found, ["Mean of the", "Steps", "With direct sun"], rows, as_json)


def _print(
    found: "slantpath.Result", headers: list[str], rows: list[list[str]], as_json: bool
) -> None:
    if as_json:
        print_json(found.to_dict())
    else:
        click.echo("\n".join(found.summary) + "\n")
        print_table(headers, rows)
