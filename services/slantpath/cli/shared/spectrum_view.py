"""A spectrum as JSON, as CSV and as tables for people, the same for every command."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from slantpath.cli.shared.columns import Columns
from slantpath.cli.shared.output import print_table
from slantpath.cli.shared.paths import OUTPUT

if TYPE_CHECKING:
    from slantpath.physics.spectra.causes import Causes
    from slantpath.physics.spectra.transmittance import SpectralTransmittance

MAX_RANGE_M = 20_000

csv_option = click.option(
    "--csv",
    "csv_path",
    type=OUTPUT,
    metavar="FILE",
    help="Write each wavelength's values here; - prints them and nothing else.",
)
range_option = click.option(
    "--range",
    "range_m",
    type=float,
    metavar="M",
    help="Give the extinction over this slant range, in place of the measured path.",
)


def described(
    spectrum: "SpectralTransmittance", path_m: float, range_m: float | None, causes: "Causes | None"
) -> dict[str, Any]:
    """The extinction is over `range_m`. The causes and the spectrum are always of the path."""
    import math

    from slantpath.physics.extinction import Uncertain, coefficient_per_km
    from slantpath.physics.spectra.bins import BIN_EDGES_NM, bin_numbers
    from slantpath.physics.spectra.weighting import solar_weighted

    range_m = range_m or path_m
    weighted = solar_weighted(spectrum, range_m / path_m)
    uncertainty_pct = math.hypot(weighted.random_pct, weighted.systematic_pct)
    # Nothing is left of the light only in the rounding; its logarithm must still be a number.
    left = Uncertain(max(1 - weighted.extinction_pct / 100, 1e-12), uncertainty_pct / 100)
    per_km = coefficient_per_km(left, Uncertain(range_m, 0.0))
    first, *_, last = bin_numbers(spectrum.wavelength_nm)
    return {
        "extinction_pct": weighted.extinction_pct,
        "uncertainty_pct": uncertainty_pct,
        "random_uncertainty_pct": weighted.random_pct,
        "systematic_uncertainty_pct": weighted.systematic_pct,
        "coefficient_per_km": float(per_km.value),
        "coefficient_uncertainty_per_km": float(per_km.deviation),
        "range_m": range_m,
        "path_m": path_m,
        "band_nm": BIN_EDGES_NM[[first, last + 1]].tolist(),
        "causes": causes._asdict() if causes else None,
        "spectrum": columns(spectrum, "transmittance"),
    }


def columns(spectrum: "SpectralTransmittance", value_name: str) -> dict[str, list[Any]]:
    names = ("wavelength_nm", value_name, "random_uncertainty", "systematic_uncertainty", "masked")
    return {name: column.tolist() for name, column in zip(names, spectrum, strict=True)}


def print_summary(result: Mapping[str, Any]) -> None:
    masked = result["spectrum"]["masked"]
    lost = f"Extinction over {result['range_m']:g} m (%)"
    cells = {
        lost: "{extinction_pct:.2f} ± {uncertainty_pct:.2f}",
        "Random": "{random_uncertainty_pct:.2f}",
        "Systematic": "{systematic_uncertainty_pct:.2f}",
        "Band (nm)": "{band_nm[0]:g}–{band_nm[1]:g}",
        "Masked bins": f"{sum(masked)} of {len(masked)}",
    }
    print_table(list(cells), [[cell.format_map(result) for cell in cells.values()]])
    click.echo()
    if (causes := result["causes"]) is None:
        click.echo("Too few bins are clear of gases to tell the causes apart.")
        return
    exponent = causes["angstrom_alpha"]
    aerosol = f"{causes['aerosol_550_per_km']:z.4f} /km at 550 nm, " + (
        "too weak for an exponent" if exponent is None else f"Ångström exponent {exponent:z.2f}"
    )
    print_table(
        ["Cause", f"Alone, over {result['path_m']:g} m (%)", ""],
        [
            ["Rayleigh", f"{causes['rayleigh_pct']:z.2f}", ""],
            ["Aerosol", f"{causes['aerosol_pct']:z.2f}", aerosol],
            ["Water vapour", f"{causes['water_vapour_pct']:z.2f}", ""],
        ],
    )


def print_bins(bins: Columns, value_header: str) -> None:
    rows = (
        [f"{nm:.1f}", *(f"{number:z.4f}" for number in numbers), "masked, bridged" * masked]
        for nm, *numbers, masked in zip(*bins.values(), strict=True)
    )
    print_table(["Wavelength (nm)", value_header, "Random", "Systematic", ""], rows)
