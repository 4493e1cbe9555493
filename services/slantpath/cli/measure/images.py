"""`slantpath images`: the two cameras' measurement, from files."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from slantpath.cli.shared.checks import check_range
from slantpath.cli.shared.options import Command
from slantpath.cli.shared.output import json_option, print_json, print_table, warn
from slantpath.cli.shared.paths import INPUT, OUTPUT
from slantpath.errors import InputError

if TYPE_CHECKING:
    from slantpath.api.v1.measurement_pb2 import Extinction
    from slantpath.config.cameras import Areas
    from slantpath.studies.frames.recordings import Recording
    from slantpath.studies.frames.sighting import Sighting


def _areas(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> "Areas | None":
    if not texts:
        return None
    from slantpath.config.cameras import Areas, Rectangle

    rectangles = []
    for text in texts:
        numbers = re.fullmatch(",".join([r"\s*([0-9]{1,6})\s*"] * 4), text)
        sizes = [int(number) for number in numbers.groups()] if numbers else []
        if not sizes or min(sizes[2:]) < 4:
            raise click.BadParameter(f"{text!r} is not LEFT,TOP,WIDTH,HEIGHT, of 4 pixels or more")
        rectangles.append(Rectangle(**dict(zip(Rectangle.model_fields, sizes, strict=True))))
    return Areas(white=rectangles[0], black=rectangles[1])


def _camera_options(camera: str) -> Callable[[Command], Command]:
    frames = click.option(
        f"--{camera}",
        type=INPUT,
        required=True,
        metavar="F",
        help=f"The {camera} camera's frame, multi-page TIFF or folder of frames.",
    )
    areas = click.option(
        f"--{camera}-areas",
        nargs=2,
        callback=_areas,
        metavar="WHITE BLACK",
        help="Set its areas by hand, each as LEFT,TOP,WIDTH,HEIGHT in pixels.",
    )
    return lambda command: frames(areas(command))


@click.command()
@_camera_options("near")
@_camera_options("far")
@click.option(
    "--distance", type=float, required=True, metavar="M", help="Metres between the two cameras."
)
@click.option(
    "--distance-uncertainty", default=0.0, metavar="M", help="One standard deviation, in metres."
)
@click.option(
    "--gain-ratio",
    default=1.0,
    metavar="K",
    help="The near camera's response over the far one's, at the exposures used.",
)
@click.option("--gain-ratio-uncertainty", default=0.0, metavar="U", help="One standard deviation.")
@click.option(
    "--min-contrast", default=1000.0, metavar="LEVELS", help="The least white minus black."
)
@click.option(
    "--saturation-level",
    type=click.IntRange(1, 65_535),
    metavar="LEVEL",
    help="Where the cameras clip. By default, the full scale that the frames show.",
)
@click.option(
    "--save-areas",
    type=OUTPUT,
    metavar="PICTURE",
    help="Save a picture of the areas, also if the measurement is rejected.",
)
@json_option
def images(
    near: Path,
    near_areas: "Areas | None",
    far: Path,
    far_areas: "Areas | None",
    distance: float,
    distance_uncertainty: float,
    gain_ratio: float,
    gain_ratio_uncertainty: float,
    min_contrast: float,
    saturation_level: int | None,
    save_areas: Path | None,
    as_json: bool,
) -> None:
    """Extinction from two cameras' 16-bit frames of the black and white target."""
    from slantpath.api.v1.calibration_pb2 import Calibration, GainRatio
    from slantpath.api.v1.measurement_pb2 import CameraPair, Rejection
    from slantpath.config.cameras import CameraLimits
    from slantpath.studies.frames.evaluation import evaluate
    from slantpath.studies.frames.recordings import examine, judge

    check_range("--distance", distance, 1, 20_000)
    check_range("--distance-uncertainty", distance_uncertainty, 0, distance)
    check_range("--gain-ratio", gain_ratio, 0.01, 100)
    check_range("--gain-ratio-uncertainty", gain_ratio_uncertainty, 0, gain_ratio)
    check_range("--min-contrast", min_contrast, 1, 65_535)
    limits = CameraLimits(min_contrast_levels=min_contrast)
    recordings = {
        "near": examine(near, limits, near_areas, saturation_level),
        "far": examine(far, limits, far_areas, saturation_level),
    }
    if save_areas:
        _save_areas(save_areas, recordings)

    seen = judge(recordings["near"], recordings["far"], limits)
    if isinstance(seen, Rejection):
        raise InputError(f"{seen.detail} [{seen.reason}]")
    pair = CameraPair(near=seen[0].levels, far=seen[1].levels)
    pair.path_uncertainty_m = distance_uncertainty
    gain = GainRatio(ratio=gain_ratio, ratio_uncertainty=gain_ratio_uncertainty)
    result = evaluate(pair, distance, Calibration(gain_ratio=gain))
    if isinstance(value := result.outcome, Rejection):
        advice = "check --gain-ratio, and that the files are not swapped"
        raise InputError(f"{near} and {far}: {value.detail}; {advice} [{value.reason}]")

    near_ms, far_ms = (recording.exposure_ms for recording in recordings.values())
    if near_ms and far_ms and near_ms != far_ms and gain_ratio == 1:
        warn(f"the exposures are {near_ms:g} and {far_ms:g} ms; --gain-ratio must allow for that")
    elif click.get_current_context().get_parameter_source("gain_ratio") is ParameterSource.DEFAULT:
        warn("with no --gain-ratio the cameras count as alike; a 1 % mismatch is 1 point of error")
    cameras = {
        name: _describe(recording, sighting)
        for (name, recording), sighting in zip(recordings.items(), seen, strict=True)
    }
    if as_json:
        numbers = {field.name: getattr(value, field.name) for field in value.DESCRIPTOR.fields}
        given = {"path_m": distance, "gain_ratio": gain_ratio}
        print_json({**numbers, **given, "flags": result.flags, **cameras})
    else:
        _print_tables(value, distance, cameras)


def _save_areas(path: Path, recordings: dict[str, "Recording"]) -> None:
    import numpy as np

    from slantpath.formats.images.frames import write_picture
    from slantpath.physics.imaging.sketch import sketch
    from slantpath.studies.frames.levels import areas_of
    from slantpath.studies.frames.sighting import Sighting

    panels = []
    for name, recording in recordings.items():
        if recording.path.resolve() == path.resolve().parent:
            raise InputError(f"{path}: is among the {name} camera's frames; save it elsewhere")
        seen = recording.seen
        areas = areas_of(seen.placement) if isinstance(seen, Sighting) else None
        caption = "white area in blue, black area in orange" if areas else "no target found"
        panels.append(sketch(recording.picture, areas, f"{name}: {caption}"))
    write_picture(path, np.hstack(panels))


def _describe(recording: "Recording", seen: "Sighting") -> dict[str, Any]:
    levels = ("white_level", "white_deviation", "black_level", "black_deviation")
    return {
        "frame_count": len(recording.picture.previews),
        "exposure_ms": recording.exposure_ms,
        **{key: getattr(seen.levels, key) for key in (*levels, "centre_x_px", "centre_y_px")},
    }


def _print_tables(value: "Extinction", path_m: float, cameras: dict[str, dict[str, Any]]) -> None:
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
    lost = f"{value.extinction_pct:.2f} ± {value.uncertainty_pct:.2f}"
    per_km = f"{value.coefficient_per_km:.4f} ± {value.coefficient_uncertainty_per_km:.4f}"
    print_table([f"Extinction over {path_m:g} m (%)", "Coefficient (1/km)"], [[lost, per_km]])
