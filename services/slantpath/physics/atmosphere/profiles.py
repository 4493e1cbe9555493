"""Vertical profiles of air, water vapour and aerosol, in libRadtran's layers of 1 km."""

from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray, Precision

SEA_LEVEL_HPA = 1013.25

_LEVELS_KM = np.array([-1, *range(26), 30, 35], dtype=float)

# The US standard atmosphere (Anderson et al. 1986), continued to 1 km below the sea.
_WATER_G_M3 = (8.3, 5.9, 4.2, 2.9, 1.8, 1.1, 0.64, 0.38, 0.21, 0.12, 0.046, 0.018, 0.008, 0.004, 0)
_WATER_AT_LEVELS = np.pad(_WATER_G_M3, (0, len(_LEVELS_KM) - len(_WATER_G_M3)))
_PRESSURE_ZERO_KM = 44.331
_PRESSURE_POWER = 5.256

# Aerosol at 550 nm in spring and summer (Shettle 1989), per km, at each level from 0 km up.
_HAZE_PER_KM = [
    [0.0662, 0.0415, 0.0260, 0.0146, 0.0102],  # visibility 50 km
    [0.158, 0.0991, 0.0621, 0.0346, 0.0185],  # 23 km
    [0.379, 0.379, 0.0621, 0.0346, 0.0185],  # 10 km
    [0.770, 0.770, 0.0621, 0.0346, 0.0185],  # 5 km
]
_BACKGROUND_PER_KM = 1e-5 * np.array(
    [931, 771, 623, 337, 182, 114, 80, 64, 52, 44, 40, 38, 43, 52, 58, 59, 50, 42, 30, 20, 13, 3, 2]
)
_AEROSOL_PER_KM = np.array([[*haze, *_BACKGROUND_PER_KM] for haze in _HAZE_PER_KM])
_AEROSOL_KM = _LEVELS_KM[1:]
_PROFILE_AOD = (_AEROSOL_PER_KM[:, 1:] + _AEROSOL_PER_KM[:, :-1]) / 2 @ np.diff(_AEROSOL_KM)

CLEANEST_PROFILE_AOD = 0.0543
"""Below this AOD, a visibility of 205 km, the profile keeps its shape."""
SQUEEZED_BELOW_KM = 6.0
"""High ground squeezes the aerosol profile under this height, as in MODTRAN."""
THINNEST_SQUEEZE_KM = 0.1
BOUNDARY_LAYER_KM = 2.0


# Counting the ground, so many levels hold all that is squeezed, and so many the tallest tower.
_NEAR_LEVELS = 8
_TOWER_LEVELS = 4
_HIGHEST_UNDER = len(_LEVELS_KM) - _NEAR_LEVELS - 3


class Column(NamedTuple):
    """An amount above the ground, and the part of it in the tower's layer. One for each case."""

    whole: FloatArray
    layer: FloatArray

    def times(self, factor: FloatArray) -> "Column":
        return Column(self.whole * factor, self.layer * factor)


def air_above(height_km: FloatArray, pressure_power: float = 0) -> FloatArray:
    """The air above a height in sea-level atmospheres, weighted by pressure to this power."""
    return _pressure(height_km, 1 + pressure_power) / (1 + pressure_power)


