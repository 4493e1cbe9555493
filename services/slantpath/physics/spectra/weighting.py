"""One figure for a spectrum: the share of direct sunlight lost (Heras et al. 2022, eqs. 2, 6)."""

from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.spectra.bins import SOLAR_WEIGHTS, bin_numbers
from slantpath.physics.spectra.transmittance import SpectralTransmittance


class SolarWeighted(NamedTuple):
    """Extinction in % of direct sunlight, with its random and systematic standard deviations."""

    extinction_pct: float
    random_pct: float
    systematic_pct: float


def band_weights(wavelength_nm: FloatArray) -> FloatArray:
    """Each bin's share of the sunlight that these bins hold together."""
    weights = SOLAR_WEIGHTS[bin_numbers(wavelength_nm)]
    return weights / float(weights.sum())


def solar_weighted(spectrum: SpectralTransmittance, stretch: float = 1.0) -> SolarWeighted:
    """Extinction over `stretch` times the measured path: 100·(1 − Σ w·T^stretch).

    w is each bin's share of the direct sunlight.
    """
    weights = band_weights(spectrum.wavelength_nm)
    # Noise can take an opaque bin below zero. That is kept unless it must be raised to a power.
    value = spectrum.value if stretch == 1 else np.maximum(spectrum.value, 0) ** stretch
    # The slope of T^stretch may be infinite at 0, so it is taken no nearer than the noise.
    level = np.maximum(spectrum.value, np.maximum(spectrum.random, 1e-6))
    sensitivity = weights * stretch * level ** (stretch - 1)
    random = sensitivity * spectrum.random
    # Bridged bins all err the same way, so their deviations add up in full.
    bridged = random[spectrum.masked].sum()
    return SolarWeighted(
        extinction_pct=100 * float(1 - weights @ value),
        random_pct=100 * float(np.hypot(np.linalg.norm(random[~spectrum.masked]), bridged)),
        systematic_pct=100 * float(sensitivity @ spectrum.systematic),
    )
