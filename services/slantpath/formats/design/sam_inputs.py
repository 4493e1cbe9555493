"""Attenuation in the forms that PySAM, SAM and SolarPILOT take."""

import csv
import json
import textwrap
from collections.abc import Sequence
from typing import Any, TextIO

from slantpath.formats.tables.csv_text import plain_text
from slantpath.physics.atmosphere.classic import DELSOL_CLEAR, DELSOL_HAZY

Inputs = dict[str, dict[str, Any]]
"""SAM's variables, in PySAM's groups."""


def cubic_inputs(coefficients: Sequence[float]) -> Inputs:
    """SAM's `c_atm_0` to `c_atm_3`. All four are set: a missing one would not get its default."""
    return {"HeliostatField": {f"c_atm_{power}": coefficients[power] for power in range(4)}}


def loss_inputs(losses_pct: Sequence[float]) -> Inputs:
    """SAM's inputs for a loss in % at each time step, with the cubic zeroed lest it count twice."""
    losses = {"sf_adjust_en_timeindex": 1, "sf_adjust_timeindex": list(losses_pct)}
    return cubic_inputs([0.0] * 4) | {"AdjustmentFactors": losses}


def write_pysam(inputs: Inputs, file: TextIO) -> None:
    """Write the JSON that a PySAM model's `assign` takes."""
    file.write(json.dumps(inputs, allow_nan=False) + "\n")


def write_sam_script(inputs: Inputs, notes: Sequence[str], file: TextIO) -> None:
    _write_comments(notes, file)
    for group in inputs.values():
        for name, value in group.items():
            lines = textwrap.wrap(json.dumps(value), 90, break_on_hyphens=False)
            file.write(f"set('{name}', " + "\n  ".join(lines) + ");\n")


def write_solarpilot_script(
    coefficients: Sequence[float], notes: Sequence[str], file: TextIO
) -> None:
    """Write a script that gives SolarPILOT this cubic.

    SolarPILOT reads a matrix from text. Its rows are its two models, then the user's.
    """
    rows = (DELSOL_CLEAR, DELSOL_HAZY, coefficients)
    matrix = ";".join(",".join(map(str, row)) for row in rows)
    _write_comments(notes, file)
    file.write(f'var("ambient.0.atm_coefs", "{matrix}");\n')
    file.write('var("ambient.0.atm_model", "User-defined");\n')


def write_steps(columns: dict[str, list[Any]], file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(columns)
    for row in zip(*columns.values(), strict=True):
        writer.writerow(plain_text(each) if isinstance(each, str) else each for each in row)


def _write_comments(notes: Sequence[str], file: TextIO) -> None:
    # Wrapping also turns a line break in a file's name into a space.
    file.writelines(f"// {line}\n" for note in notes for line in textwrap.wrap(note, 96))
