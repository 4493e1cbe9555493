"""The target through optics and sensors that misbehave. It shares no code with the simulation."""

from dataclasses import dataclass, field

import cv2
import numpy as np

WHITE, BLACK = 0.76, 0.05
NEAR_TRANSMITTANCE = 0.993


@dataclass(frozen=True)
class Rig:
    """One camera and its scene. Places are in metres right of and below the target's centre."""

    transmittance: float = NEAR_TRANSMITTANCE
    airlight: float = 0.85
    black: float = BLACK
    grain: float = 0.004
    paints: tuple = ()
    """Rectangles (left, right, top, bottom) and the reflectance that each is given."""
    shadows: tuple = ()
    """Rectangles, and the share of the light that each lets through."""
    lighting_slope: float = 0.0
    """By what share the light grows for each metre to the right."""
    sensor_px: tuple = (300, 260)
    size_px: float = 150
    offset_px: tuple = (0, 0)
    upside_down: bool = False
    blur_px: float = 1.0
    shake_px: float = 0.5
    halo: float = 0.0
    halo_m: float = 0.7
    vignetting: float = 0.0
    count: int = 8
    light: tuple = (1, 1)
    """At the burst's start and at its end."""
    full_scale: int = 65_535
    white_share: float = 0.7
    full_well_e: float = 30_000
    bias: float | None = None
    gamma: float = 1.0
    ceiling: int | None = None
    ceiling_spread: float = 0.0
    bayer: bool = False
    stuck: dict = field(default_factory=dict)
    """Levels by place."""

    def frames(self, seed=0):
        rng = np.random.default_rng([seed, round(1000 * self.transmittance)])
        (width, height), scale = self.sensor_px, self.size_px / 2
        x_px, y_px = width / 2 + self.offset_px[0], height / 2 + self.offset_px[1]
        rows, columns = np.ogrid[:height, :width]
        radiance = self._radiance((columns - x_px) / scale, (rows - y_px) / scale)
        radiance = cv2.GaussianBlur(radiance, (0, 0), self.blur_px)
        if self.halo:
            spread = cv2.GaussianBlur(radiance[::4, ::4], (0, 0), self.halo_m * scale / 4)
            radiance += self.halo * (cv2.resize(spread, self.sensor_px) - radiance)
        corner = (width**2 + height**2) / 4
        radius = ((columns - width / 2) ** 2 + (rows - height / 2) ** 2) / corner
        gain = (1 - self.vignetting * radius) * self.white_share / WHITE
        if self.bayer:
            gain = gain * np.array([[0.55, 1], [1, 0.7]])[rows % 2, columns % 2]
        gain = (gain * self.full_well_e).astype(np.float32)
        bias = max(2, self.full_scale / 655) if self.bias is None else self.bias
        ceiling = self.ceiling or self.full_scale
        if self.ceiling_spread:
            ceiling = ceiling * rng.normal(1, self.ceiling_spread, gain.shape)
        frames = np.empty((self.count, height, width), np.uint16)
        for frame, light in zip(frames, np.linspace(*self.light, self.count), strict=True):
            shift = np.column_stack([np.eye(2), rng.normal(0, self.shake_px, 2)])
            seen = cv2.warpAffine(radiance, shift, self.sensor_px, borderMode=cv2.BORDER_REFLECT)
            electrons = seen * gain * np.float32(light)
            electrons += np.sqrt(electrons + 4) * rng.standard_normal(gain.shape, np.float32)
            share = (np.maximum(electrons, 0) / self.full_well_e) ** self.gamma
            frame[:] = np.clip(np.rint(bias + self.full_scale * share), 0, ceiling)
        for (x_m, y_m), level in self.stuck.items():
            # On the previews' grid, where it can do most harm.
            frames[:, round((y_px + y_m * scale) / 6) * 6, round((x_px + x_m * scale) / 6) * 6] = (
                level
            )
        return frames[:, ::-1, ::-1].copy() if self.upside_down else frames

    def _radiance(self, x_m, y_m):
        def within(left, right, top, bottom):
            return (left <= x_m) & (x_m < right) & (top <= y_m) & (y_m < bottom)

        scene = np.full(np.broadcast(x_m, y_m).shape, 0.3)
        grain = 1 + self.grain * np.sin(23 * x_m + 1) * np.sin(17 * y_m)
        scene = np.where(within(-1, 1, -1, 1), grain * np.where(x_m < 0, WHITE, self.black), scene)
        for box, reflectance in self.paints:
            scene[within(*box)] = reflectance
        for box, share in self.shadows:
            scene[within(*box)] *= share
        scene *= 1 + self.lighting_slope * x_m
        hazy = scene * self.transmittance + self.airlight * (1 - self.transmittance)
        return hazy.astype(np.float32)


def rigs(lost_pct=6.0, *, near=None, far=None, **both):
    """The near and the far camera, with this extinction between them and a gain ratio of 1."""
    transmittance = 1 - lost_pct / 100
    # The near camera stands at 0.11 of the path, as at Almería.
    before = transmittance**0.11
    further = {"transmittance": before * transmittance, "size_px": 142, "blur_px": 1.6}
    return (
        Rig(**{"transmittance": before, **both, **(near or {})}),
        Rig(**{**further, "shake_px": 1.2, **both, **(far or {})}),
    )


def square(x_m, y_m, side_m):
    return x_m - side_m / 2, x_m + side_m / 2, y_m - side_m / 2, y_m + side_m / 2
