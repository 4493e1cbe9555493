"""A camera's response to even light."""

import numpy as np
from numpy.typing import NDArray

from slantpath.errors import InputError

Levels = NDArray[np.float32]

MIN_FLAT_LEVELS = 1000
# Vignetting stays well inside these. A pixel outside them is dead or hot.
RESPONSE_BOUNDS = (0.3, 1.7)
MAX_DEFECTIVE_SHARE = 0.001


def flat_field(lit: Levels, dark: Levels | float) -> Levels:
    """Each pixel's response over the sensor's mean. Defective pixels are left uncorrected."""
    signal = lit - dark
    if (mean := float(signal.mean())) < MIN_FLAT_LEVELS:
        raise InputError(f"the light is only {mean:.0f} levels above dark; make it brighter")
    response = signal / mean
    defective = (response < RESPONSE_BOUNDS[0]) | (response > RESPONSE_BOUNDS[1])
    if defective.mean() > MAX_DEFECTIVE_SHARE:
        raise InputError("the light is not even; cover the whole lens with the sphere or diffuser")
    return np.where(defective, 1, response).astype(np.float32)
