"""Where the target and its two measured areas lie in a picture.

Whole coordinates are the centres of pixels, x runs to the right and y downwards.
"""

from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, Self, TypeVar

import cv2
import numpy as np

from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.imaging.frames import Image

T = TypeVar("T")


def middle_px(shape: tuple[int, ...]) -> tuple[float, float]:
    """The column and the row of a picture's middle."""
    return (shape[1] - 1) / 2, (shape[0] - 1) / 2


class Halves(NamedTuple, Generic[T]):
    """One value for the target's white half, and one for its black half."""

    white: T
    black: T


@dataclass(frozen=True)
class Area:
    """A rectangle at any angle: its centre, and its two sides as vectors."""

    centre_px: FloatArray
    across_px: FloatArray
    down_px: FloatArray

    @classmethod
    def upright(cls, left_px: int, top_px: int, width_px: int, height_px: int) -> Self:
        centre = np.array([left_px + (width_px - 1) / 2, top_px + (height_px - 1) / 2])
        return cls(centre, np.array([width_px, 0.0]), np.array([0.0, height_px]))

    @property
    def corners_px(self) -> FloatArray:
        steps = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
        return np.asarray(self.centre_px + steps @ np.array([self.across_px, self.down_px]))

    @property
    def size_px(self) -> tuple[int, int]:
        return round(np.hypot(*self.across_px)), round(np.hypot(*self.down_px))

    def is_within(self, shape: tuple[int, ...]) -> bool:
        corners = self.corners_px + 0.5
        return bool((corners >= 0).all() and (corners <= shape[::-1]).all())

    def mask(self, shape: tuple[int, ...], left_out: BoolArray | None = None) -> BoolArray:
        """The pixels whose centres lie in the area, less these cells of a grid laid over it."""
        corners, mask = self.corners_px, np.zeros(shape, np.bool_)
        left, top = np.clip(corners.min(axis=0), 0, shape[::-1]).astype(int)
        right, bottom = np.clip(corners.max(axis=0) + 1, 0, shape[::-1]).astype(int)
        offsets = np.dstack(np.meshgrid(np.arange(left, right), np.arange(top, bottom)))
        sides = np.array([self.across_px, self.down_px])
        shares = (offsets - self.centre_px) @ np.linalg.inv(sides)
        inside = (np.abs(shares) < 0.5).all(axis=2)
        if left_out is not None:
            columns, rows = ((shares[inside] + 0.5) * left_out.shape[::-1]).astype(int).T
            inside[inside] = ~left_out[rows, columns]
        mask[top:bottom, left:right] = inside
        return mask

    def straightened(self, image: Image, size: tuple[int, int]) -> Image:
        """The area as a picture of its own, of this width and height."""
        first = self.corners_px[0] + (self.across_px / size[0] + self.down_px / size[1]) / 2
        matrix = np.column_stack([self.across_px / size[0], self.down_px / size[1], first])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        patch = cv2.warpAffine(image, matrix, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
        return np.asarray(patch, np.float32)


@dataclass(frozen=True)
class Target:
    """The square that is half white and half black."""

    x_px: float
    y_px: float
    size_px: float
    tilt_deg: float
    """Anticlockwise."""
    white_on_left: bool

    def part(self, across: float, width: float, height: float) -> Area:
        """A rectangle in units of the target's side. `across` runs from white towards black."""
        sine, cosine = np.sin(np.radians(self.tilt_deg)), np.cos(np.radians(self.tilt_deg))
        to_black = self.size_px * np.array([cosine, -sine]) * (1 if self.white_on_left else -1)
        down = self.size_px * np.array([sine, cosine])
        return Area(across * to_black + (self.x_px, self.y_px), width * to_black, height * down)

    @property
    def outline(self) -> Area:
        return self.part(0, 1, 1)

    @property
    def areas(self) -> Halves[Area]:
        """The central 0.5 m × 1 m of each half of a 2 m × 2 m target."""
        return Halves(self.part(-0.25, 0.25, 0.5), self.part(0.25, 0.25, 0.5))

    def moved(self, right_px: float, down_px: float) -> Self:
        return replace(self, x_px=self.x_px + right_px, y_px=self.y_px + down_px)

    def scaled(self, factor: float) -> Self:
        return replace(
            self, x_px=factor * self.x_px, y_px=factor * self.y_px, size_px=factor * self.size_px
        )
