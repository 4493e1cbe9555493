"""Two positions of the sun that stand for all the daylight of a day or a month."""

from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray

MAX_ZENITH_DEG = 85


class Daylight(NamedTuple):
    """The first axis of each holds the two positions."""

    zenith_deg: FloatArray
    hours: FloatArray


def daylight_of(zenith_deg: FloatArray) -> Daylight:
    """From the zenith of each hour, along the first axis.

    This is Gauss's rule for those hours: the mean of any cubic in ln(air mass) is exact.
    """
    lit = zenith_deg < MAX_ZENITH_DEG
    hours = lit.sum(axis=0)
    log_air_mass = -np.log(np.cos(np.radians(zenith_deg * lit)))
    mean = log_air_mass.sum(axis=0) / hours.clip(min=1)
    offsets = (log_air_mass - mean) * lit
    squares = offsets * offsets
    variance, third = (
        each.sum(axis=0) / hours.clip(min=1) for each in (squares, squares * offsets)
    )
    # With no spread, the first position takes all the hours.
    is_spread = variance > 1e-12
    middle = np.divide(third, 2 * variance, out=np.zeros_like(mean), where=is_spread)
    reach = np.sqrt(middle**2 + variance)
    share = np.divide(reach + middle, 2 * reach, out=np.ones_like(mean), where=is_spread)
    nodes = (mean + middle + np.array([-reach, reach])).clip(min=0)
    return Daylight(np.degrees(np.arccos(np.exp(-nodes))), hours * np.array([share, 1 - share]))
