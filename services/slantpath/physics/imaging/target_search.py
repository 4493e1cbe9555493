"""Finds the target in a picture, unaided.

Only the line between the halves is sure to stand out, since either half may be nearly as bright as
what lies behind it. So each upright edge of steady contrast is tried as that line. Its length says
where the square's sides must be, and there even a faint step is proof enough.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.imaging.frames import Image, without_specks
from slantpath.physics.imaging.target import Halves, Target

MIN_SIZE_PX = 45
MAX_TILT_DEG = 12
MAX_EDGES_TRIED = 500
MAX_BLACK_OVER_WHITE = 0.9
SIZE_TOLERANCE = 0.06
RIVAL_CONTRAST = 0.7
"""A second target with this share of the first one's contrast leaves the choice in doubt."""

# A candidate is judged on a straightened patch, in which its side is 100 samples long.
# These count samples from its centre.
REACH = 70
INNER = 43
MARGIN = 7
SIDE = 50
SIDE_SEARCH = np.arange(46, 58)
"""Where a side is sought: further outwards, as a frame of a half's shade makes it look larger."""
SIDE_TOLERANCE = 3

# These are shares of the contrast.
EVENNESS = 0.15
LARGEST_INNER_STEP = 0.05
FAINTEST_STEP = 0.003
DEEPEST_SHADOW = 0.2


class _Candidate(NamedTuple):
    target: Target
    contrast: float
    exact: bool
    """Whether all its sides are just where a square's would be."""


def find_target(levels: Image, last: Target | None = None) -> Target | None:
    """The one target that is wholly in the picture, and like the `last` one if that is given."""
    if min(levels.shape) < MIN_SIZE_PX:
        return None
    pyramid = [without_specks(levels)]
    for _ in range(3):
        pyramid.append(np.asarray(cv2.pyrDown(pyramid[-1]), np.float32))

    edges = [
        edge.scaled(2**depth) for depth in (1, 2, 3) for edge in _upright_edges(pyramid[depth])
    ]
    # A shadow on the target is allowed for only if nothing passes without one.
    for check in (_plain_candidate, _shaded_candidate):
        found: list[_Candidate] = []
        for rough in edges:
            is_new = not any(_is_near(rough, each.target) for each in found)
            if is_new and (candidate := check(pyramid, rough, last)):
                found.append(candidate)
        if found:
            best = max(found, key=lambda each: (each.exact, each.contrast))
            return None if any(_is_rival(each, best) for each in found) else best.target
    return None


def shows_dividing_line(levels: Image, last: Target) -> bool:
    """Whether a good part of the line between the halves is where it was."""
    patch = _patch([levels], last)
    low, high = np.percentile(_interiors(patch), (10, 90))
    return bool(
        np.mean(_step_along_the_line(patch)[REACH - 50 : REACH + 50] > (high - low) / 2) > 0.3
    )


def shows_outline(levels: Image, last: Target) -> bool:
    """Whether most of the square's outline is where it was, whatever fills it."""
    patch = _patch([levels], last)
    faintest = FAINTEST_STEP * float(np.median(patch))
    sides = [_sides(half, faintest) for half in _halves(patch)]
    return bool(np.isfinite(sides).sum() >= 4)


def edge_width_px(levels: Image, target: Target) -> float:
    """Over how many pixels the line between the halves falls from 90 % of its step to 10 %."""
    strip = target.part(0, 0.5, 0.5)
    width_px, height_px = strip.size_px
    profile = np.median(strip.straightened(levels, (4 * width_px, height_px)), axis=0)
    white, black = (np.median(end) for end in (profile[:width_px], profile[-width_px:]))
    share = (profile - black) / (white - black)
    return np.count_nonzero((share > 0.1) & (share < 0.9)) / 4


def _upright_edges(image: Image) -> Iterator[Target]:
    """For each edge along which both sides keep their levels, the square that it would halve."""
    smooth = np.pad(cv2.GaussianBlur(image, (0, 0), 0.8), ((2, 2), (3, 3)), mode="edge")
    left, right = smooth[:, :-6], smooth[:, 6:]
    step = (left - right)[2:-2]
    change = np.abs(left[4:] - left[:-4]) + np.abs(right[4:] - right[:-4])
    slope = np.abs(smooth[2:-2, 2:-4] - smooth[2:-2, 4:-2])
    steepest = slope >= cv2.dilate(slope, np.ones((1, 5), np.uint8))
    strong = np.abs(step) > (1 - MAX_BLACK_OVER_WHITE) / 2 * np.maximum(left, right)[2:-2]
    on_edge = steepest & strong & (change < 0.3 * np.abs(step))

    joined = cv2.dilate(on_edge.astype(np.uint8), np.ones((3, 2), np.uint8))
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(joined)
    heights = boxes[:, cv2.CC_STAT_HEIGHT]
    tallest_first = 1 + np.argsort(-heights[1:])[:MAX_EDGES_TRIED]
    for label in tallest_first[heights[tallest_first] >= 18]:
        x, y, width, height, _ = boxes[label]
        box = np.s_[y : y + height, x : x + width]
        rows, columns = np.nonzero((labels[box] == label) & on_edge[box])
        lean, offset = np.polyfit(rows, columns, 1)
        tilt_deg, middle = float(np.degrees(np.arctan(lean))), (height - 1) / 2
        if abs(tilt_deg) <= MAX_TILT_DEG:
            white_on_left = bool(step[box][rows, columns].sum() > 0)
            # An edge stops being steady a little before its ends.
            yield Target(
                x + offset + lean * middle, y + middle, height + 2, tilt_deg, white_on_left
            )


