"""A spectrum as tables for people, and the options that the commands about spectra share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from slantpath.cli.shared.columns import Columns
from slantpath.cli.shared.output import print_table, write_picture
from slantpath.cli.shared.paths import PICTURE, TEXT_OUTPUT

csv_option = click.option(
    "--csv",
    "csv_path",
    type=TEXT_OUTPUT,
    metavar="FILE",
    help="Write each wavelength's values here; - prints them and nothing else.",
)
bins_option = click.option(
    "--bins", "with_bins", is_flag=True, help="Also list each wavelength, below the summary."
)
plot_option = click.option(
    "--plot", type=PICTURE, metavar="FILE", help="Draw it, as .png, .svg or .pdf."
)
range_option = click.option(
    "--range",
    "range_m",
    type=float,
    metavar="M",
    help="Give the extinction over this slant range, in place of the measured path.",
)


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


def draw(path: Path, bins: Columns, label: str, title: str, simulated: bool) -> None:
    from slantpath.reports.spectrum_picture import spectrum_picture

    write_picture(path, lambda kind: spectrum_picture(bins, label, title, kind, simulated))


def print_bins(bins: Columns, value_header: str) -> None:
    click.echo()
    rows = (
        [
            f"{nm:.1f}",
            *(f"{number:z.4f}" for number in numbers),
            "masked, bridged" if masked else "",
        ]
        for nm, *numbers, masked in zip(*bins.values(), strict=True)
    )
    print_table(["Wavelength (nm)", value_header, "Random", "Systematic", ""], rows)
