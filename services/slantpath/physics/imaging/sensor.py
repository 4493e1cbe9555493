"""A camera's depth, and its response to even light."""

import numpy as np
from numpy.typing import NDArray

from slantpath.errors import InputError
from slantpath.physics.arrays import BoolArray
from slantpath.physics.imaging.frames import FULL_SCALE

Levels = NDArray[np.float32]

FULL_SCALES = (255, 1023, 4095, 16_383, FULL_SCALE)
VIGNETTING_RADIUS_PX = 1000
# For 16 bits.
MIN_FLAT_LEVELS = 1000
# Vignetting stays well inside these. A pixel outside them is dead or hot.
RESPONSE_BOUNDS = (0.3, 1.7)
MAX_DEFECTIVE_SHARE = 0.001


def full_scale_for(level: int) -> int:
    """The full scale of the sensor of fewest bits that can give this level."""
    return min(each for each in FULL_SCALES if each >= min(level, FULL_SCALE))


def depth_share(saturation_level: int) -> float:
    """The range of a sensor that saturates at this level over a 16-bit one's: 1/16 for 12 bits."""
    return 2.0 ** ((saturation_level or FULL_SCALE).bit_length() - 16)


def vignetting_pct(levels: Levels, even: BoolArray, middle_px: tuple[float, float]) -> float:
    """What a lens takes at `VIGNETTING_RADIUS_PX` from its middle, by the slope of an even area."""
    rows, columns = np.nonzero(even)
    squares = ((columns - middle_px[0]) ** 2 + (rows - middle_px[1]) ** 2) / VIGNETTING_RADIUS_PX**2
    squares -= squares.mean()
    values = levels[even].astype(np.float64)
    return float(-100 * squares @ values / max(squares @ squares * values.mean(), 1e-12))


def flat_field(lit: Levels, dark: Levels | float, saturation_level: int) -> Levels:
    """Each pixel's response over the sensor's mean. Defective pixels are left uncorrected."""
    signal = lit - dark
    if (mean := float(signal.mean())) < MIN_FLAT_LEVELS * depth_share(saturation_level):
        raise InputError(f"the light is only {mean:.0f} levels above dark; make it brighter")
    response = signal / mean
    defective = (response < RESPONSE_BOUNDS[0]) | (response > RESPONSE_BOUNDS[1])
    if defective.mean() > MAX_DEFECTIVE_SHARE:
        raise InputError("the light is not even; cover the whole lens with the sphere or diffuser")
    return np.where(defective, 1, response).astype(np.float32)
