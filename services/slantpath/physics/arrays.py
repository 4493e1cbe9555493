"""The array types of the physics functions."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
BoolArray = NDArray[np.bool_]
# float64 or float32. Arrays of either pass as `FloatArray`.
Precision = type[Any]

# One value or an array of them: a function gives back the kind that it was given.
Floats = TypeVar("Floats", float, FloatArray)
