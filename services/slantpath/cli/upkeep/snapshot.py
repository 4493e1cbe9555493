"""`slantpath snapshot`: what one camera sees now, for aiming, focusing and choosing an exposure."""

from pathlib import Path

import click

from slantpath.api.camera import CameraClient
from slantpath.api.times import iso
from slantpath.cli.shared import completion
from slantpath.cli.shared.output import json_option, print_json, print_table
from slantpath.cli.shared.paths import BINARY_OUTPUT
from slantpath.cli.shared.plant_options import PlantChoice, config_option, port_option


@click.command(
    epilog="""
    The JSON has camera, time, simulated, frame_count, exposure_ms, peak_level, saturation_level and
    saturated_pixel_count.
    """
)
@click.argument("camera", shell_complete=completion.devices("camera"))
@click.argument("file", type=BINARY_OUTPUT)
@config_option
@port_option
@click.option("--frames", type=click.IntRange(1, 200), default=20, help="How many to average.")
@json_option
def snapshot(
    camera: str, file: Path, config: Path | None, port: int | None, frames: int, as_json: bool
) -> None:
    """Save what CAMERA sees now. Its driver must be running.

    A FILE that ends in .tif keeps the 16-bit levels. One that ends in .png is for looking at, with
    saturated pixels in red.

    \b
    slantpath snapshot near-camera near.png --config plant.yaml
    """
    from slantpath.config.camera_backends import Camera
    from slantpath.formats.images.snapshots import require_suffix, save_snapshot
    from slantpath.processor.instruments.cameras.bursts import picture_of

    require_suffix(file)
    plant = PlantChoice(config=config, port=port).load()
    settings = plant.device(camera, Camera)
    with CameraClient(plant.address_of(camera), camera) as client:
        burst = client.capture(frame_count=frames, timeout_s=settings.longest_call_s(frames))
    picture = picture_of(burst)
    peak = round(float(picture.mean_levels.max()))
    facts = {
        "camera": camera,
        "time": iso(burst.start_time),
        "simulated": burst.simulated,
        "frame_count": burst.frame_count,
        "exposure_ms": burst.exposure_ms,
        "peak_level": peak,
        "saturation_level": burst.saturation_level,
        "saturated_pixel_count": burst.saturated_pixel_count,
    }
    save_snapshot(file, picture, facts)
    if as_json:
        print_json(facts)
        return
    print_table(
        ["Camera", "Exposure (ms)", "Peak level", "Of saturation (%)", "Saturated pixels"],
        [
            [
                f"{camera} (simulated)" if burst.simulated else camera,
                f"{burst.exposure_ms:g}",
                str(peak),
                f"{100 * peak / burst.saturation_level:.0f}",
                str(burst.saturated_pixel_count),
            ]
        ],
    )
