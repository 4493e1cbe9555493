"""Vertical profiles of air, water vapour and aerosol, in libRadtran's layers of 1 km."""

from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray

_LEVELS_KM = np.array([-1, *range(26), 30, 35], dtype=float)

# The US standard atmosphere (Anderson et al. 1986), continued to 1 km below the sea.
_WATER_G_M3 = (8.3, 5.9, 4.2, 2.9, 1.8, 1.1, 0.64, 0.38, 0.21, 0.12, 0.046, 0.018, 0.008, 0.004, 0)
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


class Column(NamedTuple):
    """An amount above the ground, and the part of it in the tower's layer. A row for each case."""

    whole: FloatArray
    layer: FloatArray

    def times(self, factor: FloatArray) -> "Column":
        return Column(self.whole * factor, self.layer * factor)


class Layers:
    """The atmosphere's levels above each case's ground. Levels below it have no thickness."""

    def __init__(self, elevation_m: FloatArray, layer_height_m: FloatArray) -> None:
        self._ground_km = elevation_m[:, np.newaxis] / 1000
        self._level_km = np.maximum(_LEVELS_KM, self._ground_km)
        top_km = self._ground_km + layer_height_m[:, np.newaxis] / 1000
        self._thickness_km = np.diff(self._level_km)
        self._under_top_km = np.diff(np.minimum(self._level_km, top_km))
        self._relative_temperature = 1 - self._level_km / _PRESSURE_ZERO_KM

    def air(self, pressure_power: float = 0) -> Column:
        """The amount of air in sea-level atmospheres, weighted by pressure to this power."""
        power = _PRESSURE_POWER * (1 + pressure_power)
        per_km = _PRESSURE_POWER / _PRESSURE_ZERO_KM * self._relative_temperature ** (power - 1)
        exact = self._relative_temperature[:, :1] ** power / (1 + pressure_power)
        return Column(exact, self._column(per_km).layer)

    def water(self, pressure_power: float) -> Column:
        """Water vapour as shares of the precipitable water, weighted by pressure to this power."""
        density = np.interp(self._level_km, _LEVELS_KM[: len(_WATER_G_M3)], _WATER_G_M3)
        total = self._column(density).whole
        pressure = self._relative_temperature ** (_PRESSURE_POWER * pressure_power)
        return self._column(density * pressure / total)

    def aerosol(self, aod550: FloatArray) -> tuple[Column, Column]:
        """Aerosol as shares of the AOD at 550 nm: that in the boundary layer, and that above it."""
        height_km = self._level_km - self._ground_km
        room_km = np.maximum(SQUEEZED_BELOW_KM - self._ground_km, THINNEST_SQUEEZE_KM)
        unsqueezed_km = np.where(
            height_km < room_km, height_km * SQUEEZED_BELOW_KM / room_km, self._level_km
        )
        profiles = [np.interp(unsqueezed_km, _AEROSOL_KM, row) for row in _AEROSOL_PER_KM]
        per_km = np.einsum("cp,pcl->cl", _profile_weights(aod550), profiles)
        share = per_km / self._column(per_km).whole
        low = height_km <= BOUNDARY_LAYER_KM
        return self._column(share * low), self._column(share * ~low)

    def _column(self, per_km: FloatArray) -> Column:
        """Integrate a profile over height by the trapezoid rule."""
        ends_per_km = per_km[:, 1:] + per_km[:, :-1]
        return Column(
            whole=np.vecdot(ends_per_km, self._thickness_km)[:, np.newaxis] / 2,
            layer=np.vecdot(ends_per_km, self._under_top_km)[:, np.newaxis] / 2,
        )


def _profile_weights(aod550: FloatArray) -> FloatArray:
    """The mix of two neighbouring profiles that has this AOD. It extrapolates at both ends."""
    aod = np.maximum(aod550, CLEANEST_PROFILE_AOD)
    lower = np.searchsorted(_PROFILE_AOD[1:-1], aod)
    step = ((aod - _PROFILE_AOD[lower]) / np.diff(_PROFILE_AOD)[lower])[:, np.newaxis]
    only = np.eye(len(_PROFILE_AOD))
    return np.asarray(only[lower] * (1 - step) + only[lower + 1] * step)
