"""`slantpath sam`: attenuation for the System Advisor Model and SolarPILOT."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import click

from slantpath.cli.planning.sam_choice import DesignChoice
from slantpath.cli.planning.sam_options import design_options
from slantpath.cli.shared.output import json_option, print_json, print_table, warn
from slantpath.cli.shared.paths import INPUT, OUTPUT
from slantpath.formats.saving import saving
from slantpath.formats.tables.intake import Upload

if TYPE_CHECKING:
    from slantpath.studies.design.attenuation import Design

POOR_FIT_PCT = 0.25

_pysam_option = click.option("--pysam", type=OUTPUT, metavar="FILE", help="Write JSON for PySAM.")
_lk_option = click.option("--lk", type=OUTPUT, metavar="FILE", help="Write an LK script for SAM.")


@click.group()
def sam() -> None:
    """Export attenuation to SAM, PySAM and SolarPILOT."""


@sam.command()
@design_options
@click.option("--weather", type=INPUT, metavar="FILE", help="Weight the year by this file's DNI.")
@_pysam_option
@_lk_option
@click.option(
    "--solarpilot", type=OUTPUT, metavar="FILE", help="Write an LK script for SolarPILOT."
)
@json_option
def cubic(
    choice: DesignChoice,
    weather: Path | None,
    pysam: Path | None,
    lk: Path | None,
    solarpilot: Path | None,
    as_json: bool,
) -> None:
    """The cubic c_atm_0 to c_atm_3, fitted over a field's slant ranges."""
    from slantpath.formats.design import sam_inputs

    design, result = _design(choice, weather)
    fit, (range_m, share) = design.cubic(), design.field
    inputs = sam_inputs.cubic_inputs(fit.coefficients)
    result |= inputs["HeliostatField"] | {
        "cubic_residual_pct": fit.residual_pct,
        "mean_extinction_pct": design.mean_pct(design.field_pct),
        "cubic_mean_extinction_pct": float(share @ fit.extinction_pct(range_m)),
        "dni_weighted": bool(weather),
    }
    if fit.residual_pct > POOR_FIT_PCT:
        result["warnings"].append(
            f"no cubic follows this air closely: it is up to {fit.residual_pct:.2f} points off"
        )
    summary = [
        _subject(result),
        f"The field loses {result['mean_extinction_pct']:.3f} %"
        + ", weighted by DNI" * bool(weather)
        + f"; by the cubic, {result['cubic_mean_extinction_pct']:.3f} %.",
        f"The largest residual is {fit.residual_pct:.4f} points. "
        "The cubic gives a fraction, of the range in km.",
    ]
    notes = _notes(summary, result)
    _write(pysam, partial(sam_inputs.write_pysam, inputs))
    _write(lk, partial(sam_inputs.write_sam_script, inputs, notes))
    _write(solarpilot, partial(sam_inputs.write_solarpilot_script, fit.coefficients, notes))
    rows = [[name, f"{value:.8f}"] for name, value in inputs["HeliostatField"].items()]
    _print(result, summary, [["Variable", "Value"], *rows], as_json)


@sam.command()
@design_options
@click.option("--weather", type=INPUT, metavar="FILE", required=True, help="SAM's weather file.")
@_pysam_option
@_lk_option
@click.option("--csv", type=OUTPUT, metavar="FILE", help="Write each step, and how it was filled.")
@json_option
def losses(
    choice: DesignChoice,
    weather: Path,
    pysam: Path | None,
    lk: Path | None,
    csv: Path | None,
    as_json: bool,
) -> None:
    """The field's mean loss at each step of a weather file, as sf_adjust_timeindex."""
    from slantpath.formats.design import sam_inputs

    design, result = _design(choice, weather)
    assert design.weather
    year, counts = design.weather.steps, design.steps(design.weather)
    loss_pct = design.field_pct.clip(min=0).round(4)
    if negative := int((design.field_pct < 0).sum()):
        result["warnings"].append(f"noise takes {negative:,} steps below zero; they lose nothing")
    result |= counts._asdict() | {
        "steps": len(loss_pct),
        "step_minutes": 60 // year.per_hour,
        "utc_offset_h": year.utc_offset_h,
        "dni_weighted_pct": design.mean_pct(loss_pct),
        "min_pct": float(loss_pct.min()),
        "max_pct": float(loss_pct.max()),
    }
    summary = [
        _subject(result),
        f"{len(loss_pct):,} steps of {result['step_minutes']} min in UTC{year.utc_offset_h:+g}, "
        f"for {weather}.",
        f"The field loses {result['dni_weighted_pct']:.2f} %, weighted by DNI, "
        f"and from {result['min_pct']:.2f} to {result['max_pct']:.2f} %.",
    ]
    inputs = sam_inputs.loss_inputs(loss_pct.tolist())
    clock = zip(("month", "day", "hour", "minute"), year.calendar(), strict=True)
    columns = {name: values.tolist() for name, values in clock} | {
        "loss_pct": loss_pct.tolist(),
        "mean_of": design.periods(),
        "simulated": [str(result["simulated"]).lower()] * len(loss_pct),
    }
    _write(pysam, partial(sam_inputs.write_pysam, inputs))
    _write(lk, partial(sam_inputs.write_sam_script, inputs, _notes(summary, result)))
    _write(csv, partial(sam_inputs.write_steps, columns))
    if not (pysam or lk or csv or as_json):
        click.echo("Nothing was written; give --pysam, --lk or --csv.", err=True)
    rows = [
        [period, f"{count:,}", f"{counts.sunny_steps_from[period]:,}"]
        for period, count in counts.steps_from.items()
    ]
    result |= inputs["HeliostatField"] | inputs["AdjustmentFactors"]
    _print(result, summary, [["Mean of the", "Steps", "With direct sun"], *rows], as_json)


def _design(choice: DesignChoice, weather: Path | None) -> tuple["Design", dict[str, Any]]:
    """The design, and the keys that both commands print."""
    from slantpath.formats.weather.sam_weather import read_sam_weather
    from slantpath.physics.atmosphere.cubic import FieldRanges
    from slantpath.studies.design.attenuation import Design

    range_m = choice.ranges_m()
    year = read_sam_weather(Upload.from_path(weather)) if weather else None
    record = choice.record()
    design = Design(record, FieldRanges.of(range_m), year)
    return design, {
        "origin": record.origin,
        "simulated": record.simulated,
        "band_nm": list(record.band_nm) or None,
        "heliostats": len(range_m) if choice.layout else None,
        "min_range_m": float(range_m.min()),
        "max_range_m": float(range_m.max()),
        "warnings": design.warnings(),
    }


def _subject(result: dict[str, Any]) -> str:
    field = f"{result['heliostats']:,} heliostats" if result["heliostats"] else "ranges"
    return (
        f"From {result['origin']}{' (simulated data)' * result['simulated']}, for {field} "
        f"from {result['min_range_m']:.0f} to {result['max_range_m']:.0f} m."
    )


def _notes(summary: list[str], result: dict[str, Any]) -> list[str]:
    return ["Written by Slantpath.", *summary, *(f"Warning: {w}" for w in result["warnings"])]


def _write(path: Path | None, write: Callable[[TextIO], None]) -> None:
    if path:
        with saving(path) as file:
            write(file)
        click.echo(f"Wrote {path}.", err=True)


def _print(result: dict[str, Any], summary: list[str], table: list[list[str]], json: bool) -> None:
    for warning in result["warnings"]:
        warn(warning)
    if json:
        print_json(result)
    else:
        click.echo("\n".join(summary) + "\n")
        print_table(table[0], table[1:])
