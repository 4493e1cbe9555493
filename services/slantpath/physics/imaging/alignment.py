"""Finds a screen in an alignment camera's picture.

The white screen is an even, bright square of a known size. It need not be the brightest thing in
view, and it may reach beyond the picture as long as one edge shows in each direction. The black one
is the same in the picture's negative.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from slantpath.physics.arrays import FloatArray
from slantpath.physics.imaging.target import middle_px

MIN_SIDE_PX = 8
# Larger screens are shrunk to this before the search.
MAX_SIDE_PX = 100
LEVEL_STEPS = 10
SIZE_TOLERANCE = 0.15
MIN_VISIBLE_SHARE = 0.65
MIN_FILL = 0.9
# On a scale from the picture's darkest part to its brightest.
MIN_BRIGHTNESS = 0.35
# These are shares of the screen's level: the least step at every edge, and at the best one.
MIN_STEP = 0.04
MIN_BEST_STEP = 0.2
MAX_UNEVENNESS = 0.08
# An edge is this many times steeper than the flattest place near it, which noise is not.
MIN_SHARPNESS = 2
# Of the picture's brightest level. Paint, vignetting and noise stay below it, and an edge does not.
MAX_FIELD_STEP = 0.1
# Of the field. No more than the uncertainty of a signal.
MAX_FOREIGN_SHARE = 0.005


class Offset(NamedTuple):
    """Where the screen's centre lies from the field's, as a person at the telescope sees it."""

    right_mrad: float
    up_mrad: float

    @property
    def mrad(self) -> float:
        return math.hypot(self.right_mrad, self.up_mrad)

    def in_mount_deg(self, altitude_deg: float) -> tuple[float, float]:
        """The turn in azimuth and altitude that puts the screen in the middle of the field."""
        across_deg = math.degrees(self.right_mrad / 1000) / math.cos(math.radians(altitude_deg))
        return across_deg, math.degrees(self.up_mrad / 1000)


class _Edge(NamedTuple):
    place_px: float
    step: float
    """How much darker it is outside, as a share of the level inside."""


def screen_offset(
    levels: NDArray[Any],
    *,
    screen_mrad: float,
    mrad_per_px: float,
    field_centre_px: tuple[float, float] | None = None,
    rotation_deg: float = 0,
    mirrored: bool = False,
) -> Offset | None:
    """The white screen's offset, or None unless exactly one thing in the picture looks like it.

    The picture shows the scene flipped left to right if `mirrored`, and then turned clockwise by
    `rotation_deg`. `field_centre_px` is a column and a row, by default the picture's middle.
    """
    side_px = screen_mrad / mrad_per_px
    if side_px < MIN_SIDE_PX or MIN_VISIBLE_SHARE * side_px**2 > levels.size:
        return None
    shrink = math.ceil(side_px / MAX_SIDE_PX)
    picture, to_upright = _upright(levels, shrink, rotation_deg, mirrored)
    side_px /= shrink
    found = [_centre_px(picture, box, side_px) for box in set(_even_squares(picture, side_px))]
    centres_px = np.array([centre for centre in found if centre is not None])
    if not len(centres_px) or np.ptp(centres_px, axis=0).max() > SIZE_TOLERANCE * side_px:
        return None
    field_px = to_upright @ (*(field_centre_px or middle_px(levels.shape)), 1)
    right, down = (np.median(centres_px, axis=0) - field_px) * shrink * mrad_per_px
    return Offset(float(right), float(-down))


def negative(levels: NDArray[Any]) -> FloatArray:
    """The picture in which `screen_offset` finds the black screen.

    All that is bright is levelled first, or the step from dark ground to black would be lost
    beside that from the sky.
    """
    darkest, brightest = np.percentile(levels, [1, 99])
    ceiling = darkest + MIN_BRIGHTNESS * (brightest - darkest)
    return np.asarray(np.maximum(ceiling - levels, 0), np.float64)


def fills_field(
    levels: NDArray[Any],
    *,
    white: bool,
    field_px: float,
    field_centre_px: tuple[float, float] | None = None,
) -> bool:
    """Whether a field of this diameter is evenly white, or evenly as dark as anything in view.

    It needs neither the screen's edges nor its distance.
    """
    smooth = cv2.medianBlur(levels.astype(np.float32), 3)
    column, row = field_centre_px or middle_px(levels.shape)
    rows, columns = np.ogrid[: levels.shape[0], : levels.shape[1]]
    field = smooth[np.hypot(columns - column, rows - row) <= max(field_px / 2, 1)]
    if not field.size:
        return False
    level, (darkest, brightest) = np.median(field), np.percentile(smooth, [1, 99])
    step = MAX_FIELD_STEP * brightest
    if np.mean(abs(field - level) > step) > MAX_FOREIGN_SHARE:
        return False
    bright = level > MIN_BRIGHTNESS * brightest
    return bool(bright if white else not bright and level - darkest < step)


def _upright(
    levels: NDArray[Any], shrink: int, rotation_deg: float, mirrored: bool
) -> tuple[FloatArray, FloatArray]:
    """The picture turned upright, NaN where unseen, and the affine map of pixels into it."""
    cos, sin = (round(f(math.radians(rotation_deg)), 12) for f in (math.cos, math.sin))
    turn = np.diag([-1 if mirrored else 1, 1]) @ [[cos, sin], [-sin, cos]] / shrink
    height, width = levels.shape
    corners = turn @ [[0, width - 1, 0, width - 1], [0, 0, height - 1, height - 1]]
    to_upright = np.column_stack([turn, -corners.min(axis=1)])
    size = [int(span) + 1 for span in np.ptp(corners, axis=1)]
    smooth = cv2.GaussianBlur(levels.astype(np.float32), (0, 0), 0.6 * shrink)
    picture = cv2.warpAffine(smooth, to_upright, size, borderMode=cv2.BORDER_REPLICATE)
    seen = cv2.warpAffine(np.ones_like(smooth), to_upright, size) > 0.99
    return np.where(seen, picture, np.nan).astype(np.float64), to_upright


def _even_squares(picture: FloatArray, side_px: float) -> Iterator[tuple[int, int, int, int]]:
    """The left, top, right and bottom of each bright patch that has about the screen's shape."""
    seen = np.isfinite(picture)
    darkest, brightest = picture[seen].min(), picture[seen].max()
    lowest = darkest + MIN_BRIGHTNESS * (brightest - darkest)
    # The blurred rim of anything brighter passes through every range of levels, as a thin line.
    brush = np.ones((2 * round(side_px / 16) + 1,) * 2, np.uint8)
    for low, high in combinations(np.linspace(lowest, brightest, LEVEL_STEPS), 2):
        within = ((low < picture) & (picture <= high)).astype(np.uint8)
        patches = cv2.morphologyEx(within, cv2.MORPH_OPEN, brush)
        for left, top, width, height, area in cv2.connectedComponentsWithStats(patches)[2][1:]:
            if (
                area >= MIN_VISIBLE_SHARE * (side_px - 2) ** 2
                and max(width, height) <= (1 + SIZE_TOLERANCE) * side_px + 2
                and area >= MIN_FILL * seen[top : top + height, left : left + width].sum()
            ):
                yield left, top, left + width, top + height


