"""Signs of something between a camera and the target. Results are shares of the contrast."""

from dataclasses import dataclass

import cv2
import numpy as np

from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.imaging.frames import ROUNDING_LEVELS, Image
from slantpath.physics.imaging.sensor_faults import Samples
from slantpath.physics.imaging.target import Area, Halves
from slantpath.physics.statistics.robust import robust_deviation

CELLS = (4, 8)
MIN_SAMPLE_COUNT = 6
FAINTEST_CROSSING = 0.04
NOISE_DEVIATIONS = 7


@dataclass(frozen=True)
class LightCurve:
    """How the contrast between the two areas varied from frame to frame in a burst."""

    light: FloatArray
    """Each frame's contrast over the burst's."""
    light_noise: float
    crossed_frame: int | None
    """The index of the frame in which a part of an area differs most from the rest, if any does."""


@dataclass(frozen=True)
class Pattern:
    """How the coarse cells of both areas differ from their area's level."""

    cells: FloatArray
    noise: float


def light_curve(previews: Halves[Samples], contrast: float) -> LightCurve | None:
    """The burst's light curve, with the frame in which something crossed an area.

    None if there is one frame, or the areas are too small to show in the previews.
    """
    areas = [each / contrast for each in previews]
    if len(previews.white) < 2 or min(area.shape[1] for area in areas) < MIN_SAMPLE_COUNT:
        return None
    levels, strays, variance = [], [], 0.0
    for samples in areas:
        # Cloud changes a whole area at once, and shake only moves even paint over even paint.
        changes = samples - np.median(samples, axis=0)
        changes -= np.median(changes, axis=1, keepdims=True)
        # Taking out a median of few frames takes some of the noise with it.
        noise = robust_deviation(np.diff(changes, axis=0)) / np.sqrt(2)
        # Rounding is noise too, which a median misses on a sensor of few bits.
        noise = max(noise, ROUNDING_LEVELS / contrast)
        stray = np.abs(changes) > max(FAINTEST_CROSSING, NOISE_DEVIATIONS * noise)
        levels.append(samples.mean(axis=1))
        strays.append(stray)
        variance += noise**2 / samples.shape[1]
    light, stray = levels[0] - levels[1], np.hstack(strays)
    # One stray pixel may be a flickering one.
    crossed = int(stray.sum(axis=1).argmax()) if stray.any(axis=0).sum() > 1 else None
    return LightCurve(light, float(np.sqrt(variance)), crossed)


def unshared_light(near: LightCurve, far: LightCurve) -> FloatArray:
    """Each frame's ratio of far to near light, less its median, for two bursts of one length."""
    ratio = far.light / np.maximum(near.light, 1e-3)
    return np.asarray(ratio - np.median(ratio))


def flicker(burst: LightCurve) -> FloatArray:
    """Each frame's light, less the median of the five frames around it."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(burst.light, 2, mode="reflect"), 5)
    return np.asarray(burst.light - np.median(windows, axis=1))


def pattern(clean: Image, areas: Halves[Area], used: Halves[BoolArray], contrast: float) -> Pattern:
    """The coarse pattern of the areas' `used` pixels, in a picture that has no hot or dead ones."""
    grids, noises = [], []
    for area, mask in zip(areas, used, strict=True):
        plain = np.where(mask, clean, np.median(clean[mask]))
        patch = area.straightened(plain, area.size_px) / np.float32(contrast)
        cells = cv2.resize(patch, CELLS, interpolation=cv2.INTER_AREA).astype(np.float64)
        grids.append(cells - np.median(cells))
        # Removing specks has made each three by three pixels alike.
        grain = robust_deviation(patch[3:] - patch[:-3]) / np.sqrt(2)
        noises.append(grain * min(1, 3 * np.sqrt(cells.size / patch.size)))
    return Pattern(np.array(grids), float(max(noises)))


def unshared_pattern(near: Pattern, far: Pattern) -> FloatArray:
    """The two cameras' difference in each cell. A stain on the paint is in both, and cancels."""
    rows, columns = np.indices(CELLS[::-1]).reshape(2, -1)
    # Each lens adds a slope of its own, by vignetting.
    plane = np.column_stack([np.ones(rows.size), rows, columns])
    flatten = np.eye(rows.size) - plane @ np.linalg.pinv(plane)
    # A camera may be mounted upside down.
    options = [(near.cells - far.cells[:, ::way]).reshape(2, -1) @ flatten for way in (1, -1)]
    return np.asarray(min(options, key=lambda cells: float(np.abs(cells).max())))
