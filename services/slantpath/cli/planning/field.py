"""`slantpath field`: what the air takes from each heliostat of a layout, with no plant running."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from slantpath.cli.shared import field_view as view
from slantpath.cli.shared.checks import check_range
from slantpath.cli.shared.paths import INPUT
from slantpath.formats.tables.intake import Upload

if TYPE_CHECKING:
    from slantpath.physics.atmosphere.attenuation import Attenuation

# A visibility of 800 m.
MAX_COEFFICIENT_PER_KM = 5


@click.command()
@view.layout_options
@click.option("--dni", type=float, metavar="W_PER_M2", help="With the mirrors, gives the powers.")
@click.option("--coefficient", type=float, metavar="PER_KM", help="The extinction coefficient.")
@click.option(
    "--coefficient-uncertainty", type=float, metavar="PER_KM", help="One standard deviation."
)
@click.option(
    "--spectrum",
    type=INPUT,
    metavar="FILE",
    help="CSV wavelength_nm,transmittance, in place of the coefficient.",
)
@click.option("--distance", type=float, metavar="M", help="The path of that spectrum.")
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
    from slantpath.formats.design.layout import read_layout
    from slantpath.physics.field import mean_loss, power

    mirrors = view.given_mirrors(mirror_area, reflectance, cosine)
    if (mirrors is None) != (dni is None):
        raise click.UsageError("the powers need --dni, --mirror-area, --reflectance and --cosine")
    check_range("--dni", dni, 0, 1500)
    attenuation, origin = _attenuation(**air)
    heliostats = read_layout(Upload.from_path(layout))
    range_m = heliostats.slant_range_m(tower_height)
    found = attenuation.over(range_m)
    loss = mean_loss(found)
    # An uncertainty that nobody gave is unknown, not zero.
    is_stated = bool(loss.uncertainty_pct) or air["coefficient_uncertainty"] is not None
    powers = None
    if mirrors and dni is not None:
        powers = power(loss, len(range_m), mirrors, dni)._asdict()
        powers |= {} if is_stated else {"uncertainty_mw": None}
    columns = {
        "id": heliostats.ids,
        **{name: getattr(heliostats, name).tolist() for name in ("x_m", "y_m", "z_m")},
        "range_m": range_m.round(3).tolist(),
        "transmittance": found.value.round(7).tolist(),
        "uncertainty": found.uncertainty.round(7).tolist() if is_stated else [None] * len(range_m),
    }
    result = {
        "heliostats": len(range_m),
        "mean_extinction_pct": loss.extinction_pct,
        "uncertainty_pct": loss.uncertainty_pct if is_stated else None,
        **view.extremes(columns["range_m"], columns["transmittance"]),
        "tower_height_m": tower_height,
        "power": powers,
        **origin,
    }
    if plot:
        view.draw(plot, layout.name, result, columns)
    if not view.field_delivered(result, columns, csv_path, as_json):
        view.print_summary(result)


def _attenuation(
    coefficient: float | None,
    coefficient_uncertainty: float | None,
    spectrum: Path | None,
    distance: float | None,
) -> tuple["Attenuation", dict[str, Any]]:
    """The air, and what the result says of where it is from."""
    from slantpath.formats.spectra.transmittance_csv import read_transmittance
    from slantpath.physics.atmosphere.attenuation import Attenuation
    from slantpath.physics.field import MAX_RANGE_M
    from slantpath.physics.spectra.bins import BIN_EDGES_NM, bin_numbers
    from slantpath.physics.spectra.stretching import spectral_attenuation

    check_range("--coefficient", coefficient, 0, MAX_COEFFICIENT_PER_KM)
    check_range("--coefficient-uncertainty", coefficient_uncertainty, 0, MAX_COEFFICIENT_PER_KM)
    check_range("--distance", distance, 10, MAX_RANGE_M)
    if coefficient is not None and spectrum is None and distance is None:
        return Attenuation.grey(coefficient, coefficient_uncertainty or 0), {"simulated": False}
    if spectrum and distance and coefficient is None and coefficient_uncertainty is None:
        measured, simulated = read_transmittance(Upload.from_path(spectrum))
        first, *_, last = bin_numbers(measured.wavelength_nm)
        origin = {"band_nm": BIN_EDGES_NM[[first, last + 1]].tolist(), "simulated": simulated}
        return spectral_attenuation(measured, distance), origin
    raise click.UsageError("give either --coefficient, or --spectrum with --distance")
