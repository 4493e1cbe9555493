"""Guided procedures at one camera: `dark`, `flat` and `homogeneity`."""

import time
from collections.abc import Iterator
from datetime import UTC, datetime

import click

from slantpath.api.camera import CameraClient
from slantpath.api.v1.camera_pb2 import Burst
from slantpath.cli.shared import completion
from slantpath.cli.shared.output import progress
from slantpath.cli.shared.renamed import Renamed
from slantpath.cli.upkeep.calibration.options import running_plant_options
from slantpath.cli.upkeep.calibration.procedure import Procedure, procedure_options
from slantpath.cli.upkeep.calibration.view import print_calibration
from slantpath.errors import StateError

SOURCE = "cameras"
STILL_FRAMES = 100

camera_argument = click.argument("camera", shell_complete=completion.devices("camera"))


@click.command(
    epilog="""
    The JSON is the calibration, as `slantpath calibration show` gives it. The exit status is 1 if
    the check fails.
    """
)
@camera_argument
@click.option(
    "--bursts",
    "count",
    cls=Renamed,
    formerly="--count",
    metavar="N",
    type=click.IntRange(2, 1000),
    default=12,
    help="How many bursts.",
)
@click.option(
    "--interval",
    "every",
    cls=Renamed,
    formerly="--every",
    type=click.FloatRange(0, 3600),
    default=5,
    metavar="SECONDS",
    help="Between bursts.",
)
@click.option(
    "--expected-level",
    type=click.FloatRange(0),
    default=99,
    help="The camera's bias. The default is an ORCA-Flash4.0's.",
)
@click.option(
    "--tolerance",
    type=click.FloatRange(0),
    default=2,
    help="How many grey levels a burst's mean may stray from that.",
)
@click.option("--keep-frame", is_flag=True, help="Also store the picture, for dark correction.")
@running_plant_options
@procedure_options
def dark(
    procedure: Procedure,
    camera: str,
    count: int,
    every: float,
    expected_level: float,
    tolerance: float,
    keep_frame: bool,
    as_json: bool,
) -> None:
    """Check that CAMERA's level in the dark is stable. A failed check is stored too.

    Cap the lens when asked.

    \b
    slantpath calibration dark near-camera --config plant.yaml
    """
    from slantpath.processor.instruments.cameras.procedures import check_dark

    with (
        _driver(procedure, camera) as driver,
        procedure.paused_for(SOURCE, f"Cap the lens of {camera}."),
    ):
        check, frame = check_dark(_bursts(driver, count, every), expected_level, tolerance)
    print_calibration(procedure.store(check, camera), as_json)
    if not check.dark_check.passed:
        raise StateError(
            f"{camera}: the dark level, {check.dark_check.mean_level:.1f} on average, strays from"
            f" {expected_level:g} ± {tolerance:g}; check the cap and the camera's cooling"
        )
    if keep_frame:
        click.echo(f"The dark frame is version {procedure.store(frame, camera).version}.", err=True)


@click.command(epilog="The JSON is the calibration, as `slantpath calibration show` gives it.")
@camera_argument
@running_plant_options
@procedure_options
def flat(procedure: Procedure, camera: str, as_json: bool) -> None:
    """Store CAMERA's response to even light, for flat-field correction.

    It needs a dark check first, and an integrating sphere that is bright but saturates no pixel.
    Make a new gain ratio afterwards.

    \b
    slantpath calibration flat near-camera --config plant.yaml
    """
    from slantpath.processor.instruments.cameras.procedures import measure_flat_field

    with _driver(procedure, camera) as driver, procedure.plant.store() as store:
        known, now = procedure.calibrations(), datetime.now(UTC)
        bias = known.in_force("dark_frame", now, camera) or known.in_force(
            "dark_check", now, camera
        )
        if bias is None:
            raise StateError(f"{camera} has no dark level; run `slantpath calibration dark` first")
        with procedure.paused_for(
            SOURCE, f"Cover the lens of {camera} with the integrating sphere."
        ):
            draft = measure_flat_field(
                driver.capture(frame_count=STILL_FRAMES), store.get(bias.version)
            )
    print_calibration(procedure.store(draft, camera), as_json)


@click.command(
    epilog="""
    The JSON is the calibration, as `slantpath calibration show` gives it. The exit status is 1 if
    the check fails.
    """
)
@camera_argument
@click.option(
    "--limit",
    type=click.FloatRange(0),
    default=1,
    metavar="PERCENT",
    help="The most that an area's standard deviation may be, of white minus black.",
)
@running_plant_options
@procedure_options
def homogeneity(procedure: Procedure, camera: str, limit: float, as_json: bool) -> None:
    """Check through CAMERA that the target's paint is even. A failed check is stored too.

    \b
    slantpath calibration homogeneity near-camera --config plant.yaml
    """
    from slantpath.processor.instruments.cameras.procedures import check_homogeneity

    with _driver(procedure, camera) as driver:
        burst = driver.capture(frame_count=STILL_FRAMES)
    draft = check_homogeneity(burst, procedure.plant.settings, camera, limit)
    print_calibration(procedure.store(draft, camera), as_json)
    if not (check := draft.homogeneity_check).passed:
        raise StateError(
            f"the target varies by {check.white_spread_pct:.2f} % in white and"
            f" {check.black_spread_pct:.2f} % in black, over {limit:g} %; clean or repaint it"
        )


def _driver(procedure: Procedure, camera: str) -> CameraClient:
    return CameraClient(procedure.plant.driver_address(camera, "camera"), camera)


def _bursts(driver: CameraClient, count: int, every_s: float) -> Iterator[Burst]:
    with progress("Taking dark frames") as on_progress:
        for index in range(count):
            time.sleep(every_s if index else 0)
            yield driver.capture()
            on_progress(index + 1, count)
