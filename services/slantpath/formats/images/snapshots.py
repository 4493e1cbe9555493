"""Saves a camera's averaged burst, as numbers or for the eye."""

import io
from collections.abc import Mapping
from pathlib import Path

import cv2
import numpy as np
import tifffile

from slantpath.errors import InputError
from slantpath.physics.imaging.frames import Picture

RED_BGR = (0, 0, 255)
DISPLAY_GAMMA = 2.2


def require_suffix(path: Path) -> None:
    if path.suffix.lower() not in (".tif", ".tiff", ".png"):
        raise InputError(f"{path}: must end in .tif, for the levels, or .png, for looking at")


def save_snapshot(path: Path, picture: Picture, facts: Mapping[str, object]) -> None:
    """Save a TIFF of the grey levels, with `facts` as JSON in its description, or a PNG to view."""
    require_suffix(path)
    content = _png(picture) if path.suffix.lower() == ".png" else _tiff(picture, facts)
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def _tiff(picture: Picture, facts: Mapping[str, object]) -> bytes:
    content = io.BytesIO()
    tifffile.imwrite(content, np.rint(picture.mean_levels).astype(np.uint16), metadata=dict(facts))
    return content.getvalue()


def _png(picture: Picture) -> bytes:
    # A few hot pixels must not set the brightness.
    white = max(float(np.percentile(picture.mean_levels, 99.9)), 1)
    shade = 255 * np.clip(picture.mean_levels / white, 0, 1) ** (1 / DISPLAY_GAMMA)
    shown = cv2.cvtColor(shade.astype(np.uint8), cv2.COLOR_GRAY2BGR)
    shown[picture.saturated] = RED_BGR
    return cv2.imencode(".png", shown)[1].tobytes()
