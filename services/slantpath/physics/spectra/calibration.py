"""What the calibration procedures work out from their series of spectra."""

import numpy as np

from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.spectra.bins import BIN_CENTRES_NM, SOLAR_WEIGHTS

BLOCK_PX = 16
LIGHT_COUNTS = 1000
# What K drifts by between monthly checks (Heras et al. 2022), which no repeat can show.
RATIO_FLOOR = 0.005
MAX_RATIO_ERROR = 0.05
CHECKED_WIDTH_NM = 100


def shows_light(gained_counts: FloatArray, depth_share: float = 1) -> bool:
    """Whether a long scan's excess over a short one has a spectrum's shape, unlike dark current."""
    blocks = gained_counts[: len(gained_counts) // BLOCK_PX * BLOCK_PX].reshape(-1, BLOCK_PX)
    return bool(np.ptp(np.median(blocks, axis=1)) > LIGHT_COUNTS * depth_share)


def mean_ratio(repeats: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean K and its uncertainty, from a row for each repeat. NaN where they disagree."""
    mean = repeats.mean(axis=0)
    error = repeats.std(axis=0, ddof=1) / np.sqrt(len(repeats))
    mean[~(error <= MAX_RATIO_ERROR * mean)] = np.nan
    return mean, np.hypot(error, RATIO_FLOOR * mean)


def ratio_change_pct(before: FloatArray, now: FloatArray) -> tuple[float, float]:
    """K's change in %, weighted by the sun: over the whole band, and in its worst 100 nm."""
    change_pct = 100 * (now / before - 1)
    known = np.isfinite(change_pct)
    part = BIN_CENTRES_NM // CHECKED_WIDTH_NM

    def mean(where: BoolArray) -> float:
        return float(np.average(change_pct[where], weights=SOLAR_WEIGHTS[where]))

    return mean(known), max((mean(known & (part == each)) for each in set(part[known])), key=abs)
