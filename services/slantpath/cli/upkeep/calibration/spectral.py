"""Guided procedures for the spectral instrument."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from typing import TYPE_CHECKING

import click

from slantpath.api.camera import CameraClient
from slantpath.api.mount import MountClient
from slantpath.api.spectrometer import SpectrometerClient
from slantpath.api.times import to_timestamp
from slantpath.api.v1.calibration_pb2 import Calibration, SpectralRatio
from slantpath.cli.shared import completion
from slantpath.cli.shared.output import progress, warn
from slantpath.cli.upkeep.calibration.options import (
    RunningPlant,
    running_plant_options,
    valid_from_option,
)
from slantpath.cli.upkeep.calibration.procedure import Procedure, procedure_options
from slantpath.cli.upkeep.calibration.view import print_calibration
from slantpath.errors import InputError, StateError
from slantpath.runtime.clock import SystemClock

if TYPE_CHECKING:
    from slantpath.config.spectrometers import Spectrometers, Unit
    from slantpath.processor.instruments.telescopes.channel import Channel

SOURCE = "spectrometers"

spectrometer_argument = click.argument(
    "spectrometer", shell_complete=completion.devices("spectrometer")
)
repeats_option = click.option(
    "--repeats", type=click.IntRange(3, 1000), default=10, help="How many readings to average."
)


@click.command(
    "spectrometer-dark",
    epilog="The JSON is the calibration, as `slantpath calibration show` gives it.",
)
@spectrometer_argument
@valid_from_option
@running_plant_options
@procedure_options
def spectrometer_dark(
    procedure: Procedure, spectrometer: str, valid_from: datetime | None, as_json: bool
) -> None:
    """Store SPECTROMETER's offset and dark current, for each pixel.

    Cap the telescope when asked. It reads at four integration times, and is refused if light gets
    in.

    \b
    slantpath calibration spectrometer-dark near-vis --config plant.yaml
    """
    from slantpath.processor.instruments.telescopes.procedures import measure_dark

    with (
        _channel(procedure.plant, spectrometer) as channel,
        procedure.paused_for(SOURCE, f"Cap the telescope of {spectrometer}."),
        progress("Reading the dark") as on_progress,
    ):
        draft = measure_dark(channel, on_progress)
    print_calibration(procedure.store(_with_valid_from(draft, valid_from), spectrometer), as_json)


@click.command(epilog="The JSON is the calibration, as `slantpath calibration show` gives it.")
@spectrometer_argument
@valid_from_option
@running_plant_options
@procedure_options
def linearity(
    procedure: Procedure, spectrometer: str, valid_from: datetime | None, as_json: bool
) -> None:
    """Store how SPECTROMETER's response bends, from a sweep of integration times.

    It needs a steady halogen lamp that saturates the detector within max_integration_ms, and is
    refused if the lamp moves by more than 0.3 %.

    \b
    slantpath calibration linearity near-vis --config plant.yaml
    """
    from slantpath.processor.instruments.telescopes.procedures import measure_linearity

    known = procedure.calibrations()
    with (
        _channel(procedure.plant, spectrometer) as channel,
        procedure.paused_for(SOURCE, f"Put a steady, warmed-up lamp before {spectrometer}."),
        progress("Sweeping") as on_progress,
    ):
        draft = measure_linearity(channel, known, SystemClock(), on_progress)
    print_calibration(procedure.store(_with_valid_from(draft, valid_from), spectrometer), as_json)


@click.command(
    "spectral-ratio",
    epilog="The JSON is the calibration, as `slantpath calibration show` gives it.",
)
@repeats_option
@valid_from_option
@running_plant_options
@procedure_options
def spectral_ratio(
    procedure: Procedure, repeats: int, valid_from: datetime | None, as_json: bool
) -> None:
    """Store K(λ), from both units side by side.

    The sunlit white screen must fill both fields. It is refused if an alignment camera shows
    anything else, or if a mount turns.

    \b
    slantpath calibration spectral-ratio --config plant.yaml
    """
    instruction = "Set both units side by side, and aim them at the white screen."
    draft = Calibration(spectral_ratio=_measured_ratio(procedure, instruction, repeats))
    print_calibration(procedure.store(_with_valid_from(draft, valid_from)), as_json)


@click.command(
    "check-ratio",
    epilog="""
    The JSON is the calibration, as `slantpath calibration show` gives it. The exit status is 1 if
    the check fails.
    """,
)
@repeats_option
@click.option(
    "--limit",
    type=click.FloatRange(0),
    default=0.5,
    metavar="PERCENT",
    help="The most that K may change, over the band and in each 100 nm.",
)
@running_plant_options
@procedure_options
def check_ratio(procedure: Procedure, repeats: int, limit: float, as_json: bool) -> None:
    """The monthly check that K(λ) has not moved. A failed check is stored too.

    It needs a white screen close before each unit, both in the same sunlight.

    \b
    slantpath calibration check-ratio --config plant.yaml
    """
    from slantpath.processor.instruments.telescopes import procedures

    stored = procedure.calibrations().in_force("spectral_ratio", SystemClock().now())
    if stored is None:
        raise StateError("there is no K to check; run `slantpath calibration spectral-ratio` first")
    instruction = "Put a white screen close before each unit, both in the same sunlight."
    draft = procedures.check_ratio(_measured_ratio(procedure, instruction, repeats), stored, limit)
    print_calibration(procedure.store(draft), as_json)
    if not (check := draft.spectral_ratio_check).passed:
        raise StateError(
            f"K has moved by {check.change_pct:+.2f} %, and by {check.worst_change_pct:+.2f} % in"
            f" its worst 100 nm, against a limit of {limit:g} %; clean the windows and check again,"
            " then calibrate anew"
        )


def _measured_ratio(procedure: Procedure, instruction: str, repeats: int) -> SpectralRatio:
    from slantpath.processor.instruments.telescopes.procedures import measure_ratio

    plant, known = procedure.plant, procedure.calibrations()
    with ExitStack() as stack:
        pairs = {
            band: (
                stack.enter_context(_channel(plant, near)),
                stack.enter_context(_channel(plant, far)),
            )
            for band, (near, far) in _settings(plant).pairs().items()
        }
        stack.enter_context(procedure.paused_for(SOURCE, instruction))
        for side, unit in (("near", _settings(plant).near), ("far", _settings(plant).far)):
            stack.enter_context(_held_on_white(plant, side, unit))
        return measure_ratio(
            pairs,
            known,
            SystemClock(),
            repeats,
            stack.enter_context(progress("Comparing the units")),
        )


@contextmanager
def _channel(plant: RunningPlant, name: str) -> Iterator["Channel"]:
    from slantpath.processor.instruments.telescopes.channel import Channel

    with SpectrometerClient(plant.driver_address(name, "spectrometer"), name) as client:
        yield Channel(client, _settings(plant), plant.settings.devices[name].timeout_s)


@contextmanager
def _held_on_white(plant: RunningPlant, side: str, unit: "Unit") -> Iterator[None]:
    from slantpath.processor.instruments.telescopes.hand_aim import held_on_white
    from slantpath.processor.instruments.telescopes.sight import Sight

    with ExitStack() as stack:
        mount = stack.enter_context(MountClient(plant.address_of(unit.mount), unit.mount))
        name = unit.alignment.camera if unit.alignment else None
        camera = stack.enter_context(CameraClient(plant.address_of(name), name)) if name else None
        sight = Sight(plant.settings, _settings(plant), unit, mount, camera)
        with held_on_white(side, sight, _settings(plant), warn):
            yield


def _settings(plant: RunningPlant) -> "Spectrometers":
    if plant.settings.instruments.spectrometers is None:
        raise InputError(f"the plant {plant.settings.name} has no `instruments.spectrometers`")
    return plant.settings.instruments.spectrometers


def _with_valid_from(draft: Calibration, valid_from: datetime | None) -> Calibration:
    if valid_from:
        draft.valid_from_time.CopyFrom(to_timestamp(valid_from))
    return draft
