"""The time that each value of an uneven series stands for, which is its weight in a mean."""

import numpy as np

from slantpath.physics.arrays import FloatArray

# A longer gap is a break in the series. Simulated history has an estimate at this step.
MAX_GAP_S = 1800.0
# Of two values of one instant, the first still has a weight.
MIN_GAP_S = 1e-3


def durations_s(unix_s: FloatArray) -> FloatArray:
    """The seconds from each of these rising times to the next.

    The last, and one before a break, get the median of the others, or with no other 1 s.
    """
    gaps_s = np.diff(unix_s, append=np.inf).clip(min=MIN_GAP_S)
    unbroken = gaps_s <= MAX_GAP_S
    return np.where(unbroken, gaps_s, np.median(gaps_s[unbroken]) if unbroken.any() else 1.0)
