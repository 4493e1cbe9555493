"""The `surface` model as tables for one site, since years of minutes are too many to run it on."""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.beam import Optics, Sky, losses
from slantpath.physics.atmosphere.broadband import USUAL_ALPHA
from slantpath.physics.atmosphere.profiles import SEA_LEVEL_HPA, air_above
from slantpath.physics.atmosphere.surface_model import (
    AEROSOL_HEIGHT_M,
    ground_share_per_km,
    surface_beams,
)
from slantpath.physics.extinction import per_km_of

# A pyrheliometer sees beyond the model's 2500 nm. This is what ASTM G173's direct beam has there.
BEYOND_MODEL_W_PER_M2 = 7.8
# The effect of pressure is taken from a site so much higher.
_RISE_M = 300


class Axis(NamedTuple):
    """Nodes that are even in a power of the quantity."""

    last: float
    size: int
    power: float = 1
    first: float = 0

    @property
    def nodes(self) -> FloatArray:
        even = np.linspace(self.first**self.power, self.last**self.power, self.size)
        return np.asarray(even ** (1 / self.power))

    def position(self, values: FloatArray) -> FloatArray:
        """Counted in nodes from the first. A value beyond the ends is held there."""
        low, high = self.first**self.power, self.last**self.power
        even = np.clip(values, self.first, self.last) ** self.power
        return np.asarray((even - low) * ((self.size - 1) / (high - low)))


AIR_MASS = Axis(12, 28, 0.25, first=1)
WATER_MM = Axis(90, 28, 0.25, first=0.1)
SLANT_AOD = Axis(8, 41, 0.5, first=1e-3)
BEAM_DEPTH = Axis(4, 21, 0.5)


class Layout(NamedTuple):
    """The plant, as far as the model needs it."""

    elevation_m: float
    range_m: float
    tower_height_m: float


class ClearSky:
    """Each method takes arrays of one length. `air_mass` is that of the sun's path."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.standard_hpa, higher_hpa = (
            SEA_LEVEL_HPA * air_above((layout.elevation_m + np.array([0, _RISE_M])) / 1000)
        ).tolist()
        mass, water, slant = np.meshgrid(
            AIR_MASS.nodes, WATER_MM.nodes, SLANT_AOD.nodes, indexing="ij"
        )
        clean = mass[..., 0], water[..., 0], 0 * slant[..., 0]
        self._log_clean, self._gases = self._run(*clean)
        log_higher, _ = self._run(*clean, _RISE_M)
        self._log_per_hpa = (self._log_clean - log_higher) / (self.standard_hpa - higher_hpa)

        log_dni, per_km = self._run(mass, water, slant / mass)
        at_550 = slant / mass * ground_share_per_km(layout.tower_height_m, AEROSOL_HEIGHT_M)
        self._broadband_share = (per_km - self._gases[..., np.newaxis]) / at_550
        depths = (self._log_clean[..., np.newaxis] - log_dni).reshape(-1, SLANT_AOD.size)
        self._aod_per_depth = np.reshape(
            [np.interp(BEAM_DEPTH.nodes, each, SLANT_AOD.nodes / each) for each in depths],
            (AIR_MASS.size, WATER_MM.size, BEAM_DEPTH.size),
        )

    def clean_dni_w_per_m2(
        self, air_mass: FloatArray, water_mm: FloatArray, pressure_hpa: FloatArray
    ) -> FloatArray:
        """Without aerosol, and at the sun's mean distance."""
        at = AIR_MASS.position(air_mass), WATER_MM.position(water_mm)
        log_dni, per_hpa = _interpolated(at, self._log_clean, self._log_per_hpa)
        return np.asarray(np.exp(log_dni + per_hpa * (pressure_hpa - self.standard_hpa)))

    def aod_per_depth(
        self, air_mass: FloatArray, water_mm: FloatArray, depth: FloatArray
    ) -> FloatArray:
        """The AOD at 550 nm, over the optical depth that it adds to the whole beam."""
        at = AIR_MASS.position(air_mass), WATER_MM.position(water_mm), BEAM_DEPTH.position(depth)
        return _interpolated(at, self._aod_per_depth)[0] / air_mass

    def gases_per_km(self, air_mass: FloatArray, water_mm: FloatArray) -> FloatArray:
        """The broadband coefficient near the ground in air without aerosol."""
        at = AIR_MASS.position(air_mass), WATER_MM.position(water_mm)
        return _interpolated(at, self._gases)[0]

    def broadband_share(
        self, air_mass: FloatArray, water_mm: FloatArray, aod550: FloatArray
    ) -> FloatArray:
        """The aerosol's broadband coefficient near the ground, over that at 550 nm."""
        slant = SLANT_AOD.position(air_mass * aod550)
        at = AIR_MASS.position(air_mass), WATER_MM.position(water_mm), slant
        return _interpolated(at, self._broadband_share)[0]

    @staticmethod
    def size_share(broadband_share: FloatArray) -> FloatArray:
        """That share's relative uncertainty, since the Ångström exponent is only the usual one."""
        return np.asarray(
            np.abs(np.log(broadband_share)) * USUAL_ALPHA.deviation / USUAL_ALPHA.value
        )

    def _run(
        self, air_mass: FloatArray, water_mm: FloatArray, aod550: FloatArray, rise_m: float = 0
    ) -> tuple[FloatArray, FloatArray]:
        """The logarithm of the DNI that a pyrheliometer sees, and the coefficient per km."""
        elevation_m, range_m, tower_height_m = self.layout
        zenith_deg = np.degrees(np.arccos(1 / air_mass.clip(min=1)))
        inputs = elevation_m + rise_m, aod550, USUAL_ALPHA.value, water_mm, zenith_deg
        sky = Sky(*(each.ravel() for each in np.broadcast_arrays(*inputs, tower_height_m)))
        (lost_pct,), dni = losses(surface_beams(sky), [range_m], Optics())
        # So far in the infrared, the aerosol has a quarter of its depth at 550 nm.
        dni += BEYOND_MODEL_W_PER_M2 * np.exp(-(air_mass * aod550).ravel() / 4)
        shape = air_mass.shape
        return np.log(dni).reshape(shape), per_km_of(lost_pct, range_m).reshape(shape)


@lru_cache(maxsize=8)
def clear_sky(layout: Layout) -> ClearSky:
    return ClearSky(layout)


def air_mass_of(sun_elevation_deg: FloatArray) -> FloatArray:
    """Young's formula of 1994, which takes the sun's elevation without refraction."""
    c = np.sin(np.radians(np.maximum(sun_elevation_deg, 0)))
    above = (1.002432 * c + 0.148386) * c + 0.0096467
    return np.asarray(above / (((c + 0.149864) * c + 0.0102963) * c + 0.000303978))


def _interpolated(positions: tuple[FloatArray, ...], *tables: FloatArray) -> list[FloatArray]:
    """Each table's multilinear interpolation at these positions, with one for each axis."""
    shape = tables[0].shape
    lows = [np.minimum(at.astype(np.intp), n - 2) for at, n in zip(positions, shape, strict=True)]
    rises = [at - low for at, low in zip(positions, lows, strict=True)]
    first = np.ravel_multi_index(lows, shape)
    offsets = [np.ravel_multi_index(corner, shape) for corner in product((0, 1), repeat=len(shape))]
    found = []
    for table in tables:
        corners = [table.ravel()[offset:].take(first) for offset in offsets]
        for rise in reversed(rises):
            corners = [a + rise * (b - a) for a, b in zip(corners[::2], corners[1::2], strict=True)]
        found += corners
    return found