def _patch(pyramid: list[Image], target: Target) -> Image:
    """The target and its surroundings, upright and with white on the left."""
    depth = int(np.clip(np.log2(target.size_px / 100), 0, len(pyramid) - 1))
    surroundings = target.scaled(0.5**depth).part(0, REACH / 50, REACH / 50)
    return surroundings.straightened(pyramid[depth], (2 * REACH, 2 * REACH))


def _halves(patch: Image) -> Halves[Image]:
    """The patch's two halves, each with its columns running outwards from the dividing line."""
    return Halves(patch[:, REACH - 1 :: -1], patch[:, REACH:])


def _interiors(patch: Image, inner: int = INNER) -> Halves[Image]:
    return Halves(*(half[REACH - inner : REACH + inner, MARGIN:inner] for half in _halves(patch)))


def _step_along_the_line(patch: Image) -> FloatArray:
    white, black = (half[:, 4:10].mean(axis=1, dtype=np.float64) for half in _halves(patch))
    return np.asarray(white - black)


def _fitted(pyramid: list[Image], rough: Target, shaded: bool = False) -> Target:
    """Refine the square's centre, size and tilt from the two ends of its dividing line."""
    patch = _patch(pyramid, rough)
    step = _step_along_the_line(patch)
    top, bottom = -_end(step[::-1], shaded), _end(step, shaded)
    upper, lower = (
        _peak(np.abs(np.gradient(np.median(rows, axis=0))), 0, 6)
        for rows in (patch[REACH - 40 : REACH], patch[REACH : REACH + 40])
    )
    sample = rough.part(0, 0.01, 0.01)
    shift_px = (upper + lower) / 2 * sample.across_px + (top + bottom) / 2 * sample.down_px
    turn_deg = float(np.degrees((lower - upper) / 40)) * (1 if rough.white_on_left else -1)
    return replace(
        rough.moved(*shift_px),
        size_px=rough.size_px * (bottom - top) / 100,
        tilt_deg=rough.tilt_deg + turn_deg,
    )


def _end(step: FloatArray, shaded: bool) -> float:
    """The dividing line's end, in samples from the centre: where the step across it first changes.

    A stronger edge further on belongs to something else. A shadow only weakens the step, so a line
    that may be `shaded` ends where the step is all but gone.
    """
    usual, outer = np.median(step[REACH - 30 : REACH + 30]), step[REACH + 36 : REACH + 64]
    if shaded:
        changed, unseen = outer < DEEPEST_SHADOW * usual, 63
    else:
        changed, unseen = np.abs(outer - usual) > 0.2 * abs(usual), SIDE
    first = 36 + int(changed.argmax()) if changed.any() else unseen
    return _peak(np.abs(np.gradient(step)), first + 1, 5)


def _peak(profile: FloatArray, near: int, within: int) -> float:
    """The centroid of the highest peak within `within` of `near`, in samples from the centre."""
    places = np.arange(near - within, near + within)
    heights = profile[REACH + places]
    weights = np.maximum(heights - heights.max() / 2, 0)
    weights[np.abs(places - places[heights.argmax()]) > 4] = 0
    return float(np.average(places, weights=weights)) + 0.5 if weights.any() else near


def _plain_candidate(pyramid: list[Image], rough: Target, last: Target | None) -> _Candidate | None:
    """Refine a rough square, and return it if it passes every test for the target."""
    if not _has_even_halves(_interiors(_patch(pyramid, rough), inner=35)):
        return None
    target = _fitted(pyramid, _fitted(pyramid, rough))
    if target.size_px < MIN_SIZE_PX or not target.outline.is_within(pyramid[0].shape):
        return None
    patch = _patch(pyramid, target)
    if not _has_even_halves(_interiors(patch)) or (last and not _is_like(target, last)):
        return None
    white, black = (float(np.median(interior)) for interior in _interiors(patch))
    contrast = white - black
    misfits = np.array([_sides(half, FAINTEST_STEP * contrast) for half in _halves(patch)])
    enclosed = np.isfinite(misfits).all() and misfits[:, 0].min() < SIDE_TOLERANCE + 1
    unbroken = max(map(_inner_step, _interiors(patch))) < LARGEST_INNER_STEP * contrast
    # As the light changes, a half can match its background exactly for a while.
    if (enclosed and unbroken) or (last and _is_near(target, last)):
        return _Candidate(target, contrast, exact=misfits.max() < SIDE_TOLERANCE)
    return None


