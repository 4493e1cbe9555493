"""Reads back the CSV that `slantpath typical-year` or `slantpath site` wrote."""

from contextlib import suppress
from typing import NamedTuple

import pandas as pd

from slantpath.errors import InputError
from slantpath.formats.aerosol.cases import heading
from slantpath.formats.tables import plain_table, time_columns
from slantpath.formats.tables.headings import Heading, found
from slantpath.formats.tables.intake import Upload, WrongKindError
from slantpath.formats.tables.table import Table
from slantpath.physics.atmosphere import models

_ALWAYS = {"time", "extinction_pct", "path_m", "model"}
_AIR = (models.AOD550, models.ANGSTROM_ALPHA, models.PRECIPITABLE_WATER_MM, models.ZENITH_DEG)
_CASES = ("expected_pct", "low_pct", "high_pct")
_HEADINGS = {
    "time": time_columns.TIMES["time"],
    "extinction_pct": plain_table.EXTINCTION,
    "path_m": plain_table.PATH,
    **{name: Heading(name.removesuffix("_pct"), "%") for name in _CASES},
    **plain_table.labels("model", "simulated"),
    **{each.name: heading(each) for each in _AIR},
}
_BOUNDS = {"extinction_pct": (-8, 99.999), "path_m": (1, 100_000)}


class ModelledYear(NamedTuple):
    rows: pd.DataFrame
    """`extinction_pct`, `path_m`, the air and any of a site's cases, by UTC time."""
    model: str
    """Empty for a typical year of measurements."""
    hourly: bool
    """True for a site's hours, and false for a typical year's days."""
    simulated: bool


def is_modelled_year(upload: Upload) -> bool:
    with suppress(WrongKindError):
        return not upload.is_archive and bool(_table(upload))
    return False


def read_modelled_year(upload: Upload) -> ModelledYear:
    table = _table(upload)
    hourly = all(each.name in table.names for each in _AIR)
    air = _AIR if hourly else _AIR[:1]
    optional = [name for name in ("simulated", *_CASES) if name in table.names]
    columns = table.columns([*_ALWAYS, *(each.name for each in air), *optional])
    model, *others = columns["model"].labels()[0]
    if others:
        raise InputError(f"{table.file}: holds both {model} and {others[0]}; keep one model")
    # A retrieved AOD can be a little below zero.
    bounds = _BOUNDS | {each.name: (each.low - 0.1, each.high) for each in air if model}
    bounds |= {name: (0, 100) for name in _CASES if name in columns}
    rows = pd.DataFrame(
        {
            name: columns[name].numbers(low, high, required=True, ungrouped=name != "path_m")
            for name, (low, high) in bounds.items()
        },
        index=columns["time"].times(),
    )
    simulated = plain_table.simulated_rows(columns, len(rows))
    return ModelledYear(
        rows, model, hourly, plain_table.all_or_none_simulated(table.file, simulated)
    )


def _table(upload: Upload) -> Table:
    expected = "the CSV of `slantpath typical-year` or `slantpath site`"
    table = Table.find(
        upload, lambda names: {*_ALWAYS, "aod550"} <= found(_HEADINGS, names), expected
    )
    return table.named(_HEADINGS)
