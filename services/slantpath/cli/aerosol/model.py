"""`slantpath model`: a model's extinction over one slant range."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import slantpath
from slantpath.cli.shared import completion
from slantpath.cli.shared.optics_options import (
    aerosol_height_options,
    libradtran_options,
    optics_options,
)
from slantpath.cli.shared.options import Command
from slantpath.cli.shared.output import json_option, print_json, print_table, progress
from slantpath.cli.shared.paths import INPUT
from slantpath.cli.shared.table_options import sheet_option


def _input(
    flag: str, name: str, metavar: str, what: str, default: str
) -> Callable[[Command], Command]:
    text = f"{what}, where no column {name} gives it.  [default: {default}]"
    return click.option(flag, name, type=float, metavar=metavar, help=text)


@click.command(
    epilog="""
    The JSON has model, range_m, extinction_pct and extrapolated, and for surface low_pct and
    high_pct: a value each, or lists for several cases.

    The columns of --cases are aod550 (0 to 10), angstrom_alpha (−2 to 5), precipitable_water_mm (0
    to 120), elevation_m (−500 to 6000), zenith_deg (0 to 89) and layer_height_m (1 to 2000), and
    for surface aerosol_height_m and aerosol_spread. Others are ignored. An option stands in for a
    column that the table lacks, and for empty cells of the exponent or the water.
    """
)
@click.argument("name", shell_complete=completion.models)
@click.option(
    "--range", "range_m", type=float, required=True, metavar="M", help="Slant range in metres."
)
@click.option(
    "--aod",
    "aods",
    type=float,
    multiple=True,
    metavar="A",
    help="Aerosol optical depth at 550 nm. Repeat it for several results.",
)
@click.option(
    "--cases",
    type=INPUT,
    metavar="FILE",
    help="A table with one atmosphere a row, and a column aod550.",
)
@_input("--elevation", "elevation_m", "M", "The ground's height above the sea", "0")
@_input("--zenith", "zenith_deg", "DEGREES", "The sun's zenith angle", "45")
@_input("--tower-height", "layer_height_m", "M", "The receiver's height above ground", "150")
@_input("--alpha", "angstrom_alpha", "A", "Ångström exponent", "1.14")
@_input("--water", "precipitable_water_mm", "MM", "Precipitable water", "20·exp(−elevation/2200)")
@aerosol_height_options
@optics_options
@libradtran_options
@sheet_option
@json_option
def model(
    name: str,
    range_m: float,
    aods: tuple[float, ...],
    cases: Path | None,
    as_json: bool,
    **asked: Any,
) -> None:
    """Extinction over a slant range by the model NAME.

    polo2020 and polo2016 take AOD. delsol-clear, delsol-hazy, mirval, ballestrin-clear and
    ballestrin-hazy take only the range. surface, spectral and libradtran take the whole state of
    the air; libradtran needs libRadtran installed. surface is the nearest to real air: it also
    takes the aerosol height, and gives a 90 % interval.

    \b
    slantpath model surface --range 1000 --aod 0.12
    slantpath model spectral --range 1000 --cases cases.csv --band 400 1000
    """
    name = name.lower()
    _check_usage(name, aods, cases, asked)
    with progress(f"Running {name}") as advance:
        found = slantpath.run_model(
            name, range_m, cases, aod550=aods or None, progress=advance, **asked
        )
    headings = {
        "extinction_pct": f"Extinction over {range_m:g} m (%)",
        **({"low_pct": "Low (%)", "high_pct": "High (%)"} if "low_pct" in found else {}),
        "extrapolated": "Extrapolated",
    }
    if as_json:
        several = cases or len(aods) > 1
        results = {key: found[key].tolist() if several else found[key].item() for key in headings}
        print_json({"model": name, "range_m": range_m, **results})
        return
    inputs = len(found.columns) - len(headings)
    print_table(
        [*found.columns[:inputs], *headings.values()],
        (
            [
                *(f"{value:g}" for value in values[:inputs]),
                *(f"{result_pct:.3f}" for result_pct in values[inputs:]),
                "yes" if flag else "no",
            ]
            for *values, flag in found.itertuples(index=False)
        ),
    )


def _check_usage(
    name: str, aods: tuple[float, ...], cases: Path | None, asked: dict[str, Any]
) -> None:
    from slantpath.physics.atmosphere.beam import BROADBAND_NM
    from slantpath.physics.atmosphere.models import BEAM_MODELS, model_named
    from slantpath.studies.models.cases import FLAGS, refusal_of_spare

    needs_aod = name in BEAM_MODELS or model_named(name).inputs
    if (aods and cases) or (needs_aod and not (aods or cases)):
        raise click.UsageError("give either --aod or --cases")
    stated = [each for each in FLAGS if asked.get(each) is not None]
    weighted = asked["band_nm"] not in (None, BROADBAND_NM) or asked["reflectance"] is not None
    if refusal := refusal_of_spare(name, stated, weighted):
        raise click.UsageError(refusal)
