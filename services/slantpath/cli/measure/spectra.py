"""`slantpath spectra`: the two telescopes' measurement, from files."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from slantpath.cli.shared import spectrum_view as view
from slantpath.cli.shared.checks import check_range
from slantpath.cli.shared.columns import delivered
from slantpath.cli.shared.options import Command
from slantpath.cli.shared.output import json_option, warn
from slantpath.cli.shared.paths import INPUT
from slantpath.errors import InputError
from slantpath.formats.tables.intake import Upload

if TYPE_CHECKING:
    from slantpath.physics.spectra.transmittance import Formula
    from slantpath.studies.spectra.screens import UnitFiles

SCREENS = ("near_white", "near_black", "far_white", "far_black")


def _files(option: str, text: str, required: bool = True) -> Callable[[Command], Command]:
    return click.option(
        option, type=INPUT, multiple=True, required=required, metavar="F", help=text
    )


@click.command()
@_files("--near-white", "The near unit's spectrum of the white screen.")
@_files("--near-black", "The near unit's spectrum of the black screen.")
@_files("--far-white", "The far unit's spectrum of the white screen.")
@_files("--far-black", "The far unit's spectrum of the black screen.")
@click.option(
    "--distance", type=float, required=True, metavar="M", help="Metres between the two units."
)
@click.option(
    "--ratio",
    type=INPUT,
    metavar="F",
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
    default=0.0,
    metavar="M",
    help="The site's, for the share of Rayleigh scattering.",
)
@view.csv_option
@json_option
def spectra(
    distance: float,
    ratio: Path | None,
    dark_subtracted: bool,
    formula: "Formula",
    range_m: float | None,
    elevation: float,
    csv_path: Path | None,
    as_json: bool,
    **files: tuple[Path, ...],
) -> None:
    """Solar-weighted extinction from two telescopes' spectra of the white and black screens.

    F is CSV wavelength_nm,counts_per_s, or a text export of SpectraSuite, OceanView or AvaSoft.
    For a visible and a near-infrared spectrometer, give each screen's option twice.
    """
    from slantpath.api.v1.measurement_pb2 import Extinction, Rejection
    from slantpath.formats.spectra.spectrum_files import read_ratio
    from slantpath.physics.spectra.bins import BAND_NM, JOIN_NM
    from slantpath.physics.spectra.causes import air_density, split_causes
    from slantpath.physics.spectra.transmittance import transmittance
    from slantpath.studies.results import Flag, accept
    from slantpath.studies.spectra.ratio_file import ratio_of
    from slantpath.studies.spectra.recordings import SignalReader

    check_range("--distance", distance, 1, view.MAX_RANGE_M)
    check_range("--range", range_m, 1, view.MAX_RANGE_M)
    check_range("--elevation", elevation, -500, 9000)
    if {len(files[screen]) for screen in SCREENS} not in ({1}, {2}):
        raise click.UsageError("give each white and black option once, or each twice")

    reader = SignalReader(formula, dark_subtracted)
    signals = reader.signals(_unit("near", files), _unit("far", files))
    gain = ratio_of(read_ratio(Upload.from_path(ratio)) if ratio else None)
    named = ", ".join(map(str, (*files["near_white"], *files["far_white"], *filter(None, [ratio]))))
    try:
        spectrum = transmittance(signals, gain, formula)
    except InputError as error:
        raise InputError(f"{named}: {error}") from error

    over_path = view.described(spectrum, distance, None, None)
    judged = accept(
        Extinction(**{f.name: over_path[f.name] for f in Extinction.DESCRIPTOR.fields}), 0
    )
    if isinstance(judged.outcome, Rejection):
        advice = "the ratio is wrong" if ratio else "the units differ and need --ratio"
        raise InputError(
            f"{named}: the extinction would be {over_path['extinction_pct']:.1f} %, far below "
            f"zero; near and far are swapped, or {advice}"
        )

    warnings, (low_nm, high_nm) = reader.warnings, over_path["band_nm"]
    if not ratio:
        warnings.append("without --ratio K is 1, as if both units responded alike")
    if low_nm > BAND_NM[0] + 20 or high_nm < BAND_NM[1] - 20:
        warnings.append(f"the extinction is that of {low_nm:g}–{high_nm:g} nm only")
    if Flag.NEGATIVE in judged.flags:
        warnings.append("the extinction is below zero: noise, an error of K, or swapped units")
    causes = split_causes(spectrum, distance, air_density(elevation))
    result = {
        **view.described(spectrum, distance, range_m, causes),
        "formula": formula,
        "ratio_assumed": ratio is None,
        "flags": [*judged.flags, *[Flag.VIS_ONLY] * (high_nm <= JOIN_NM)],
        "warnings": warnings,
    }
    if not delivered(result, result["spectrum"], csv_path, as_json):
        view.print_summary(result)
    for warning in warnings:
        warn(warning)


def _unit(side: str, files: dict[str, tuple[Path, ...]]) -> "UnitFiles":
    from slantpath.formats.spectra.spectrum_files import read_spectrum
    from slantpath.studies.spectra.screens import UnitFiles

    kinds = (files[f"{side}_{kind}"] for kind in ("white", "black", "dark"))
    return UnitFiles(*([read_spectrum(Upload.from_path(p)) for p in paths] for paths in kinds))