class Layers:
    """The ground and the levels next above it, with a row for each level and a column a case.

    What lies higher is the same for all cases, so it is summed once.
    """

    def __init__(
        self, elevation_m: FloatArray, layer_height_m: FloatArray, precision: Precision = np.float64
    ) -> None:
        self._ground_km = (elevation_m / 1000).astype(precision)
        # The levels are whole kilometres, from −1.
        under = (np.floor(self._ground_km) + 1).astype(np.intp).clip(0, _HIGHEST_UNDER)
        self._index = under + np.arange(_NEAR_LEVELS)[:, np.newaxis]
        self._height_km = _LEVELS_KM.astype(precision).take(self._index) - self._ground_km
        self._height_km[0] = 0
        top_km = (layer_height_m / 1000).astype(precision)
        self._whole_km = _trapezoid_weights(self._height_km)
        self._layer_km = _trapezoid_weights(np.minimum(self._height_km[:_TOWER_LEVELS], top_km))

    def air(self, pressure_power: float = 0) -> Column:
        """The amount of air in sea-level atmospheres, weighted by pressure to this power."""
        power = 1 + pressure_power - 1 / _PRESSURE_POWER
        layer = self._integral(
            _pressure(self._ground_km, power), _pressure(_LEVELS_KM, power)
        ).layer
        per_km = _PRESSURE_POWER / _PRESSURE_ZERO_KM
        return Column(air_above(self._ground_km, pressure_power), per_km * layer)

    def water(self, pressure_power: float) -> Column:
        """Water vapour as shares of the precipitable water, weighted by pressure to this power."""
        ground_g_m3 = np.interp(self._ground_km, _LEVELS_KM, _WATER_AT_LEVELS)
        weighted = self._integral(
            ground_g_m3 * _pressure(self._ground_km, pressure_power),
            _WATER_AT_LEVELS * _pressure(_LEVELS_KM, pressure_power),
        )
        return weighted.times(1 / self._integral(ground_g_m3, _WATER_AT_LEVELS).whole)

    def aerosol(self, aod550: FloatArray) -> tuple[Column, Column]:
        """Aerosol as shares of the AOD at 550 nm: that in the boundary layer, and that above it."""
        height_km = self._height_km
        room_km = np.maximum(SQUEEZED_BELOW_KM - self._ground_km, THINNEST_SQUEEZE_KM)
        unsqueezed_km = height_km * (SQUEEZED_BELOW_KM / room_km)
        np.add(height_km, self._ground_km, out=unsqueezed_km, where=height_km >= room_km)
        per_km = _aerosol_per_km(aod550, unsqueezed_km)
        near, low = self._column(per_km), self._column(per_km * (height_km <= BOUNDARY_LAYER_KM))
        whole = near.whole + self._beyond(np.append(0, _AEROSOL_PER_KM[0]))
        high = Column(whole - low.whole, near.layer - low.layer)
        return low.times(1 / whole), high.times(1 / whole)

    def _integral(self, at_ground: FloatArray, at_levels: FloatArray) -> Column:
        per_km = at_levels.astype(self._height_km.dtype).take(self._index)
        per_km[0] = at_ground
        near = self._column(per_km)
        return Column(near.whole + self._beyond(at_levels), near.layer)

    def _column(self, per_km: FloatArray) -> Column:
        return Column(
            whole=np.einsum("lc,lc->c", per_km, self._whole_km),
            layer=np.einsum("lc,lc->c", per_km[:_TOWER_LEVELS], self._layer_km),
        )

    def _beyond(self, at_levels: FloatArray) -> FloatArray:
        """The integral from the highest of the near levels up."""
        layers = (at_levels[1:] + at_levels[:-1]) / 2 * (_LEVELS_KM[1:] - _LEVELS_KM[:-1])
        return np.asarray(layers[::-1].cumsum()[::-1][self._index[-1]])


def _trapezoid_weights(level_km: FloatArray) -> FloatArray:
    halves_km = (level_km[1:] - level_km[:-1]) / 2
    weights_km = np.zeros_like(level_km)
    weights_km[1:] = halves_km
    weights_km[:-1] += halves_km
    return weights_km


def _pressure(height_km: FloatArray, power: float) -> FloatArray:
    """The pressure in sea-level atmospheres, to this power."""
    return np.asarray((1 - height_km / _PRESSURE_ZERO_KM) ** (_PRESSURE_POWER * power))


def _aerosol_per_km(aod550: FloatArray, height_km: FloatArray) -> FloatArray:
    """The mix of two neighbouring profiles that has this AOD. It extrapolates at both ends."""
    aod = np.maximum(aod550, CLEANEST_PROFILE_AOD)
    lower = np.add.reduce(aod > _PROFILE_AOD[1:-1, np.newaxis])
    step = (aod - _PROFILE_AOD.take(lower)) / np.diff(_PROFILE_AOD).take(lower)
    level_km, profiles = np.floor(height_km), _AEROSOL_PER_KM.astype(height_km.dtype).ravel()
    rise, at = height_km - level_km, level_km.astype(np.intp) + lower * len(_AEROSOL_KM)
    clear, hazy = (
        rows.take(at) + rise * np.diff(rows).take(at)
        for rows in (profiles, profiles[len(_AEROSOL_KM) :])
    )
    return np.asarray(clear + step.astype(height_km.dtype) * (hazy - clear))
