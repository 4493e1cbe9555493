"""What a pyrheliometer with its pyranometers, and a visibility sensor, read in the simulated air.

The gases are those of Bird and Hulstrom's broadband model (SERI/TR-642-761, 1981).
"""

import numpy as np

from slantpath.config.faults import FaultName
from slantpath.config.plant import Plant
from slantpath.physics.arrays import FloatArray
from slantpath.physics.sun import DAY_S, sun_distance_au
from slantpath.simulation.aerosol_column import column_aod550
from slantpath.simulation.atmosphere import Air
from slantpath.simulation.faults import FaultSchedule
from slantpath.simulation.noise import seed_for, smooth_noise
from slantpath.simulation.window import Window

SOLAR_CONSTANT_W_PER_M2 = 1361.0
# The whole beam loses to aerosol about what this wavelength does (Molineaux et al. 1998).
KEY_WAVELENGTH_NM = 700.0
WATER_LAYER_KM = 2.2
# The shares of the beam's loss that reach the ground as diffuse light.
DOWN_FROM_AEROSOL, DOWN_FROM_CLOUD = 0.72, 0.45
# The standard deviations of the logarithm of each sensor's slowly drifting gain.
PYRHELIOMETER_DRIFT, VISIBILITY_DRIFT = 0.007, 0.1


def irradiances(plant: Plant, name: str, air: Air, unix_s: FloatArray) -> dict[str, FloatArray]:
    sine = np.sin(np.radians(np.maximum(air.sun_elevation_deg, 0)))
    mass = 1 / (sine + 0.15 * (np.maximum(air.sun_elevation_deg, 0) + 3.885) ** -1.25)
    dense, ozone = mass * air.pressure_hpa / 1013.25, 0.3 * mass
    water = mass * air.water_g_per_m3 * WATER_LAYER_KM / 10
    water *= np.exp(0.2 * _wander(plant, "moist layer", unix_s, 2 * DAY_S))
    unabsorbed = (
        (1 - 0.1611 * ozone * (1 + 139.48 * ozone) ** -0.3034)
        * (1 - 0.002715 * ozone / (1 + 0.044 * ozone + 0.0003 * ozone**2))
        * np.exp(-0.0127 * dense**0.26)
        * (1 - 2.4959 * water / ((1 + 79.034 * water) ** 0.6828 + 6.385 * water))
    )
    sun = np.where(sine > 0, SOLAR_CONSTANT_W_PER_M2 / sun_distance_au(unix_s) ** 2, 0) * unabsorbed
    rayleigh = np.exp(-0.0903 * dense**0.84 * np.maximum(1 + dense - dense**1.01, 0.3))
    depth = column_aod550(plant, air, unix_s) * (KEY_WAVELENGTH_NM / 550) ** -air.angstrom_exponent
    clean = 0.9662 * sun * rayleigh
    clear = clean * np.exp(-mass * depth)
    dni = clear * (1 - air.cloud_cover)
    dhi = 0.4 * sun * (1 - rayleigh) + DOWN_FROM_AEROSOL * (clean - clear)
    dhi = sine * (dhi + DOWN_FROM_CLOUD * (clear - dni))
    ghi = dni * sine + dhi
    gain = np.exp(PYRHELIOMETER_DRIFT * _wander(plant, f"{name} gain", unix_s, 30 * DAY_S))
    # A tracker that stands still loses the sun, and no longer shades the diffuse sensor.
    stalled = FaultSchedule(plant, name).present(FaultName.STALLED_TRACKER, unix_s) > 0
    return {
        "dni_w_per_m2": np.where(stalled, 0, dni * gain * Window(plant, name).at(unix_s).direct),
        "dhi_w_per_m2": np.where(stalled, ghi, dhi),
        "ghi_w_per_m2": ghi,
    }


def visibility_m(plant: Plant, name: str, air: Air, unix_s: FloatArray) -> FloatArray:
    """From scattering alone, of which coarse dust has less than haze. It has no ceiling yet."""
    absorbed_per_km = air.aerosol_per_km * np.interp(air.angstrom_exponent, (0.2, 1.1), (0.1, 0.04))
    scattered_per_km = air.coefficient_per_km(np.array([550.0]))[:, 0] - absorbed_per_km
    gain = np.exp(VISIBILITY_DRIFT * _wander(plant, f"{name} visibility", unix_s, 10 * DAY_S))
    return np.asarray(-1000 * np.log(0.05) / scattered_per_km * gain)


def _wander(plant: Plant, name: str, unix_s: FloatArray, period_s: float) -> FloatArray:
    return smooth_noise(seed_for(plant.simulation.seed, name), unix_s, period_s)
