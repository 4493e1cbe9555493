"""What the cameras' formula needs of a reading, packed so that thousands unpack at once."""

import struct
from operator import attrgetter

import numpy as np

from slantpath.api.v1.measurement_pb2 import CameraPair
from slantpath.physics.arrays import FloatArray

LEVELS = ("white_level", "white_deviation", "black_level", "black_deviation")
_OF_A_CAMERA = (*LEVELS, "exposure_ms", "flat_field_version")
_OF_A_PAIR = [
    *(f"{camera}.{name}" for camera in ("near", "far") for name in _OF_A_CAMERA),
    "path_uncertainty_m",
]
# The order is part of the journal's format.
NAMES = [*_OF_A_PAIR, "path_m"]

_numbers = attrgetter(*_OF_A_PAIR)


def packed(pair: CameraPair, path_m: float) -> bytes:
    return struct.pack(f"<{len(NAMES)}d", *_numbers(pair), path_m)


def unpacked(readings: bytes) -> dict[str, FloatArray]:
    table = np.frombuffer(readings, "<f8").reshape(-1, len(NAMES))
    return dict(zip(NAMES, table.T, strict=True))
