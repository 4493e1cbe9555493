"""Finds marks on the target's paint, such as a dropping or a shadow, so that they can be left out.

Both cameras must leave out the same paint, so the marks are found in both pictures at once.
"""

import cv2
import numpy as np

from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.imaging.frames import Image
from slantpath.physics.imaging.target import Area

# Columns and rows, each about 1 cm of the target.
GRID = (48, 96)
# The plain paint is the narrowest range of levels that holds this share of an area.
PLAIN_SHARE = 0.4
# That range's width, in standard deviations of a normal distribution.
PLAIN_WIDTH = 1.05
MARK_DEVIATIONS = 5
# As a share of the contrast.
FAINTEST_MARK = 0.02
# Covers a mark's blur and shake, and the error in the two cameras' placing of the target.
RIM_CELLS = 4
# A mark up to this share of an area is left out even if one camera alone shows it.
SMALL_SHARE = 0.02
# In a mark that both cameras show, the fainter view has at least this share of the other's depth.
MIN_SHARED_DEPTH = 0.5
# What is left beside so large a mark may itself be the mark, so both views must then agree closely.
LARGE_SHARE = 0.2
MAX_DEPTH_GAP = 0.01
MIN_KEPT_SHARE = 0.25


def surface(clean: Image, area: Area, contrast: float) -> FloatArray:
    """An area on the `GRID`, less its mean, in shares of the contrast."""
    patch = area.straightened(clean, area.size_px)
    cells = cv2.resize(patch, GRID, interpolation=cv2.INTER_AREA).astype(np.float64) / contrast
    return np.asarray(cells - cells.mean())


def find_marks(near: FloatArray, far: FloatArray) -> tuple[BoolArray, BoolArray]:
    """The cells of each camera's `surface` to leave out. None are, if too little would be left."""
    # A camera may be mounted upside down, and an area that is set by hand may be mirrored.
    ways = [np.s_[::down, ::across] for across in (1, -1) for down in (1, -1)]
    way = min(ways, key=lambda each: float(np.abs(near - far[each]).mean()))
    views = np.array([near, far[way]])
    plain = _plain(views.mean(axis=0))
    offsets = views - np.median(views[:, plain], axis=1)[:, None, None]
    deviation = max(float(np.ptp(each[_plain(each)])) for each in views) / PLAIN_WIDTH
    marked = (np.abs(offsets) > max(FAINTEST_MARK, MARK_DEVIATIONS * deviation)).any(axis=0)

    brush = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * RIM_CELLS + 1,) * 2)
    count, labels = cv2.connectedComponents(cv2.dilate(marked.astype(np.uint8), brush))
    left_out = np.zeros(marked.shape, np.bool_)
    for label in range(1, count):
        rimmed = labels == label
        depths = np.abs(offsets[:, marked & rimmed])
        core = depths.max(axis=0) > depths.max() / 2
        fainter, deeper = np.sort(depths.sum(axis=1))
        is_shared = fainter > MIN_SHARED_DEPTH * deeper
        if core.sum() > LARGE_SHARE * marked.size:
            is_shared = np.ptp(np.median(depths[:, core], axis=1)) <= MAX_DEPTH_GAP
        if is_shared or core.sum() <= SMALL_SHARE * marked.size:
            left_out |= rimmed
    left_out &= 1 - left_out.mean() >= MIN_KEPT_SHARE
    return left_out, left_out[way]


def _plain(cells: FloatArray) -> BoolArray:
    ordered, count = np.sort(cells, axis=None), round(PLAIN_SHARE * cells.size)
    first = int(np.argmin(ordered[count:] - ordered[:-count]))
    return np.asarray((ordered[first] <= cells) & (cells <= ordered[first + count]))
