"""`slantpath spectra`: the two telescopes' measurement, from files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import slantpath
from slantpath.cli.shared import spectrum_view as view
from slantpath.cli.shared.columns import delivered
from slantpath.cli.shared.options import Command
from slantpath.cli.shared.output import json_option
from slantpath.cli.shared.paths import INPUT
from slantpath.cli.shared.renamed import Renamed
from slantpath.cli.shared.table_options import sheet_option

SCREENS = ("near_white", "near_black", "far_white", "far_black")


def _files(option: str, text: str, required: bool = True) -> Callable[[Command], Command]:
    return click.option(
        option, type=INPUT, multiple=True, required=required, metavar="FILE", help=text
    )


@click.command(
    epilog="""
    The JSON has extinction_pct, uncertainty_pct, random_uncertainty_pct,
    systematic_uncertainty_pct, coefficient_per_km, coefficient_uncertainty_per_km, range_m, path_m,
    band_nm, formula, ratio_assumed, flags and warnings. causes has rayleigh_pct, aerosol_pct,
    water_vapour_pct, aerosol_550_per_km and angstrom_alpha. spectrum has the lists wavelength_nm,
    transmittance, random_uncertainty, systematic_uncertainty and masked, which are the CSV's
    columns.
    """
)
@_files("--near-white", "The near unit's spectrum of the white screen.")
@_files("--near-black", "The near unit's spectrum of the black screen.")
@_files("--far-white", "The far unit's spectrum of the white screen.")
@_files("--far-black", "The far unit's spectrum of the black screen.")
@click.option(
    "--distance",
    "path_m",
    type=float,
    required=True,
    metavar="M",
    help="Metres between the two units.",
)
@click.option(
    "--spectral-ratio",
    "ratio",
    cls=Renamed,
    formerly="--ratio",
    type=INPUT,
    metavar="FILE",
    help="CSV wavelength_nm,ratio: K, the near unit's response over the far one's. Else K is 1.",
)
@_files("--near-dark", "A dark of the near unit, for each integration time.", required=False)
@_files("--far-dark", "A dark of the far unit, for each integration time.", required=False)
@click.option("--dark-subtracted", is_flag=True, help="The exports are free of the dark level.")
@click.option(
    "--formula",
    type=click.Choice(["difference", "published"]),
    default="difference",
    help="White minus black in both units, or eq. 1 of Heras et al.",
)
@view.range_option
@click.option(
    "--elevation",
    "elevation_m",
    default=0.0,
    metavar="M",
    help="The site's, for the share of Rayleigh scattering.",
)
@view.bins_option
@view.csv_option
@view.plot_option
@sheet_option
@json_option
def spectra(
    with_bins: bool, csv_path: Path | None, plot: Path | None, as_json: bool, **asked: Any
) -> None:
    """Solar-weighted extinction from two telescopes' spectra of the white and black screens.

    A FILE is CSV wavelength_nm,counts_per_s, or a text export of SpectraSuite, OceanView or
    AvaSoft. For a visible and a near-infrared spectrometer, give each screen's option twice.

    \b
    slantpath spectra --near-white nw.csv --near-black nb.csv --far-white fw.csv \\
      --far-black fb.csv --distance 850 --spectral-ratio ratio.csv
    """
    if {len(asked[screen]) for screen in SCREENS} not in ({1}, {2}):
        raise click.UsageError("give each white and black option once, or each twice")
    found = slantpath.measure_spectra(**asked)
    result = found.to_dict()
    bins = result["spectrum"]
    if plot:
        view.draw(plot, bins, "Transmittance", f"Over {result['path_m']:g} m", found.simulated)
    if not delivered(result, bins, csv_path, as_json):
        view.print_summary(result)
        if with_bins:
            view.print_bins(bins, "Transmittance")
