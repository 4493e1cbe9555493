"""The array types of the physics functions."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
BoolArray = NDArray[np.bool_]
Precision = type[np.float64] | type[np.float32]

# One value or an array of them: a function gives back the kind that it was given.
Floats = TypeVar("Floats", float, FloatArray)
