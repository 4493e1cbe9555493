"""A field of heliostats: how far each one's light travels, and what the air takes of it."""

from typing import NamedTuple

import numpy as np

from slantpath.errors import InputError
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.attenuation import Transmittance

# Several times the radius of any field that has been built.
MAX_RANGE_M = 10_000.0
MAX_MIRROR_AREA_M2 = 1000.0


class Mirrors(NamedTuple):
    """One heliostat's mirror, and the field's mean cosine of incidence."""

    area_m2: float
    reflectance: float
    cosine: float

    def check(self) -> None:
        for name, value, most in zip(self._fields, self, (MAX_MIRROR_AREA_M2, 1, 1), strict=True):
            if not 0 < value <= most:
                raise InputError(f"a mirror's {name} is {value:g}; give above 0, up to {most:g}")


class FieldLoss(NamedTuple):
    """A field's extinction in %, as the mean over its heliostats, and its standard deviation."""

    extinction_pct: float
    uncertainty_pct: float


class FieldPower(NamedTuple):
    """A field's power in MW, before shading, blocking, spillage and the receiver's own losses."""

    reflected_mw: float
    lost_mw: float
    received_mw: float
    uncertainty_mw: float


def slant_range_m(
    x_m: FloatArray, y_m: FloatArray, z_m: FloatArray, tower_height_m: float
) -> FloatArray:
    """The distance from each heliostat to a receiver `tower_height_m` above the origin."""
    return np.sqrt(x_m**2 + y_m**2 + (tower_height_m - z_m) ** 2)


def spiral_m(count: int, tower_height_m: float) -> tuple[FloatArray, FloatArray]:
    """East and north of an invented field, set like a sunflower's seeds and thinning outwards."""
    turns = np.arange(count) * np.pi * (3 - np.sqrt(5))
    radius_m = tower_height_m * np.linspace(0.75, 7 ** (1 / 0.7), count) ** 0.7
    return radius_m * np.sin(turns), radius_m * np.cos(turns)


def mean_loss(transmittance: Transmittance, weights: FloatArray | None = None) -> FieldLoss:
    # All heliostats share the coefficient's error, so it does not average out.
    value, uncertainty = (
        float(each.mean() if weights is None else (each * weights).sum() / weights.sum())
        for each in transmittance
    )
    return FieldLoss(100 * (1 - value), 100 * uncertainty)


def power(loss: FieldLoss, heliostats: int, mirrors: Mirrors, dni_w_per_m2: float) -> FieldPower:
    """The power that a field reflects (DNI · area · reflectance · cosine), and the part lost."""
    area_m2 = heliostats * mirrors.area_m2
    # A pyrheliometer reads a little below zero in the dark.
    reflected_mw = max(dni_w_per_m2, 0) * area_m2 * mirrors.reflectance * mirrors.cosine / 1e6
    lost_mw = reflected_mw * loss.extinction_pct / 100
    return FieldPower(
        reflected_mw, lost_mw, reflected_mw - lost_mw, reflected_mw * loss.uncertainty_pct / 100
    )