def _shaded_candidate(
    pyramid: list[Image], rough: Target, last: Target | None
) -> _Candidate | None:
    """The same for a target with a shadow on it, as its doors cast.

    Only the measured areas must be even, so all its sides must be just where a square's would be.
    At its last place it needs neither.
    """
    is_known = last and _is_near(rough, last, sides=0.3)
    if not (is_known or _has_even_halves(_measured(_patch(pyramid, rough)))):
        return None
    target = rough
    # Each round can lengthen a line that a shadow has cut short.
    for _ in range(3):
        target = _fitted(pyramid, target, shaded=True)
    if target.size_px < MIN_SIZE_PX or not target.outline.is_within(pyramid[0].shape):
        return None
    patch = _patch(pyramid, target)
    white, black = (float(np.median(area)) for area in _measured(patch))
    if black >= MAX_BLACK_OVER_WHITE * white or (last and not _is_like(target, last)):
        return None
    misfits = np.array([_sides(half, FAINTEST_STEP * (white - black)) for half in _halves(patch)])
    exact = bool(misfits.max() < SIDE_TOLERANCE)
    if (exact and _has_even_halves(_measured(patch))) or (last and _is_near(target, last)):
        return _Candidate(target, white - black, exact)
    return None


def _measured(patch: Image) -> Halves[Image]:
    """The parts of both halves that become the measured areas."""
    return Halves(*(half[REACH - 25 : REACH + 25, 12:38] for half in _halves(patch)))


def _has_even_halves(halves: Halves[Image]) -> bool:
    """Whether both halves are uniform, and the black one is darker.

    A fifth of a half may be hidden, so that what hides it can be reported.
    """
    white, black = halves
    white_level, black_level = float(np.median(white)), float(np.median(black))
    tolerance = EVENNESS * (white_level - black_level)
    return black_level < MAX_BLACK_OVER_WHITE * white_level and all(
        np.mean(np.abs(offsets) < tolerance) > 0.8
        for offsets in (white - white_level, black - black_level)
    )


def _inner_step(interior: Image) -> float:
    """The change of level across a half beyond a steady slope, which shows two surfaces."""
    profile = np.median(interior, axis=0)
    slope = np.median(profile[6:] - profile[:-6]) / 6
    return float(abs(profile[-3:].mean() - profile[:3].mean() - slope * (len(profile) - 3)))


def _sides(half: Image, faintest_levels: float) -> list[float]:
    """How many samples a half's outer side, top and bottom lie from a square's.

    Infinite for a side that does not show.
    """
    across = half[REACH - 42 : REACH + 42].reshape(4, -1, REACH).mean(axis=1)
    lengthwise = half[:, MARGIN:INNER].T.reshape(4, -1, 2 * REACH).mean(axis=1)
    misfits = []
    # Each side is seen in four bands, and must show in so many of them.
    for bands, needed in zip([across, *_halves(lengthwise)], (3, 2, 2), strict=True):
        rises = cv2.filter2D(bands, -1, np.array([[-1, -1, -1, 0, 1, 1, 1]]) / 3)
        inside = np.s_[:, MARGIN + 3 : INNER - 3]
        rises = np.abs(rises - np.median(rises[inside], axis=1, keepdims=True))
        # That is about three standard deviations of the half's own texture and noise.
        clear = rises > max(faintest_levels, 4.5 * float(np.median(rises[inside])))
        peaks = clear & (rises >= cv2.dilate(rises, np.ones((1, 3), np.uint8)))
        distances = np.where(peaks[:, SIDE_SEARCH], np.abs(SIDE_SEARCH + 0.5 - SIDE), np.inf)
        misfits.append(float(np.sort(distances.min(axis=1))[needed - 1]))
    return misfits


def _is_rival(other: _Candidate, best: _Candidate) -> bool:
    """Whether another candidate is good enough to leave the best one in doubt.

    One half, with the background on its far side, can pass for a target as well as both do.
    """
    serious = other.exact >= best.exact or _is_near(other.target, best.target, sides=0.6)
    strong = other.contrast > RIVAL_CONTRAST * best.contrast
    return serious and strong and not _is_near(other.target, best.target)


def _is_like(target: Target, last: Target) -> bool:
    same_size = abs(target.size_px / last.size_px - 1) < SIZE_TOLERANCE
    return same_size and target.white_on_left == last.white_on_left


def _is_near(one: Target, other: Target, sides: float = 0.1) -> bool:
    return bool(np.hypot(one.x_px - other.x_px, one.y_px - other.y_px) < sides * other.size_px)
