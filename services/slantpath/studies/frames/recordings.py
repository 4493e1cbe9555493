"""The two cameras' measurement, made from files."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slantpath.api.message_numbers import EXTINCTION_FIELDS, numbers_of
from slantpath.api.v1.calibration_pb2 import Calibration, GainRatio
from slantpath.api.v1.measurement_pb2 import CameraPair, Rejection
from slantpath.config.cameras import Areas, CameraLimits
from slantpath.errors import InputError
from slantpath.formats.images.frames import FULL_SCALE, read_recording, write_picture
from slantpath.physics.extinction import Uncertain
from slantpath.physics.imaging.frames import Picture, average_frames
from slantpath.physics.imaging.sketch import sketch
from slantpath.studies.frames.evaluation import evaluate
from slantpath.studies.frames.levels import areas_of, exposure_fault
from slantpath.studies.frames.target import TargetFound, TargetNotFound, locate_target
from slantpath.studies.frames.view import obstructed

# Where sensors of 10, 12 and 14 bits clip, with their bits at either end of the 16.
CEILINGS = (1023, 4095, 16_383, 65_472, 65_520, 65_532)


@dataclass(frozen=True)
class Burst:
    """One camera's frames: in a file or a folder, or in memory."""

    name: str
    frames: Path | NDArray[np.uint16]


@dataclass(frozen=True)
class Recording:
    burst: Burst
    picture: Picture
    exposure_ms: float | None
    seen: TargetFound | TargetNotFound


def examine(
    burst: Burst, limits: CameraLimits, by_hand: Areas | None, saturation_level: int | None
) -> Recording:
    """Average the frames, and find the target in them."""
    picture, exposure_ms = _average(burst, saturation_level or FULL_SCALE)
    if saturation_level is None and (highest := int(picture.previews.max())) in CEILINGS:
        picture, _ = _average(burst, highest)
    return Recording(
        burst, picture, exposure_ms, locate_target(picture, burst.name, limits, by_hand)
    )


def measure(
    near: Recording, far: Recording, limits: CameraLimits, path_m: Uncertain[float], gain: GainRatio
) -> dict[str, Any]:
    """The extinction and each camera's levels. A rejection raises `InputError` with its reason."""
    seen = _checked(near, far, limits)
    if isinstance(seen, Rejection):
        raise InputError(f"{seen.detail} [{seen.reason}]")
    pair = CameraPair(near=seen[0].levels, far=seen[1].levels, path_uncertainty_m=path_m.deviation)
    result = evaluate(pair, path_m.value, Calibration(gain_ratio=gain))
    if isinstance(value := result.outcome, Rejection):
        raise InputError(
            f"{near.burst.name} and {far.burst.name}: {value.detail}; "
            f"check --gain-ratio, and that the files are not swapped [{value.reason}]"
        )
    return {
        **numbers_of(value, EXTINCTION_FIELDS),
        "path_m": path_m.value,
        "gain_ratio": gain.ratio,
        "flags": [str(flag) for flag in result.flags],
        "near": _described(near, seen[0]),
        "far": _described(far, seen[1]),
    }


def save_areas(path: Path, recordings: Mapping[str, Recording]) -> None:
    """Draw each camera's picture with the areas that were measured."""
    panels = []
    for name, recording in recordings.items():
        frames, seen = recording.burst.frames, recording.seen
        if isinstance(frames, Path) and frames.resolve() == path.resolve().parent:
            raise InputError(f"{path}: is among the {name} camera's frames; save it elsewhere")
        areas = areas_of(seen.placement) if isinstance(seen, TargetFound) else None
        caption = "white area in blue, black area in orange" if areas else "no target found"
        panels.append(sketch(recording.picture, areas, f"{name}: {caption}"))
    write_picture(path, np.hstack(panels))


def _checked(
    near: Recording, far: Recording, limits: CameraLimits
) -> tuple[TargetFound, TargetFound] | Rejection:
    if isinstance(near.seen, TargetNotFound):
        return near.seen.rejection
    if isinstance(far.seen, TargetNotFound):
        return far.seen.rejection
    both = near.seen, far.seen
    faults = (exposure_fault(seen.levels, seen.camera, limits) for seen in both)
    return next(filter(None, faults), None) or obstructed(*both, timed=False) or both


def _described(recording: Recording, seen: TargetFound) -> dict[str, Any]:
    levels = ("white_level", "white_deviation", "black_level", "black_deviation")
    return {
        "frame_count": len(recording.picture.previews),
        "exposure_ms": recording.exposure_ms,
        **numbers_of(seen.levels, (*levels, "centre_x_px", "centre_y_px")),
    }


def _average(burst: Burst, saturation_level: int) -> tuple[Picture, float | None]:
    if not isinstance(burst.frames, Path):
        return average_frames(burst.frames, saturation_level), None
    frames = read_recording(burst.frames)
    first = next(frames)
    levels = (frame.levels for frame in chain([first], frames))
    return average_frames(levels, saturation_level), first.exposure_ms
