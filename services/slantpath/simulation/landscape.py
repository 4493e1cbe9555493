"""What a camera looks at: the target on its pillars, before fields, buildings and sky."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

Image = NDArray[np.float32]

WHITE, BLACK = 0.76, 0.05
PAINT_UNEVENNESS = 0.003
STAIN_DARKENING = 0.06
DROPPING = 0.7
OVERSAMPLING = 3


@dataclass(frozen=True)
class View:
    """Where the 2 m × 2 m target falls on the sensor."""

    width_px: int
    height_px: int
    centre_px: tuple[float, float]
    target_px: float
    tilt_deg: float = 0
    white_on_left: bool = True


@dataclass(frozen=True)
class Landscape:
    reflectance: Image
    """The reflectance of whatever each pixel shows, and zero for the sky."""
    sky: Image
    """The sky's radiance over the horizon's, and zero elsewhere."""


def draw_landscape(
    view: View,
    rng: np.random.Generator,
    *,
    doors_open: bool = True,
    stained: bool = False,
    dropping: bool = False,
) -> Landscape:
    shape = (view.height_px * OVERSAMPLING, view.width_px * OVERSAMPLING)
    reflectance, solid = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
    to_pixels = cv2.getRotationMatrix2D((0, 0), view.tilt_deg, view.target_px / 2 * OVERSAMPLING)
    to_pixels[:, 2] = np.array(view.centre_px) * OVERSAMPLING

    def box(left_m: float, right_m: float, top_m: float, bottom_m: float, value: float) -> None:
        """Paint a rectangle, placed in metres to the right of and below the target's centre."""
        corners = np.array([[left_m, right_m, right_m, left_m], [top_m, top_m, bottom_m, bottom_m]])
        pixels = np.rint(to_pixels[:, :2] @ corners + to_pixels[:, 2:] - 0.5).T.astype(np.int32)
        cv2.fillConvexPoly(reflectance, pixels, value)
        cv2.fillConvexPoly(solid, pixels, 1)

    horizon_m = rng.uniform(-0.6, 0.8)
    box(-60, 60, horizon_m, 60, 0.28)
    for left_m in rng.uniform(-9, 8, 9):
        width_m, height_m, wall = rng.uniform((0.5, 0.3, 0.08), (2.2, 2.0, 0.65))
        box(left_m, left_m + width_m, horizon_m - height_m, horizon_m + 0.1, wall)
    reflectance *= 1 + 0.08 * _texture(rng, shape, grain_px=7 * OVERSAMPLING)

    for left_m in (-0.75, 0.6):
        box(left_m, left_m + 0.15, 1, 2, 0.2)
    box(-1.03, 1.03, -1.03, 1.03, 0.35)
    if doors_open:
        left, right = (WHITE, BLACK) if view.white_on_left else (BLACK, WHITE)
        box(-1, 0, -1, 1, left)
        box(0, 1, -1, 1, right)
        side = -1 if view.white_on_left else 1
        if dropping:
            box(-0.43 * side, -0.49 * side, 0.1, 0.16, DROPPING)
        if stained:
            box(0.4 * side, 0.7 * side, -0.4, -0.05, WHITE * (1 - STAIN_DARKENING))
    else:
        box(-1, -0.01, -1, 1, 0.42)
        box(0.01, 1, -1, 1, 0.42)
    reflectance *= 1 + PAINT_UNEVENNESS * _texture(rng, shape, grain_px=4 * OVERSAMPLING)

    zenith_ward = np.linspace(1.15, 1, shape[0], dtype=np.float32)[:, None]
    return Landscape(_to_sensor(reflectance, view), _to_sensor((1 - solid) * zenith_ward, view))


def _texture(rng: np.random.Generator, shape: tuple[int, int], grain_px: int) -> Image:
    coarse = rng.standard_normal((shape[0] // grain_px + 2, shape[1] // grain_px + 2), np.float32)
    return np.asarray(cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC), np.float32)


def _to_sensor(image: Image, view: View) -> Image:
    size = (view.width_px, view.height_px)
    return np.asarray(cv2.resize(image, size, interpolation=cv2.INTER_AREA), np.float32)
