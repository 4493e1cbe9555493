"""What one camera's picture shows of the target, or why it shows nothing."""

from dataclasses import dataclass

import numpy as np

from slantpath.api.v1.measurement_pb2 import Rejection, TargetLevels
from slantpath.config.cameras import Areas, CameraLimits
from slantpath.physics.imaging import obstruction
from slantpath.physics.imaging.frames import Picture, without_specks
from slantpath.physics.imaging.target import Halves, Target
from slantpath.physics.imaging.target_search import find_target, shows_dividing_line, shows_outline
from slantpath.studies.frames.levels import Placement, areas_of, target_levels
from slantpath.studies.results import Reason

# A picture is lit if it reaches this many times the least contrast, which is above any bias.
LIT_CONTRASTS = 3
MAX_BLACK_OVER_WHITE = 0.95


@dataclass(frozen=True)
class TargetFound:
    """Where one camera sees the target, its grey levels, and the data for checks of the view."""

    camera: str
    """What messages call the camera, or its files."""
    placement: Placement
    levels: TargetLevels
    light_curve: obstruction.LightCurve | None
    pattern: obstruction.Pattern


@dataclass(frozen=True)
class TargetNotFound:
    rejection: Rejection
    may_be_covered: bool = False
    """Whether the target's closed doors would explain it."""


def locate_target(
    picture: Picture,
    camera: str,
    limits: CameraLimits,
    by_hand: Areas | None = None,
    last: Target | None = None,
) -> TargetFound | TargetNotFound:
    """Find the target in a picture, or take the areas set by hand, and read its grey levels.

    `last` is where in this picture the target was when it was last seen.
    """
    shape = picture.mean_levels.shape
    placement = by_hand or find_target(picture.mean_levels, last)
    if placement is None:
        return _explain_absence(picture, camera, limits, last)
    areas = areas_of(placement)
    if not all(area.is_within(shape) for area in areas):
        detail = f"{camera}: an area lies outside the picture's {shape[1]} × {shape[0]} pixels"
        return TargetNotFound(Reason.TARGET_LOST.because(detail))

    levels = target_levels(picture, placement)
    white, black = levels.white_level, levels.black_level
    lit = black > LIT_CONTRASTS * limits.min_contrast_levels
    if lit and black > MAX_BLACK_OVER_WHITE * white and not levels.saturated_pixel_count:
        detail = f"{camera}: the areas are not on the target, for white is no brighter than black"
        return TargetNotFound(
            Reason.TARGET_LOST.because(detail), white > MAX_BLACK_OVER_WHITE * black
        )
    contrast = max(white - black, 1)
    light_curve = obstruction.light_curve(
        picture, Halves(*(area.mask(shape) for area in areas)), contrast
    )
    pattern = obstruction.pattern(without_specks(picture.mean_levels), areas, contrast)
    return TargetFound(camera, placement, levels, light_curve, pattern)


def _explain_absence(
    picture: Picture, camera: str, limits: CameraLimits, last: Target | None
) -> TargetNotFound:
    levels = without_specks(picture.mean_levels)
    darkest, brightest = np.percentile(levels[::4, ::4], (0.1, 99.9))
    least = limits.min_contrast_levels
    if brightest < LIT_CONTRASTS * least and brightest - darkest < least:
        detail = f"{camera}: no target found; the picture is too dark, at {brightest:.0f} levels"
        return TargetNotFound(Reason.TOO_DARK.because(detail))

    if last and not last.outline.is_within(levels.shape):
        last = None
    saturated = (
        picture.saturated[last.areas.white.mask(levels.shape)] if last else picture.saturated
    )
    glare = f"{picture.saturated.mean():.0%} of the picture is saturated"
    if saturated.mean() > 0.5:
        detail = f"{camera}: no target found, for {glare}; shorten the exposure"
        return TargetNotFound(Reason.SATURATED.because(detail))
    if last and shows_dividing_line(levels, last):
        return TargetNotFound(
            Reason.OBSTRUCTED.because(f"{camera}: something hides a part of the target")
        )

    detail = f"{camera}: no target found; one square, half white and half black, must be wholly"
    detail += " in view" + (f", about {last.size_px:.0f} pixels wide as before" if last else "")
    detail += f" ({glare})" if picture.saturated.mean() > 0.01 else ""
    return TargetNotFound(
        Reason.TARGET_LOST.because(detail), last is None or shows_outline(levels, last)
    )
