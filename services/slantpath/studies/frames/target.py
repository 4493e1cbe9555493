"""What one camera's picture shows of the target, or why it shows nothing."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from slantpath.api.v1.measurement_pb2 import Rejection, TargetLevels
from slantpath.config.cameras import Areas, CameraLimits
from slantpath.physics.arrays import BoolArray
from slantpath.physics.imaging import obstruction
from slantpath.physics.imaging.frames import Image, Picture, without_specks
from slantpath.physics.imaging.sensor import full_scale_for, vignetting_pct
from slantpath.physics.imaging.sensor_faults import Samples, mosaic_levels
from slantpath.physics.imaging.target import Halves, Target
from slantpath.physics.imaging.target_search import find_target, shows_dividing_line, shows_outline
from slantpath.studies.frames.levels import (
    Placement,
    areas_of,
    least_contrast,
    target_levels,
    usable_pixels,
)
from slantpath.studies.results import Reason

# A picture is lit if it is above any bias: at this many times the least contrast, and on a sensor
# of few bits at this share of its range.
LIT_CONTRASTS = 3
LIT_SHARE = 0.07
MAX_BLACK_OVER_WHITE = 0.95
# Of the picture's level. A grey sensor's odd and even rows differ by far less.
MOSAIC_SHARE = 0.03
# A sensor clips at or a little below its full scale.
CEILING_SHARE = 0.9


@dataclass(frozen=True)
class TargetFound:
    """Where one camera sees the target, its grey levels, and the data for checks of the view."""

    camera: str
    """What messages call the camera, or its files."""
    placement: Placement
    picture: Picture
    clean: Image
    """The picture without its hot and dead pixels."""
    used: Halves[BoolArray]
    """The pixels of each area that count."""

    @cached_property
    def levels(self) -> TargetLevels:
        return target_levels(self.picture, areas_of(self.placement), self.used)

    @property
    def contrast(self) -> float:
        return max(self.levels.white_level - self.levels.black_level, 1)

    @cached_property
    def samples(self) -> Halves[Samples]:
        return Halves(*map(self.picture.samples, self.used))

    @cached_property
    def light_curve(self) -> obstruction.LightCurve | None:
        return obstruction.light_curve(self.samples, self.contrast)

    @cached_property
    def pattern(self) -> obstruction.Pattern:
        return obstruction.pattern(self.clean, areas_of(self.placement), self.used, self.contrast)

    def in_the_lens(self, middle_px: tuple[float, float]) -> TargetLevels:
        """How far the white area is from the sensor's middle, and how the lens shades it there."""
        return TargetLevels(
            white_radius_px=math.dist(areas_of(self.placement).white.centre_px, middle_px),
            vignetting_pct=vignetting_pct(self.picture.mean_levels, self.used.white, middle_px),
        )

    def without(self, cells: Halves[BoolArray]) -> Self:
        """The same view, with these cells of a grid over each area left out."""
        if not any(each.any() for each in cells):
            return self
        kept = [
            used & area.mask(used.shape, left_out)
            for used, area, left_out in zip(self.used, areas_of(self.placement), cells, strict=True)
        ]
        return replace(self, used=Halves(*kept)) if min(map(np.count_nonzero, kept)) > 1 else self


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
    shape, least = picture.mean_levels.shape, least_contrast(limits, picture.saturation_level)
    clean = without_specks(picture.mean_levels)
    lit_level = max(LIT_CONTRASTS * least, LIT_SHARE * min(picture.saturation_level, 4095))
    mosaic = mosaic_levels(picture.mean_levels)
    if mosaic > MOSAIC_SHARE * max(float(np.median(clean[::8, ::8])), lit_level):
        detail = f"{camera}: the picture is a colour camera's raw mosaic; use a monochrome camera"
        return TargetNotFound(Reason.COLOUR_MOSAIC.because(detail))

    placement = by_hand or find_target(picture.mean_levels, last)
    if placement is None:
        darkest, brightest = np.percentile(clean[::4, ::4], (0.1, 99.9))
        if brightest < lit_level and brightest - darkest < least:
            detail = f"no target found; the picture is too dark, at {brightest:.0f} levels"
            return TargetNotFound(Reason.TOO_DARK.because(f"{camera}: {detail}"))
        return _explain_absence(picture, clean, camera, last)
    areas = areas_of(placement)
    if not all(area.is_within(shape) for area in areas):
        detail = f"{camera}: an area lies outside the picture's {shape[1]} × {shape[0]} pixels"
        return TargetNotFound(Reason.TARGET_LOST.because(detail))

    used = Halves(*(usable_pixels(picture, clean, area.mask(shape)) for area in areas))
    seen = TargetFound(camera, placement, picture, clean, used)
    white, black = seen.levels.white_level, seen.levels.black_level
    if black > max(lit_level, MAX_BLACK_OVER_WHITE * white):
        if _at_ceiling(picture)[used.white].mean() > 0.5:
            detail = f"{camera}: both areas are saturated; shorten the exposure"
            return TargetNotFound(Reason.SATURATED.because(detail))
        detail = f"{camera}: the areas are not on the target, for white is no brighter than black"
        return TargetNotFound(
            Reason.TARGET_LOST.because(detail), white > MAX_BLACK_OVER_WHITE * black
        )
    return seen


def _at_ceiling(picture: Picture) -> BoolArray:
    """The saturated pixels, and those that stand at the top of a sensor's range in every frame."""
    levels = picture.mean_levels
    top = int(np.percentile(levels[::4, ::4], 99, method="lower"))
    is_ceiling = top >= CEILING_SHARE * full_scale_for(top)
    return np.asarray(picture.saturated | (is_ceiling & (levels == top)))


def _explain_absence(
    picture: Picture, levels: Image, camera: str, last: Target | None
) -> TargetNotFound:
    if last and not last.outline.is_within(levels.shape):
        last = None
    clipped = _at_ceiling(picture)
    saturated = clipped[last.areas.white.mask(levels.shape)] if last else clipped
    glare = f"{clipped.mean():.0%} of the picture is saturated"
    if saturated.mean() > 0.5:
        detail = f"{camera}: no target found, for {glare}; shorten the exposure"
        return TargetNotFound(Reason.SATURATED.because(detail))
    if last and shows_dividing_line(levels, last):
        return TargetNotFound(
            Reason.OBSTRUCTED.because(f"{camera}: something hides a part of the target")
        )

    detail = f"{camera}: no target found; one square, half white and half black, must be wholly"
    detail += " in view" + (f", about {last.size_px:.0f} pixels wide as before" if last else "")
    detail += f" ({glare})" if clipped.mean() > 0.01 else ""
    return TargetNotFound(
        Reason.TARGET_LOST.because(detail), last is None or shows_outline(levels, last)
    )
