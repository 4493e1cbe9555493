"""The options of the spectral models: which light counts, and where libRadtran is."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from slantpath.cli.shared.checks import check_range
from slantpath.cli.shared.decorators import with_options
from slantpath.cli.shared.output import warn
from slantpath.cli.shared.paths import INPUT
from slantpath.errors import InputError
from slantpath.formats.tables.intake import Upload

if TYPE_CHECKING:
    from slantpath.physics.atmosphere.beam import Optics

_Command = Callable[..., None]

_OPTICS = (
    click.option(
        "--band",
        type=(float, float),
        metavar="LOW HIGH",
        help="Count only these wavelengths, in nm.  [default: 300 2500]",
    ),
    click.option(
        "--reflectance",
        type=INPUT,
        metavar="FILE",
        help="The mirrors' curve, as CSV wavelength_nm,reflectance. Without one it is flat.",
    ),
)
_LIBRADTRAN = (
    click.option(
        "--uvspec",
        type=INPUT,
        envvar="SLANTPATH_UVSPEC",
        show_envvar=True,
        metavar="PATH",
        help="libRadtran's program, if it is not on PATH.",
    ),
    click.option(
        "--libradtran-data",
        type=INPUT,
        envvar="SLANTPATH_LIBRADTRAN_DATA",
        show_envvar=True,
        metavar="DIR",
        help="libRadtran's data folder, if it is not beside the program.",
    ),
    click.option(
        "--uvspec-runs",
        type=click.IntRange(1, 1024),
        metavar="N",
        help="Runs of uvspec at a time.  [default: one for each core]",
    ),
    click.option(
        "--uvspec-timeout",
        type=float,
        metavar="SECONDS",
        help="How long one run of uvspec may take.  [default: 120]",
    ),
)


def optics_options(command: _Command) -> _Command:
    """Adds --band and --reflectance, and hands the command `optics`, an `Optics`."""

    @functools.wraps(command)
    def with_optics(
        band: tuple[float, float] | None, reflectance: Path | None, **rest: Any
    ) -> None:
        command(optics=_optics(band, reflectance), **rest)

    return with_options(with_optics, _OPTICS)


def libradtran_options(command: _Command) -> _Command:
    """Adds --uvspec and its kin, and hands the command `libradtran`, the settings."""

    @functools.wraps(command)
    def with_settings(**options: Any) -> None:
        from slantpath.config.validator import Libradtran

        check_range("--uvspec-timeout", options["uvspec_timeout"], 0.1, 86_400)
        given = {
            "program": options.pop("uvspec"),
            "data": options.pop("libradtran_data"),
            "parallel_runs": options.pop("uvspec_runs"),
            "timeout_s": options.pop("uvspec_timeout"),
        }
        command(libradtran=Libradtran(**{k: v for k, v in given.items() if v}), **options)

    return with_options(with_settings, _LIBRADTRAN)


def _optics(band_nm: tuple[float, float] | None, reflectance: Path | None) -> "Optics":
    import numpy as np

    from slantpath.formats.spectra.reflectance import read_reflectance
    from slantpath.physics.atmosphere.beam import BROADBAND_NM, Optics

    low, high = band_nm or BROADBAND_NM
    for edge_nm in (low, high):
        check_range("--band", edge_nm, *BROADBAND_NM)
    if low >= high:
        raise InputError(f"--band {low:g} {high:g}: is empty; give the shorter wavelength first")
    if reflectance is None:
        return Optics((low, high))
    nm, fractions = read_reflectance(Upload.from_path(reflectance))
    covers = f"{reflectance}: covers {nm[0]:g} to {nm[-1]:g} nm"
    band = f"the band of {low:g} to {high:g} nm"
    if nm[0] >= high or nm[-1] <= low:
        raise InputError(f"{covers}, which is outside {band}; check the unit and --band")
    if not np.interp(nm.clip(low, high), nm, fractions).any():
        raise InputError(f"{reflectance}: is 0 throughout {band}; check the curve and --band")
    if nm[0] > low or nm[-1] < high:
        warn(f"{covers}, so its first and last values stand for the rest of {band}")
    return Optics((low, high), (nm, fractions))
