"""How much of the target's light a simulated camera responds to."""

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.simulation.atmosphere import Air, daylight_spectrum

WAVELENGTH_NM = np.arange(400.0, 1001, 5)
_EFFICIENCY = np.interp(WAVELENGTH_NM, (400, 500, 600, 750, 900, 1000), (40, 77, 82, 60, 25, 6))
_PHOTONS = daylight_spectrum(WAVELENGTH_NM) * WAVELENGTH_NM
WEIGHTS = _EFFICIENCY * _PHOTONS / (_EFFICIENCY @ _PHOTONS)


def camera_transmittance(air: Air, distance_m: float) -> FloatArray:
    """The air's transmittance to a camera at each time, weighted by its spectral response."""
    share: FloatArray = np.exp(-air.coefficient_per_km(WAVELENGTH_NM) * distance_m / 1000) @ WEIGHTS
    return share