def _centre_px(
    picture: FloatArray, box: tuple[int, int, int, int], side_px: float
) -> list[float] | None:
    """The patch's centre, found from its edges. None if those are not a white screen's."""
    left, top, right, bottom = box
    inside = picture[_middle(top, bottom), _middle(left, right)]
    if np.nanstd(inside) > MAX_UNEVENNESS * np.nanmean(inside):
        return None
    centre_px, steps = [], []
    for strip, start, stop in (
        (picture[_middle(top, bottom)], left, right),
        (picture.T[_middle(left, right)], top, bottom),
    ):
        # NaN at both ends lets an edge be sought beyond the picture.
        margin = 2 + round(0.08 * side_px)
        padded = np.pad(strip, ((0, 0), (margin + 1, margin + 1)), constant_values=np.nan)
        ends = [padded[:, at : at + 2 * margin + 2] for at in (start, stop)]
        ends[0] = ends[0][:, ::-1]
        first, last = edges = [_edge(end) for end in ends]
        guesses_px = [start + margin - first.place_px + side_px / 2] if first else []
        guesses_px += [stop - margin - 1 + last.place_px - side_px / 2] if last else []
        if not guesses_px or np.ptp(guesses_px) > SIZE_TOLERANCE * side_px:
            return None
        # Only the picture's own border excuses a missing edge.
        if any(not edge and np.isfinite(end).all() for edge, end in zip(edges, ends, strict=True)):
            return None
        centre_px.append(float(np.mean(guesses_px)))
        steps += [edge.step for edge in edges if edge]
    # If only a corner shows, both its edges must be strong: nothing beside it may be brighter.
    convincing = max(steps) if len(steps) > 2 else min(steps)
    return centre_px if convincing >= MIN_BEST_STEP else None


def _middle(start: int, stop: int) -> slice:
    trim = (stop - start) // 5
    return slice(start + trim, stop - trim)


def _mean_row(strip: FloatArray) -> FloatArray:
    count = np.isfinite(strip).sum(axis=0)
    return np.where(count > 0, np.nansum(strip, axis=0) / np.maximum(count, 1), np.nan)


def _edge(outwards: FloatArray) -> _Edge | None:
    """Locate the screen's edge near the middle of outward rows. None unless it is seen whole."""
    # Each row counts by itself, as the screen may have sky behind one and ground behind another.
    slope = _mean_row(np.abs(np.diff(outwards)))
    nearness = np.exp(-2 * np.linspace(-1, 1, len(slope)) ** 2)
    slope = slope[np.logical_and.accumulate(np.isfinite(slope))]
    peaks = [
        at
        for at in range(1, len(slope) - 1)
        if slope[at] == slope[at - 1 : at + 2].max() > MIN_SHARPNESS * slope.min()
    ]
    if not peaks or (level := np.nanmean(outwards[:, 0])) <= 0:
        return None
    peak = max(peaks, key=lambda at: slope[at] * nearness[at])
    steps = 1 - outwards[:, min(peak + 3, len(slope))] / level
    if np.nanmean(abs(steps)) < MIN_STEP:
        return None
    around = np.arange(max(peak - 2, 0), min(peak + 3, len(slope)))
    weights = np.maximum(slope[around] - slope[peak] / 3, 0)
    return _Edge(float(np.average(around, weights=weights)) + 0.5, float(np.nanmean(steps)))
