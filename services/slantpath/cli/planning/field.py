"""`slantpath field`: what the air takes from each heliostat of a layout, with no plant running."""

from pathlib import Path
from typing import Any

import click

import slantpath
from slantpath.cli.shared import completion
from slantpath.cli.shared import field_view as view
from slantpath.cli.shared.paths import INPUT

_STATE_OF_THE_AIR = {"aod550", "elevation_m", "angstrom_alpha", "precipitable_water_mm"}
_WAYS_TO_GIVE_THE_AIR = (
    {"coefficient_per_km"},
    {"coefficient_per_km", "coefficient_uncertainty_per_km"},
    {"spectrum", "path_m"},
    {"model"},
)
_EPILOG = """\b
Examples:
  slantpath field layout.csv --tower-height 150 --coefficient 0.1
  slantpath field layout.csv --tower-height 150 --model polo2020 --aod 0.15

The JSON has mean_extinction_pct, uncertainty_pct, power_weighted_extinction_pct, power, columns and
notes, as slantpath.assess_field describes them.
"""


@click.command(epilog=_EPILOG)
@view.layout_options
@click.option("--dni", type=float, metavar="W_PER_M2", help="With the mirrors, gives the powers.")
@click.option(
    "--coefficient",
    "coefficient_per_km",
    type=float,
    metavar="PER_KM",
    help="The extinction coefficient.",
)
@click.option(
    "--coefficient-uncertainty",
    "coefficient_uncertainty_per_km",
    type=float,
    metavar="PER_KM",
    help="One standard deviation.",
)
@click.option(
    "--spectrum",
    type=INPUT,
    metavar="FILE",
    help="CSV wavelength_nm,transmittance, in place of the coefficient.",
)
@click.option("--distance", "path_m", type=float, metavar="M", help="The path of that spectrum.")
@click.option(
    "--model",
    metavar="NAME",
    shell_complete=completion.models,
    help="One of `slantpath model`, in place of the coefficient.",
)
@click.option("--aod", "aod550", type=float, metavar="A", help="For the model: AOD at 550 nm.")
@click.option("--elevation", "elevation_m", type=float, metavar="M", help="For it: the site's.")
@click.option(
    "--alpha", "angstrom_alpha", type=float, metavar="A", help="For it: Ångström exponent."
)
@click.option(
    "--water", "precipitable_water_mm", type=float, metavar="MM", help="For it: precipitable water."
)
@view.output_options
def field(
    layout: Path,
    tower_height: float,
    mirror_area: float | None,
    reflectance: float | None,
    cosine: float | None,
    columns: dict[str, str],
    dni: float | None,
    csv_path: Path | None,
    plot: Path | None,
    as_json: bool,
    **air: Any,
) -> None:
    """The extinction of every heliostat in LAYOUT, and the field's mean.

    LAYOUT is CSV id,x,y,z in metres from the tower's foot, or a layout of SAM or SolarPILOT.
    """
    if (view.given_mirrors(mirror_area, reflectance, cosine) is None) != (dni is None):
        raise click.UsageError("the powers need --dni, --mirror-area, --reflectance and --cosine")
    given = {name for name, value in air.items() if value is not None}
    if (given - _STATE_OF_THE_AIR if "model" in given else given) not in _WAYS_TO_GIVE_THE_AIR:
        raise click.UsageError("give one of --coefficient, --spectrum with --distance, and --model")
    found = slantpath.assess_field(
        layout,
        tower_height,
        dni_w_per_m2=dni,
        mirror_area_m2=mirror_area,
        reflectance=reflectance,
        cosine=cosine,
        columns=columns,
        **air,
    )
    result, values = found.to_dict(), found.values.drop(columns="simulated").reset_index()
    cells = values.astype(object).where(values.notna(), None).to_dict("list")
    if plot:
        view.draw(plot, layout.name, result, cells)
    if not view.field_delivered(result, cells, csv_path, as_json):
        view.print_summary(result)
