"""Reads the target's grey levels from a picture, and decides whether to trust them."""

import numpy as np

from slantpath.api.v1.measurement_pb2 import CameraPair, Rejection, TargetLevels
from slantpath.config.cameras import Areas, CameraLimits
from slantpath.physics.arrays import BoolArray
from slantpath.physics.imaging.frames import ROUNDING_LEVELS, Image, Picture
from slantpath.physics.imaging.sensor import depth_share
from slantpath.physics.imaging.target import Area, Halves, Target
from slantpath.physics.statistics.robust import robust_deviation
from slantpath.studies.results import Reason

# Areas that were set by hand, or the target that was found.
Placement = Areas | Target

SPECK_DEVIATIONS = 10
# Saturated pixels are stuck ones if they are few, and the rest of their area is well below them.
MAX_STUCK_SHARE = 0.05
ROOM_BELOW_SATURATION = 0.95
COARSE_LEVELS = 1024
LEAST_CONTRAST_OF_16_BITS = 1000
# Rounding alone is then 2.5 % of the contrast.
FEWEST_LEVELS = 16


def areas_of(placement: Placement) -> Halves[Area]:
    if isinstance(placement, Target):
        return placement.areas
    return Halves(*(Area.upright(**dict(area)) for area in (placement.white, placement.black)))


def usable_pixels(picture: Picture, clean: Image, area: BoolArray) -> BoolArray:
    """An area's pixels that are not hot, dead or stuck. `clean` is the picture without such."""
    levels, saturated = picture.mean_levels[area].astype(np.float64), picture.saturated[area]
    usable = np.abs(levels - clean[area]) <= SPECK_DEVIATIONS * max(robust_deviation(levels), 1)
    has_room = np.median(levels) < ROOM_BELOW_SATURATION * picture.saturation_level
    are_stuck = has_room and saturated.mean() <= MAX_STUCK_SHARE
    mask = area.copy()
    mask[area] = usable & ~saturated if are_stuck else usable | saturated
    return mask


def target_levels(picture: Picture, areas: Halves[Area], used: Halves[BoolArray]) -> TargetLevels:
    """The mean and the deviation of the `used` pixels of the white and the black area."""
    white, black = (picture.mean_levels[mask].astype(np.float64) for mask in used)
    # Without noise, a sensor of few bits rounds all pixels of an area the same way.
    least = ROUNDING_LEVELS if picture.saturation_level < COARSE_LEVELS else 0
    centre_x_px, centre_y_px = (areas.white.centre_px + areas.black.centre_px) / 2
    pixel_count = sum(np.count_nonzero(area.mask(used.white.shape)) for area in areas)
    return TargetLevels(
        white_level=white.mean(),
        white_deviation=max(white.std(ddof=1), least),
        black_level=black.mean(),
        black_deviation=max(black.std(ddof=1), least),
        saturated_pixel_count=sum(int(picture.saturated[mask].sum()) for mask in used),
        masked_pixel_count=int(pixel_count) - white.size - black.size,
        saturation_level=picture.saturation_level,
        centre_x_px=centre_x_px,
        centre_y_px=centre_y_px,
    )


def least_contrast(limits: CameraLimits, saturation_level: int) -> float:
    """The least white minus black in levels: as given, or else by the sensor's depth."""
    by_depth = max(LEAST_CONTRAST_OF_16_BITS * depth_share(saturation_level), FEWEST_LEVELS)
    return limits.min_contrast_levels or by_depth


def fault(pair: CameraPair, limits: CameraLimits) -> Rejection | None:
    """Why this pair of bursts cannot be trusted, as far as their levels and times tell."""
    return (
        timing_fault(pair, limits)
        or exposure_fault(pair.near, "the near camera", limits)
        or exposure_fault(pair.far, "the far camera", limits)
    )


def timing_fault(pair: CameraPair, limits: CameraLimits) -> Rejection | None:
    skew_s = abs(pair.near.delay_s - pair.far.delay_s)
    if skew_s > limits.max_skew_s:
        return Reason.NOT_SIMULTANEOUS.because(f"the bursts began {skew_s:.2f} s apart")
    if (delay_s := max(pair.near.delay_s, pair.far.delay_s)) > limits.max_delay_s:
        return Reason.NOT_SIMULTANEOUS.because(f"the bursts began {delay_s:.2f} s after their time")
    return None


def exposure_fault(levels: TargetLevels, camera: str, limits: CameraLimits) -> Rejection | None:
    if count := levels.saturated_pixel_count:
        detail = f"{camera}: {count} pixels of the target are saturated; shorten the exposure"
        return Reason.SATURATED.because(detail)
    least = least_contrast(limits, levels.saturation_level)
    if (contrast := levels.white_level - levels.black_level) < least:
        detail = f"{camera}: too dark; the target's white is only {contrast:.0f} levels above its"
        return Reason.TOO_DARK.because(f"{detail} black, of {least:g} needed")
    return None
