"""Judges what both cameras saw, live or from files."""

from typing import NamedTuple

import numpy as np

from slantpath.api.v1.measurement_pb2 import Rejection
from slantpath.config.cameras import CameraLimits
from slantpath.physics.imaging import marks, sensor_faults
from slantpath.physics.imaging.target import Halves
from slantpath.studies.frames.black_level import black_fault
from slantpath.studies.frames.levels import areas_of, exposure_fault
from slantpath.studies.frames.target import TargetFound
from slantpath.studies.frames.view import obstructed
from slantpath.studies.results import Reason

# What a change of the light may cost, as a share of the transmittance.
MAX_SKEW_ERROR = 0.003
# Fewer pixels may repeat by chance.
MIN_COPIED_SAMPLES = 32


class Skew(NamedTuple):
    """How the two bursts lie in time."""

    skew_s: float
    frame_period_s: float


def without_marks(near: TargetFound, far: TargetFound) -> tuple[TargetFound, TargetFound]:
    """Both views, with the marks on the paint left out of their areas."""
    if min(near.contrast, far.contrast) <= 1:
        return near, far
    near_surfaces, far_surfaces = (
        [marks.surface(seen.clean, area, seen.contrast) for area in areas_of(seen.placement)]
        for seen in (near, far)
    )
    white, black = map(marks.find_marks, near_surfaces, far_surfaces)
    return near.without(Halves(white[0], black[0])), far.without(Halves(white[1], black[1]))


def pair_fault(
    near: TargetFound,
    far: TargetFound,
    limits: CameraLimits,
    near_over_path: float,
    skew: Skew | None,
) -> Rejection | None:
    """Why these two views give no value, if they give none. Files have no `skew`."""
    return (
        camera_fault(near, limits)
        or camera_fault(far, limits)
        or (_light_changed(near, far, skew) if skew else None)
        or obstructed(near, far, timed=skew is not None)
        or black_fault(near, far, limits, near_over_path)
    )


def camera_fault(seen: TargetFound, limits: CameraLimits) -> Rejection | None:
    """What is wrong with one camera's burst by itself."""
    camera, samples = seen.camera, seen.samples
    if not seen.levels.saturated_pixel_count and sensor_faults.clips_white(samples):
        detail = f"{camera}: white is clipped at {samples.white.max()} levels; shorten the exposure"
        return Reason.SATURATED.because(detail)
    if rejection := exposure_fault(seen.levels, camera, limits):
        return rejection
    if sensor_faults.clips_black(samples):
        detail = f"{camera}: black is clipped at 0; raise the camera's black level"
        return Reason.SATURATED.because(detail)
    # The areas tell best, since a camera may write a counter into a frame's first pixels.
    previews = np.hstack(samples)
    previews = previews if previews.shape[1] >= MIN_COPIED_SAMPLES else seen.picture.previews
    # One copy among many frames changes nothing.
    if (count := sensor_faults.repeated_frame_count(previews)) >= min(2, len(previews) / 2):
        return Reason.FROZEN.because(
            f"{camera}: {count} of its {len(previews)} frames are copies of the one before; "
            "restart the camera, and check its cable"
        )
    return None


def light_change_a_frame(near: TargetFound, far: TargetFound) -> float:
    """By what share of itself the light changes from frame to frame, as both cameras see it."""
    curves = [seen.light_curve.light for seen in (near, far) if seen.light_curve]
    slopes = [float(np.polyfit(np.arange(len(light)), light, 1)[0]) for light in curves]
    return min(map(abs, slopes)) if len(slopes) == 2 and slopes[0] * slopes[1] > 0 else 0.0


def _light_changed(near: TargetFound, far: TargetFound, skew: Skew) -> Rejection | None:
    per_s = light_change_a_frame(near, far) / skew.frame_period_s
    if per_s * skew.skew_s <= MAX_SKEW_ERROR:
        return None
    return Reason.LIGHT_CHANGED.because(
        f"the light changed by {per_s:.0%} a second, and the bursts were {skew.skew_s:.2f} s apart"
    )
