"""Reduces a burst of frames to one picture."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import cv2
import numpy as np
from numpy.typing import NDArray

from slantpath.physics.arrays import BoolArray

Image = NDArray[np.float32]

FULL_SCALE = 65_535
# The standard deviation of rounding to whole levels.
ROUNDING_LEVELS = 12**-0.5
PREVIEW_STRIDE_PX = 6
BAND_ROWS = 16 * PREVIEW_STRIDE_PX
GROUP_FRAMES = 10
GROUP_BYTES = 100_000_000


@dataclass(frozen=True)
class Picture:
    """The average of a burst of frames, in grey levels."""

    mean_levels: Image
    saturated: BoolArray
    """Whether each pixel was saturated in any frame."""
    previews: NDArray[np.uint16]
    """Every frame, thinned to each `preview_stride_px`-th row and column."""
    preview_stride_px: int = PREVIEW_STRIDE_PX
    saturation_level: int = FULL_SCALE

    def samples(self, mask: BoolArray) -> NDArray[np.uint16]:
        """The previews' pixels within a mask of the picture, with a row for each frame."""
        return self.previews[:, mask[:: self.preview_stride_px, :: self.preview_stride_px]]


def average_frames(frames: Iterable[NDArray[np.uint16]], saturation_level: int) -> Picture:
    """Average one or more frames, a few at a time, so that a long burst is never all in memory."""
    rest = iter(frames)
    first = next(rest)
    # Sums of up to 256 16-bit levels are exact in 32-bit floats.
    total, saturated = np.zeros(first.shape, np.float32), np.zeros(first.shape, bool)
    group_size = np.clip(GROUP_BYTES // first.nbytes, 1, GROUP_FRAMES)
    rest, previews = chain([first], rest), []
    while group := list(islice(rest, group_size)):
        previews.append(_add(group, total, saturated, saturation_level))
        # Otherwise this group would stay in memory while the next is read.
        group.clear()
    total /= sum(map(len, previews))
    return Picture(total, saturated, np.concatenate(previews), saturation_level=saturation_level)


def _add(
    frames: Sequence[NDArray[np.uint16]], total: Image, saturated: BoolArray, saturation_level: int
) -> NDArray[np.uint16]:
    """Add the frames to the total and the mask, and return their previews.

    Memory is the bottleneck, so each band of rows is finished while it is in the cache.
    """
    thinned = np.s_[::PREVIEW_STRIDE_PX, ::PREVIEW_STRIDE_PX]
    previews = np.empty((len(frames), *total[thinned].shape), np.uint16)
    for top in range(0, len(total), BAND_ROWS):
        band = slice(top, top + BAND_ROWS)
        preview_band = slice(band.start // PREVIEW_STRIDE_PX, band.stop // PREVIEW_STRIDE_PX)
        for frame, preview in zip(frames, previews, strict=True):
            levels = frame[band]
            cv2.accumulate(levels, total[band])
            if levels.max() >= saturation_level:
                saturated[band] |= levels >= saturation_level
            preview[preview_band] = levels[thinned]
    return previews


def without_specks(levels: Image) -> Image:
    """The picture without its hot and dead pixels."""
    return np.asarray(cv2.medianBlur(np.ascontiguousarray(levels, np.float32), 3), np.float32)
