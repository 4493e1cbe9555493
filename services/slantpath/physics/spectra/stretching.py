"""A measured spectrum's loss at other ranges: each wavelength is scaled, and then weighted."""

import numpy as np

from slantpath.physics.atmosphere.attenuation import Attenuation
from slantpath.physics.extinction import per_km_of_transmittance
from slantpath.physics.field import MAX_RANGE_M
from slantpath.physics.spectra.transmittance import SpectralTransmittance
from slantpath.physics.spectra.weighting import solar_weighted

_RANGES_M = np.geomspace(1, MAX_RANGE_M, 200)


def spectral_attenuation(spectrum: SpectralTransmittance, path_m: float) -> Attenuation:
    """The attenuation by range of the sunlight in the spectrum's own band."""
    weighted = [solar_weighted(spectrum, range_m / path_m) for range_m in _RANGES_M]
    lost, random, systematic = np.array(weighted).T / 100
    left, range_km = np.maximum(1 - lost, 1e-12), _RANGES_M / 1000
    return Attenuation(
        _RANGES_M,
        per_km_of_transmittance(left, _RANGES_M),
        np.hypot(random, systematic) / left / range_km,
    )
