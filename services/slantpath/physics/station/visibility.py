"""From a visibility sensor's meteorological optical range (MOR) to broadband extinction."""

import numpy as np

from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.atmosphere.broadband import AEROSOL_HEIGHT_KM
from slantpath.physics.atmosphere.profiles import SEA_LEVEL_HPA
from slantpath.physics.extinction import Uncertain
from slantpath.physics.station.air import Air, NearGround
from slantpath.physics.station.records import Records
from slantpath.physics.station.screening import SUNSHINE_W_PER_M2
from slantpath.physics.sun import HOUR_S

# Over the MOR, 5 % of the light is left.
MOR_DEPTH = 3.0
RAYLEIGH_550_PER_KM = 0.0116
# The share of the aerosol's extinction that is scattering, which is all that the sensor sees.
SCATTERED_SHARE = Uncertain(0.93, 0.06)
# Sensors round their ceiling, and average across it.
CEILING_SHARE = 0.98
# In fog or a sandstorm the layer is shallow, and says little about the sun's colour.
MAX_COLUMN_AOD = 1.0
DENSE_FOG_M = 100.0
# A sensor that rounds to the kilometre may keep its value for an hour or two.
FROZEN_S = 3 * HOUR_S


def at_ceiling(visibility_m: FloatArray, max_range_m: float) -> BoolArray:
    return visibility_m >= CEILING_SHARE * max_range_m


def is_frozen(records: Records) -> BoolArray:
    """Which records have a visibility that has not changed at all for `FROZEN_S`."""
    unix_s, changes = records.middle_s, np.diff(records.of("visibility_m"), prepend=np.nan) != 0
    since_s = np.maximum.accumulate(np.where(changes, unix_s, -np.inf))
    return np.asarray(unix_s - since_s >= FROZEN_S)


def is_too_thick(records: Records) -> BoolArray:
    """Where the sun shines through what would be dense fog, as when the visibility is in km."""
    is_sunny = records.of("dni_w_per_m2") >= SUNSHINE_W_PER_M2
    return is_sunny & (records.of("visibility_m") < DENSE_FOG_M)


def near_ground(air: Air, visibility_m: FloatArray, sensor_share: float) -> NearGround:
    """`sensor_share` is the MOR's relative uncertainty."""
    seen_per_km = MOR_DEPTH / (visibility_m / 1000)
    rayleigh_per_km = RAYLEIGH_550_PER_KM * air.pressure_hpa / SEA_LEVEL_HPA
    at_550 = np.maximum(seen_per_km - rayleigh_per_km, 0) / SCATTERED_SHARE.value
    aod550 = np.minimum(AEROSOL_HEIGHT_KM * at_550, MAX_COLUMN_AOD)
    broadband = air.sky.broadband_share(air.air_mass, air.water_mm.value, aod550)
    share = np.hypot(air.sky.size_share(broadband), SCATTERED_SHARE.deviation)
    deviation = broadband * np.hypot(sensor_share * seen_per_km, share * at_550)
    return NearGround(air.gases_per_km(), Uncertain(broadband * at_550, deviation))
