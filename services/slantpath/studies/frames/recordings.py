"""The two cameras' measurement, made from files."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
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
from slantpath.physics.imaging.sensor import full_scale_for
from slantpath.physics.imaging.sketch import sketch
from slantpath.physics.imaging.target import middle_px
from slantpath.studies.frames.evaluation import contrast, evaluate
from slantpath.studies.frames.levels import areas_of
from slantpath.studies.frames.pair import light_change_a_frame, pair_fault, without_marks
from slantpath.studies.frames.target import TargetFound, TargetNotFound, locate_target
from slantpath.studies.results import Reason

# Where sensors of 10, 12 and 14 bits clip, with their bits at either end of the 16.
CEILINGS = (1023, 4095, 16_383, 65_472, 65_520, 65_532)
# About what a burst of 16 bits gives at its least contrast.
SMOOTH_DEVIATIONS = 64
# A 16-bit sensor would need pixels that hold 130,000 electrons to give fewer.
MIN_LEVELS_PER_ELECTRON = 0.5
# Files do not tell the near camera's distance. At Almería it is 0.11 of the path.
MAX_NEAR_OVER_PATH = 0.25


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
    highest = int(picture.previews.max())
    if saturation_level is None and highest in CEILINGS:
        picture, _ = _average(burst, highest)
    seen = locate_target(picture, burst.name, limits, by_hand)
    if saturation_level is None and isinstance(seen, TargetFound) and _is_smooth(seen):
        level = min(picture.saturation_level, full_scale_for(highest))
        seen = replace(seen, picture=replace(picture, saturation_level=level))
    return Recording(burst, picture, exposure_ms, seen)


def measure(
    near: Recording,
    far: Recording,
    limits: CameraLimits,
    path_m: Uncertain[float],
    gain: GainRatio,
    origin: CameraPair,
) -> tuple[dict[str, Any], float]:
    """The extinction and each camera's levels, and the light's change a frame as a share.

    `origin` has the target's centres when the gain ratio was made, where they are known. A
    rejection raises `InputError` with its reason.
    """
    seen = without_marks(_found(near), _found(far))
    pair = CameraPair(near=seen[0].levels, far=seen[1].levels, path_uncertainty_m=path_m.deviation)
    for view, now, then in zip(seen, (pair.near, pair.far), (origin.near, origin.far), strict=True):
        middle = middle_px(view.picture.mean_levels.shape)
        now.MergeFrom(view.in_the_lens(middle))
        drift_px = now.centre_x_px - then.centre_x_px, now.centre_y_px - then.centre_y_px
        then.white_radius_px = math.dist(
            areas_of(view.placement).white.centre_px - drift_px, middle
        )
    fault = pair_fault(*seen, limits, MAX_NEAR_OVER_PATH, skew=None)
    # Swapped files have too bright a black, but their value tells a person more.
    if fault and fault.reason != Reason.STRAY_LIGHT:
        raise _refusal(fault)
    result = evaluate(pair, path_m.value, Calibration(gain_ratio=gain), origin=origin)
    value = result.outcome
    if isinstance(value, Rejection) and value.reason == Reason.IMPLAUSIBLE:
        value.detail = f"{near.burst.name} and {far.burst.name}: {value.detail}; "
        value.detail += "check --gain-ratio, and that the files are not swapped"
    if isinstance(value, Rejection):
        raise _refusal(value)
    if fault:
        raise _refusal(fault)
    return {
        **numbers_of(value, EXTINCTION_FIELDS),
        "path_m": path_m.value,
        "gain_ratio": gain.ratio,
        "flags": [str(flag) for flag in result.flags],
        "near": _described(near, seen[0]),
        "far": _described(far, seen[1]),
    }, light_change_a_frame(*seen)


def save_areas(path: Path, recordings: Mapping[str, Recording]) -> None:
    """Draw each camera's picture with the areas that were measured."""
    panels = []
    for name, recording in recordings.items():
        frames, seen = recording.burst.frames, recording.seen
        if isinstance(frames, Path) and frames.resolve() == path.resolve().parent:
            raise InputError(f"{path}: is among the {name} camera's frames; save it elsewhere")
        areas = areas_of(seen.placement) if isinstance(seen, TargetFound) else ()
        caption = "white area in blue, black area in orange" if areas else "no target found"
        panels.append(sketch(recording.picture, areas, f"{name}: {caption}"))
    write_picture(path, np.hstack(panels))


def _is_smooth(seen: TargetFound) -> bool:
    """Whether its levels are so free of noise that low ones mean few bits, and not little light."""
    deviation = contrast(seen.levels).deviation
    levels_per_electron = len(seen.picture.previews) * deviation**2 / seen.contrast
    return (
        seen.contrast > SMOOTH_DEVIATIONS * deviation
        or levels_per_electron < MIN_LEVELS_PER_ELECTRON
    )


def _found(recording: Recording) -> TargetFound:
    if isinstance(recording.seen, TargetNotFound):
        raise _refusal(recording.seen.rejection)
    return recording.seen


def _refusal(rejection: Rejection) -> InputError:
    return InputError(f"{rejection.detail} [{rejection.reason}]")


def _described(recording: Recording, seen: TargetFound) -> dict[str, Any]:
    levels = ("white_level", "white_deviation", "black_level", "black_deviation")
    return {
        "frame_count": len(recording.picture.previews),
        "exposure_ms": recording.exposure_ms,
        **numbers_of(seen.levels, (*levels, "centre_x_px", "centre_y_px", "masked_pixel_count")),
    }


def _average(burst: Burst, saturation_level: int) -> tuple[Picture, float | None]:
    if not isinstance(burst.frames, Path):
        return average_frames(burst.frames, saturation_level), None
    frames = read_recording(burst.frames)
    first = next(frames)
    levels = (frame.levels for frame in chain([first], frames))
    return average_frames(levels, saturation_level), first.exposure_ms
