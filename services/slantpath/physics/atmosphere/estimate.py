"""An extinction model's result, and its extrapolation past the ranges that it was fitted on."""

from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.extinction import pct_at_depth_ratio

# No published polynomial in slant range is trusted further than this.
MAX_FITTED_RANGE_M = 2000.0


class Estimate(NamedTuple):
    extinction_pct: FloatArray
    extrapolated: BoolArray


def extend(fitted_pct: FloatArray, depth_ratio: FloatArray) -> Estimate:
    """Extrapolate a fit's value at the edge of its range to `depth_ratio` times the optical depth.

    The ratio is 1 inside the range. A fitted value outside 0–100 % is clipped, and flagged too.
    """
    clipped_pct = np.clip(fitted_pct, 0, 100)
    return Estimate(
        extinction_pct=pct_at_depth_ratio(clipped_pct, depth_ratio),
        extrapolated=(depth_ratio > 1) | (fitted_pct < 0) | (fitted_pct > 100),
    )
