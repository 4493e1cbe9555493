"""`slantpath model`: a model's extinction over one slant range."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click

from slantpath.cli.aerosol.model_sky import INPUTS, estimate, read_sky, sky_options
from slantpath.cli.aerosol.studies import check_model_range
from slantpath.cli.shared.checks import check_range
from slantpath.cli.shared.optics_options import libradtran_options, optics_options
from slantpath.cli.shared.output import json_option, print_json, print_table, warn
from slantpath.cli.shared.paths import INPUT
from slantpath.formats.tables.intake import Upload

if TYPE_CHECKING:
    from slantpath.config.validator import Libradtran
    from slantpath.physics.arrays import FloatArray
    from slantpath.physics.atmosphere.beam import Optics
    from slantpath.physics.atmosphere.estimate import Estimate


@click.command()
@click.argument("name")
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
    help="A table with one atmosphere a row, and a column aod550.",
)
@sky_options
@optics_options
@libradtran_options
@json_option
def model(
    name: str,
    range_m: float,
    aods: tuple[float, ...],
    cases: Path | None,
    stated: Mapping[str, float],
    optics: "Optics",
    libradtran: "Libradtran",
    as_json: bool,
) -> None:
    """Extinction over a slant range by the model NAME.

    polo2020 and polo2016 take AOD. delsol-clear, delsol-hazy, mirval, ballestrin-clear and
    ballestrin-hazy take only the range. spectral and libradtran take AOD and all the other
    options; libradtran needs libRadtran installed.
    """
    from slantpath.physics.atmosphere.beam import Optics
    from slantpath.physics.atmosphere.models import AOD550, BEAM_MODELS, model_named
    from slantpath.studies.models.beam import beam_model_named

    name = name.lower()
    needs_aod = name in BEAM_MODELS or model_named(name).inputs
    if (aods and cases) or (needs_aod and not (aods or cases)):
        raise click.UsageError("give either --aod or --cases")
    check_model_range(range_m)
    for aod in aods:
        check_range("--aod", aod, AOD550.low, AOD550.high)

    if name in BEAM_MODELS:
        beam_of = beam_model_named(name, libradtran)
        sky = read_sky(aods, cases, stated)
        atmosphere, result = vars(sky), estimate(name, beam_of, sky, range_m, optics)
    elif stated or optics != Optics():
        flags = [INPUTS[each].flag for each in stated] or ["--band", "--reflectance"]
        raise click.UsageError(
            f"{name} takes no {' or '.join(flags)}; only {' and '.join(BEAM_MODELS)} do"
        )
    else:
        atmosphere, result = _from_aod(name, range_m, aods, cases)

    if result.extrapolated.any():
        warn(
            f"{name} is extrapolated past its trusted range "
            f"in {result.extrapolated.sum()} of {result.extrapolated.size} results"
        )
    if as_json:
        several = cases or len(aods) > 1
        shaped = {key: v.tolist() if several else v.item() for key, v in result._asdict().items()}
        print_json({"model": name, "range_m": range_m, **shaped})
        return
    print_table(
        [*atmosphere, f"Extinction over {range_m:g} m (%)", "Extrapolated"],
        (
            [*(f"{value:g}" for value in inputs), f"{result_pct:.3f}", "yes" if flag else "no"]
            for *inputs, result_pct, flag in zip(*atmosphere.values(), *result, strict=True)
        ),
    )


def _from_aod(
    name: str, range_m: float, aods: tuple[float, ...], cases: Path | None
) -> tuple[dict[str, "FloatArray"], "Estimate"]:
    import numpy as np

    from slantpath.formats.aerosol.cases import read_cases
    from slantpath.physics.atmosphere.models import AOD550, model_named

    chosen = model_named(name)
    if cases:
        atmosphere = read_cases(Upload.from_path(cases), chosen.inputs or [AOD550])
    else:
        atmosphere = {AOD550.name: np.array(aods)} if aods else {}
    if atmosphere and not chosen.inputs:
        warn(f"{name} takes no AOD, so the result depends only on the range")
    return atmosphere, chosen.estimate(np.array([range_m]), **atmosphere)
