"""`slantpath images`: the two cameras' measurement, from files."""

import re
from collections.abc import Callable
from typing import Any

import click
from click.core import ParameterSource

import slantpath
from slantpath.cli.shared.options import Command
from slantpath.cli.shared.output import json_option, print_json, print_table
from slantpath.cli.shared.paths import BINARY_OUTPUT, INPUT


def _areas(
    ctx: click.Context, param: click.Parameter, texts: tuple[str, ...] | None
) -> list[list[int]] | None:
    boxes = []
    for text in texts or ():
        numbers = re.fullmatch(",".join([r"\s*([0-9]{1,6})\s*"] * 4), text)
        sizes = [int(number) for number in numbers.groups()] if numbers else []
        if not sizes or min(sizes[2:]) < 4:
            raise click.BadParameter(f"{text!r} is not LEFT,TOP,WIDTH,HEIGHT, of 4 pixels or more")
        boxes.append(sizes)
    return boxes or None


def _camera_options(camera: str) -> Callable[[Command], Command]:
    frames = click.option(
        f"--{camera}",
        type=INPUT,
        required=True,
        metavar="FILE",
        help=f"The {camera} camera's frame, multi-page TIFF or folder of frames.",
    )
    areas = click.option(
        f"--{camera}-areas",
        nargs=2,
        callback=_areas,
        metavar="WHITE BLACK",
        help="Set its areas by hand, each as LEFT,TOP,WIDTH,HEIGHT in pixels.",
    )
    centre = click.option(
        f"--{camera}-centre",
        f"{camera}_centre_px",
        type=(float, float),
        metavar="X Y",
        help="Where its target's centre was when K was made. One far from there is refused.",
    )
    return lambda command: frames(areas(centre(command)))


@click.command(
    epilog="""
    The JSON has extinction_pct, uncertainty_pct, coefficient_per_km,
    coefficient_uncertainty_per_km, path_m, gain_ratio and flags. near and far each have
    frame_count, exposure_ms, white_level, white_deviation, black_level, black_deviation,
    centre_x_px, centre_y_px and masked_pixel_count. A rejection exits with 1, and its message ends
    with the reason, such as [target_lost].
    """
)
@_camera_options("near")
@_camera_options("far")
@click.option(
    "--distance",
    "path_m",
    type=float,
    required=True,
    metavar="M",
    help="Metres between the two cameras.",
)
@click.option(
    "--distance-uncertainty",
    "path_uncertainty_m",
    default=0.0,
    metavar="M",
    help="One standard deviation, in metres.",
)
@click.option(
    "--gain-ratio",
    default=1.0,
    metavar="K",
    help="The near camera's response over the far one's, at the exposures used.",
)
@click.option("--gain-ratio-uncertainty", default=0.0, metavar="U", help="One standard deviation.")
@click.option(
    "--min-contrast",
    "min_contrast_levels",
    type=float,
    metavar="LEVELS",
    help="The least white minus black.  [default: 1000 for 16 bits, and in proportion for fewer]",
)
@click.option(
    "--max-black-over-white",
    default=0.2,
    metavar="RATIO",
    help="The most that the paint explains. More means gamma or stray light.",
)
@click.option(
    "--saturation-level",
    type=click.IntRange(1, 65_535),
    metavar="LEVEL",
    help="Where the cameras clip.  [default: 65535, or the full scale of 10, 12 or 14 bits "
    "if the frames stop there]",
)
@click.option(
    "--save-areas",
    type=BINARY_OUTPUT,
    metavar="FILE",
    help="Save a picture of the areas, also if the measurement is rejected.",
)
@json_option
def images(as_json: bool, **asked: Any) -> None:
    """Extinction from two cameras' 16-bit frames of the black and white target.

    It measures as the processor does.

    \b
    slantpath images --near near.tif --far far.tif --distance 741.63 --gain-ratio 1.05
    """
    if click.get_current_context().get_parameter_source("gain_ratio") is ParameterSource.DEFAULT:
        del asked["gain_ratio"]
    found = slantpath.measure_frames(**asked).to_dict()
    if as_json:
        print_json(found)
    else:
        _print_tables(found)


def _print_tables(found: dict[str, Any]) -> None:
    cameras = {name: found[name] for name in ("near", "far")}
    print_table(
        ["Camera", "Frames", "Exposure (ms)", "Centre (px)", "White (levels)", "Black (levels)"],
        (
            [
                name,
                str(camera["frame_count"]),
                f"{camera['exposure_ms']:g}" if camera["exposure_ms"] else "unknown",
                "{centre_x_px:.1f}, {centre_y_px:.1f}".format_map(camera),
                "{white_level:.0f} ± {white_deviation:.0f}".format_map(camera),
                "{black_level:.0f} ± {black_deviation:.0f}".format_map(camera),
            ]
            for name, camera in cameras.items()
        ),
    )
    click.echo()
    lost = "{extinction_pct:.2f} ± {uncertainty_pct:.2f}".format_map(found)
    per_km = "{coefficient_per_km:.4f} ± {coefficient_uncertainty_per_km:.4f}".format_map(found)
    headers = [f"Extinction over {found['path_m']:g} m (%)", "Coefficient (1/km)"]
    print_table(headers, [[lost, per_km]])
