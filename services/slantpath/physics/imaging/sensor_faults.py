"""Signs in a burst that its levels are not proportional to the light of this moment."""

import numpy as np
from numpy.typing import NDArray

from slantpath.physics.arrays import BoolArray
from slantpath.physics.imaging.frames import Image
from slantpath.physics.imaging.sensor import full_scale_for
from slantpath.physics.imaging.target import Halves
from slantpath.physics.statistics.robust import robust_deviation

# A row for each frame, and a column for each pixel of an area.
Samples = NDArray[np.uint16]

PILE_DEVIATIONS = 3
# Fewer at one level may be hot pixels.
MIN_PILED_PIXELS = 4
# Of an area's pixels: so many never change where it clips, and so few where it does not.
STILL_SHARES = Halves(white=0.25, black=0.05)
# Of the full scale. Ten bits at the top of sixteen reach this.
FULL_SHARE = 0.999
MIN_NOISE_SAMPLES = 100
# A median of whole levels cannot measure less.
MIN_GRAIN_LEVELS = 10
MOSAIC_SAMPLES_A_SIDE = 64


def clips_white(samples: Halves[Samples]) -> bool:
    """Whether the white area reaches a level at which the sensor clips, whatever that is.

    Noise thins out towards its highest values, but clipping piles them up. A sensor that corrects
    its pixels' gains clips each at a level of its own, where that pixel stands still. If the
    black area shows no noise, as with few bits, only a pile at the top of the range tells anything.
    """
    if not samples.white.size or not samples.black.size:
        return False
    if len(np.unique(samples.black)) < 3:
        top = int(samples.white.max())
        return top + 1 > FULL_SHARE * full_scale_for(top) and _piles_up(samples.white)
    white, black = (float(np.mean(np.ptp(each, axis=0) == 0)) for each in samples)
    is_still = white > STILL_SHARES.white and black < STILL_SHARES.black
    return is_still or _piles_up(samples.white)


def clips_black(samples: Halves[Samples]) -> bool:
    """Whether the black area is cut off at zero, because the camera takes too much off."""
    if not samples.black.size or samples.black.min() > 0 or len(np.unique(samples.white)) < 3:
        return False
    return _piles_up(~samples.black)


def _piles_up(samples: Samples) -> bool:
    """Whether the highest level is far more frequent than the next."""
    levels, counts = np.unique(samples, return_counts=True)
    below, top = [0, *counts.tolist()][-2:]
    pixel_count = np.count_nonzero((samples == levels[-1]).any(axis=0))
    is_pile = top - below > PILE_DEVIATIONS * np.sqrt(top + below)
    return bool(is_pile and pixel_count >= MIN_PILED_PIXELS)


def repeated_frame_count(previews: NDArray[np.uint16]) -> int:
    """How many frames equal the one before, as those of a sensor with noise never do."""
    return sum(map(np.array_equal, previews[1:], previews[:-1]))


def mosaic_levels(levels: Image) -> float:
    """By how many levels the four pixels of a 2 × 2 cell differ, as under a Bayer filter."""
    rows, columns = (size // 2 * 2 for size in levels.shape)
    if not rows or not columns:
        return 0.0
    step = 2 * max(1, min(rows, columns) // (2 * MOSAIC_SAMPLES_A_SIDE))
    cells = np.array([levels[r:rows:step, c:columns:step] for r in (0, 1) for c in (0, 1)])
    return float(np.ptp(np.median(cells - cells.mean(axis=0), axis=(1, 2))))


def variance_ratio(samples: Halves[Samples]) -> float | None:
    """The black area's variance from frame to frame over the white area's.

    A linear sensor's shot noise makes it black over white, free of the bias. Gamma brings it near
    1. None if there are too few samples, or no noise.
    """
    variances = []
    for each in samples:
        if each[1:].size < MIN_NOISE_SAMPLES:
            return None
        # Cloud and shake change all pixels together, in a few patterns that a median passes over.
        changes = each - each.mean(axis=0)
        changes -= changes.mean(axis=1, keepdims=True)
        strengths = np.linalg.svd(changes, compute_uv=False)[: min(each.shape) - 1]
        variances.append(float(np.median(strengths)) ** 2 / max(each.shape))
    return variances[1] / variances[0] if min(variances) > 1e-6 else None


def grain_ratio(levels: Image, used: Halves[BoolArray]) -> float | None:
    """The same from pixel to pixel, for a single frame. The paint's own grain lowers it."""
    white, black = (robust_deviation(np.diff(levels[mask])) for mask in used)
    is_enough = min(map(np.count_nonzero, used)) >= MIN_NOISE_SAMPLES
    return (black / white) ** 2 if is_enough and min(white, black) > MIN_GRAIN_LEVELS else None
