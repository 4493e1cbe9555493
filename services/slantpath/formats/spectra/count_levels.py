"""Tells saturation, noise and the kind of quantity from a spectrum's values alone."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.statistics.robust import residual_deviation

FULL_SCALE = 65_535
# A 16-bit detector has stopped responding by here, also if a dark has blurred its flat top.
SATURATION_COUNTS = 60_000
# Rounding gives a smooth peak's highest value up to about four times the pixels of the next ones.
MIN_PILE_UP = 6
NEXT_LEVELS = 4
MAX_PERCENTAGE = 120
MIN_SHAPE_TO_NOISE = 20
FLOOR_PIXELS = 9


def clipped(counts: FloatArray, *, raw: bool) -> BoolArray:
    """Which pixels are saturated, judged by a flat top. `raw` counts are the detector's own."""
    levels, pixel_counts = np.unique(counts[np.isfinite(counts)], return_counts=True)
    top, at_top, below = levels[-1], pixel_counts[-1], pixel_counts[-1 - NEXT_LEVELS : -1]
    if raw and SATURATION_COUNTS <= top <= FULL_SCALE:
        return np.asarray(counts >= SATURATION_COUNTS)
    piled_up = below.size > 0 and at_top > MIN_PILE_UP * below.mean()
    return np.asarray((counts == top) & (piled_up or (top == FULL_SCALE and at_top > 1)))


def looks_like_percentages(values: FloatArray) -> bool:
    """Whether the values are percentages: small, yet too free of noise to be so few counts."""
    low, high = np.percentile(values, [5, 95])
    return bool(1e-3 < high <= MAX_PERCENTAGE and high - low > MIN_SHAPE_TO_NOISE * noise(values))


def noise(values: FloatArray) -> float:
    """One pixel's noise as a standard deviation, from second differences. Lines do not raise it."""
    bends = np.diff(values[np.isfinite(values)], 2)
    return float(residual_deviation(bends) / np.sqrt(6))


def floor_counts(counts: FloatArray) -> float:
    """The level of the darkest stretch, which the detector's offset cannot be above."""
    stretches = sliding_window_view(counts, min(FLOOR_PIXELS, len(counts)))
    return float(np.median(stretches, axis=1).min())
