"""`slantpath field`: what the air takes from each heliostat of a layout, with no plant running."""

from pathlib import Path
from typing import Any

import click

import slantpath
from slantpath.cli.shared import field_view as view
from slantpath.cli.shared.paths import INPUT

_WAYS_TO_GIVE_THE_AIR = (
    {"coefficient_per_km"},
    {"coefficient_per_km", "coefficient_uncertainty_per_km"},
    {"spectrum", "path_m"},
)


@click.command()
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
@view.output_options
def field(
    layout: Path,
    tower_height: float,
    mirror_area: float | None,
    reflectance: float | None,
    cosine: float | None,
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
    if given not in _WAYS_TO_GIVE_THE_AIR:
        raise click.UsageError("give either --coefficient, or --spectrum with --distance")
    found = slantpath.assess_field(
        layout,
        tower_height,
        dni_w_per_m2=dni,
        mirror_area_m2=mirror_area,
        reflectance=reflectance,
        cosine=cosine,
        **air,
    )
    result, values = found.to_dict(), found.values.drop(columns="simulated").reset_index()
    columns = values.astype(object).where(values.notna(), None).to_dict("list")
    if plot:
        view.draw(plot, layout.name, result, columns)
    if not view.field_delivered(result, columns, csv_path, as_json):
        view.print_summary(result)
