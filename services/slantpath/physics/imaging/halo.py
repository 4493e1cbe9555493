"""Stray light that a lens spreads over the target from something bright beside it.

An even veil cancels in white minus black. One that does not cancel has a slope, and the slope over
the step from the white area to the black is about what the contrast gains or loses.
"""

from dataclasses import dataclass, replace

import numpy as np

from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.imaging.frames import Image
from slantpath.physics.imaging.target import Area, Halves
from slantpath.physics.statistics.robust import robust_deviation

SLOPE_DEVIATIONS = 4
# The surroundings are looked at this many steps beyond each area: 0.25 m outside the target.
SURROUNDINGS_STEPS = 0.75
# By this share of white, what is beside white must outshine both it and what is beside black.
GLARING_SHARE = 0.2


@dataclass(frozen=True)
class Slopes:
    """How one camera's areas brighten, in shares of the contrast for each step."""

    white: FloatArray
    """Towards the black area, and at right angles to that."""
    black: FloatArray
    noise: Halves[float]
    black_over_white: float
    glare_beside_white: bool


def slopes(levels: Image, areas: Halves[Area], used: Halves[BoolArray]) -> Slopes:
    step_px = areas.black.centre_px - areas.white.centre_px
    steps_px = np.array([step_px, [-step_px[1], step_px[0]]])
    white, black = (levels[mask].astype(np.float64) for mask in used)
    contrast, fitted, noises = white.mean() - black.mean(), [], []
    for values, mask in zip((white, black), used, strict=True):
        places_px = np.argwhere(mask)[:, ::-1].astype(np.float64)
        weights = steps_px @ np.linalg.pinv(places_px - places_px.mean(axis=0)) / contrast
        fitted.append(weights @ values)
        noises.append(robust_deviation(np.diff(values)) * np.linalg.norm(weights) / np.sqrt(2))
    beside_white, beside_black = (
        _level_of(replace(area, centre_px=area.centre_px + way * step_px), levels)
        for area, way in zip(areas, (-SURROUNDINGS_STEPS, SURROUNDINGS_STEPS), strict=True)
    )
    glare = beside_white > max(white.mean(), beside_black) + GLARING_SHARE * white.mean()
    ratio = black.mean() / white.mean()
    return Slopes(fitted[0], fitted[1], Halves(*noises), ratio, bool(glare))


def contrast_error(own: Slopes, other: Slopes) -> float:
    """The share of its contrast by which stray light misleads one camera, less what noise explains.

    What the other camera sees too is on the target, or cancels in their ratio.
    """
    # White's slope is vignetting, which black shares in proportion, or else the target's lighting.
    outwards = min(
        _beyond_vignetting(own, lighting) - max(_beyond_vignetting(other, lighting), 0)
        for lighting in (0, other.white[0])
    )
    # A bright sky slopes both halves alike. Which way is up does not matter, and is not known.
    upwards = abs(own.black[1]) - abs(own.white[1]) - abs(other.black[1])
    # On white, only its cause tells stray light from vignetting.
    on_white = other.white[0] - own.white[0] if own.glare_beside_white else 0
    on_white = min(on_white, -own.white[0])
    on_black = max(outwards, upwards) - SLOPE_DEVIATIONS * own.noise.black
    return float(max(on_black, on_white - SLOPE_DEVIATIONS * own.noise.white))


def _beyond_vignetting(seen: Slopes, lighting: float) -> float:
    return float(seen.black[0] - seen.black_over_white * (seen.white[0] - lighting))


def _level_of(area: Area, levels: Image) -> float:
    return float(area.straightened(levels, area.size_px).mean())
