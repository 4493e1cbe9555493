"""Draws the measured areas on a picture, for a person to check."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from slantpath.physics.imaging.frames import Picture, without_specks
from slantpath.physics.imaging.target import Area, Halves

PANEL_HEIGHT_PX = 720
MAX_PANEL_WIDTH_PX = 1280
CAPTION_HEIGHT_PX = 40
# Blue, green and red.
AREA_COLOURS = Halves(white=(200, 90, 0), black=(0, 190, 255))
SATURATED_COLOUR = (120, 120, 255)


def sketch(picture: Picture, areas: Sequence[Area], caption: str) -> NDArray[np.uint8]:
    """The picture stretched to its own range, with saturated pixels in red.

    The first area is drawn in blue, and the second in orange.
    """
    grey = cv2.normalize(
        without_specks(picture.mean_levels), np.empty(0), 0, 255, cv2.NORM_MINMAX, cv2.CV_8U
    )
    colour = cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR)
    colour[picture.saturated] = SATURATED_COLOUR
    height, width = grey.shape
    scale = min(PANEL_HEIGHT_PX / height, MAX_PANEL_WIDTH_PX / width)
    size = max(1, round(scale * width)), max(1, round(scale * height))
    panel = cv2.resize(colour, size, interpolation=cv2.INTER_AREA)
    for area, ink in zip(areas, AREA_COLOURS, strict=False):
        corners = np.rint((area.corners_px + 0.5) * scale - 0.5).astype(np.int32)
        cv2.polylines(panel, [corners], isClosed=True, color=ink, thickness=2, lineType=cv2.LINE_AA)
    below = PANEL_HEIGHT_PX - size[1]
    panel = np.pad(panel, ((CAPTION_HEIGHT_PX, below), (2, 2), (0, 0)))
    cv2.putText(panel, caption, (10, 28), cv2.FONT_HERSHEY_SIMPLEX, 0.7, (255, 255, 255))
    return np.asarray(panel, np.uint8)
