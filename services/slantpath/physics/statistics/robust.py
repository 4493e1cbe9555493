"""A standard deviation that outliers do not raise."""

import numpy as np
from numpy.typing import ArrayLike

# The standard deviation of a normal distribution over its median absolute deviation.
DEVIATIONS_PER_MAD = 1.4826


def residual_deviation(residuals: ArrayLike) -> float:
    """Standard deviation of residuals that scatter about zero: 1.4826 · median |r|."""
    return DEVIATIONS_PER_MAD * float(np.median(np.abs(residuals)))


def robust_deviation(values: ArrayLike) -> float:
    """A standard deviation that ignores outliers: 1.4826 times the median absolute deviation."""
    values = np.asarray(values)
    return residual_deviation(values - np.median(values))
