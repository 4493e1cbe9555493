"""Reads the target's grey levels from a picture, and decides whether to trust them."""

import numpy as np

from slantpath.api.v1.measurement_pb2 import CameraPair, Rejection, TargetLevels
from slantpath.config.cameras import Areas, CameraLimits
from slantpath.physics.arrays import FloatArray
from slantpath.physics.imaging.frames import Picture, without_specks
from slantpath.physics.imaging.target import Area, Halves, Target
from slantpath.physics.statistics.robust import robust_deviation
from slantpath.studies.results import Reason

# Areas that were set by hand, or the target that was found.
Placement = Areas | Target

SPECK_DEVIATIONS = 10


def areas_of(placement: Placement) -> Halves[Area]:
    if isinstance(placement, Target):
        return placement.areas
    return Halves(*(Area.upright(**dict(area)) for area in (placement.white, placement.black)))


def target_levels(picture: Picture, placement: Placement) -> TargetLevels:
    """The mean and the deviation of the white and the black area, which must be in the picture."""
    levels, areas = picture.mean_levels, areas_of(placement)
    masks, clean = [area.mask(levels.shape) for area in areas], without_specks(levels)
    white, black = (
        _valid(levels[m].astype(np.float64), clean[m].astype(np.float64)) for m in masks
    )
    centre_x_px, centre_y_px = (areas.white.centre_px + areas.black.centre_px) / 2
    return TargetLevels(
        white_level=white.mean(),
        white_deviation=white.std(ddof=1),
        black_level=black.mean(),
        black_deviation=black.std(ddof=1),
        saturated_pixel_count=sum(int(picture.saturated[mask].sum()) for mask in masks),
        centre_x_px=centre_x_px,
        centre_y_px=centre_y_px,
    )


def _valid(levels: FloatArray, of_neighbours: FloatArray) -> FloatArray:
    """The levels of the pixels that are neither hot nor dead."""
    limit = SPECK_DEVIATIONS * max(robust_deviation(levels), 1)
    return levels[np.abs(levels - of_neighbours) <= limit]


def fault(pair: CameraPair, limits: CameraLimits) -> Rejection | None:
    """Why this pair of bursts cannot be trusted, if it cannot."""
    skew_s = abs(pair.near.delay_s - pair.far.delay_s)
    if skew_s > limits.max_skew_s:
        return Reason.NOT_SIMULTANEOUS.because(f"the bursts began {skew_s:.2f} s apart")
    if (delay_s := max(pair.near.delay_s, pair.far.delay_s)) > limits.max_delay_s:
        return Reason.NOT_SIMULTANEOUS.because(f"the bursts began {delay_s:.2f} s after their time")
    near = exposure_fault(pair.near, "the near camera", limits)
    return near or exposure_fault(pair.far, "the far camera", limits)


def exposure_fault(levels: TargetLevels, camera: str, limits: CameraLimits) -> Rejection | None:
    if count := levels.saturated_pixel_count:
        detail = f"{camera}: {count} pixels of the target are saturated; shorten the exposure"
        return Reason.SATURATED.because(detail)
    if (contrast := levels.white_level - levels.black_level) < limits.min_contrast_levels:
        detail = f"{camera}: too dark; the target's white is only {contrast:.0f} levels above its"
        return Reason.TOO_DARK.because(f"{detail} black, of {limits.min_contrast_levels:g} needed")
    return None
