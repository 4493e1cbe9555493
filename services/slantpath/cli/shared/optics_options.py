"""The options of the spectral models: the light, the aerosol's height, and libRadtran."""

import functools
from collections.abc import Callable
from typing import Any

import click

from slantpath.cli.shared import completion
from slantpath.cli.shared.decorators import with_options
from slantpath.cli.shared.paths import INPUT, NAMED_INPUT
from slantpath.cli.shared.renamed import Renamed
from slantpath.studies.checks import check_range

_Command = Callable[..., None]

site_model_option = click.option(
    "--model",
    default="spectral",
    metavar="NAME",
    shell_complete=completion.site_models,
    help="The papers' model, which stands beside the expectation: spectral or libradtran. "
    "libradtran runs uvspec twice for each daylight hour, so give it one year.",
)
_OPTICS = (
    click.option(
        "--band",
        "band_nm",
        type=(float, float),
        metavar="LOW HIGH",
        help="Count only these wavelengths, in nm.  [default: 300 2500]",
    ),
    click.option(
        "--reflectance-curve",
        "reflectance",
        cls=Renamed,
        formerly="--reflectance",
        type=INPUT,
        metavar="FILE",
        help="The mirrors' curve, as CSV wavelength_nm,reflectance, in fractions or percent. "
        "Only its shape matters.  [default: flat]",
    ),
)
_AEROSOL_HEIGHT = (
    click.option(
        "--aerosol-height",
        "aerosol_height_m",
        type=float,
        metavar="M",
        help="For surface: the AOD over the aerosol's coefficient at the ground.  [default: 3000]",
    ),
    click.option(
        "--aerosol-spread",
        type=float,
        metavar="FACTOR",
        help="How far that height's 90 % interval reaches to each side.  [default: 1.9]",
    ),
)
_LIBRADTRAN = (
    click.option(
        "--uvspec",
        type=NAMED_INPUT,
        envvar="SLANTPATH_UVSPEC",
        show_envvar=True,
        metavar="PATH",
        help="libRadtran's program, if it is not on PATH.",
    ),
    click.option(
        "--libradtran-data",
        type=NAMED_INPUT,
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
    """Adds --band and --reflectance-curve."""
    return with_options(command, _OPTICS)


def aerosol_height_options(command: _Command) -> _Command:
    """Adds --aerosol-height and --aerosol-spread."""
    return with_options(command, _AEROSOL_HEIGHT)


def libradtran_options(command: _Command) -> _Command:
    """Adds --uvspec and the like, and hands them to the command as `libradtran`."""

    @functools.wraps(command)
    def with_settings(**options: Any) -> None:
        check_range("--uvspec-timeout", options["uvspec_timeout"], 0.1, 86_400)
        given = {
            "program": options.pop("uvspec"),
            "data": options.pop("libradtran_data"),
            "parallel_runs": options.pop("uvspec_runs"),
            "timeout_s": options.pop("uvspec_timeout"),
        }
        command(libradtran={key: value for key, value in given.items() if value}, **options)

    return with_options(with_settings, _LIBRADTRAN)
