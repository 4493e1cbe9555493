"""The two cameras' measurement, made from files."""

from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from slantpath.api.v1.measurement_pb2 import Rejection
from slantpath.config.cameras import Areas, CameraLimits
from slantpath.formats.images.frames import FULL_SCALE, read_recording
from slantpath.physics.imaging.frames import Picture, average_frames
from slantpath.studies.frames.levels import exposure_fault
from slantpath.studies.frames.sighting import Miss, Sighting, sight
from slantpath.studies.frames.view import obstructed

# Where sensors of 10, 12 and 14 bits clip, with their bits at either end of the 16.
CEILINGS = (1023, 4095, 16_383, 65_472, 65_520, 65_532)


@dataclass(frozen=True)
class Recording:
    path: Path
    picture: Picture
    exposure_ms: float | None
    seen: Sighting | Miss


def examine(
    path: Path, limits: CameraLimits, by_hand: Areas | None, saturation_level: int | None
) -> Recording:
    picture, exposure_ms = _average(path, saturation_level or FULL_SCALE)
    if saturation_level is None and (highest := int(picture.previews.max())) in CEILINGS:
        picture, _ = _average(path, highest)
    return Recording(path, picture, exposure_ms, sight(picture, str(path), limits, by_hand))


def judge(
    near: Recording, far: Recording, limits: CameraLimits
) -> tuple[Sighting, Sighting] | Rejection:
    if isinstance(near.seen, Miss):
        return near.seen.rejection
    if isinstance(far.seen, Miss):
        return far.seen.rejection
    both = near.seen, far.seen
    faults = (exposure_fault(seen.levels, seen.camera, limits) for seen in both)
    return next(filter(None, faults), None) or obstructed(*both, timed=False) or both


def _average(path: Path, saturation_level: int) -> tuple[Picture, float | None]:
    frames = read_recording(path)
    first = next(frames)
    levels = (frame.levels for frame in chain([first], frames))
    return average_frames(levels, saturation_level), first.exposure_ms
