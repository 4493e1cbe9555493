"""Aerosol optical depth (AOD) across wavelengths, by Ångström's law AOD ∝ λ^−α."""

from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray

REFERENCE_NM = 550.0


class AngstromLaw(NamedTuple):
    """An AOD spectrum as a power law: AOD(λ) = aod550 · (λ / 550 nm)^−alpha."""

    aod550: FloatArray
    alpha: FloatArray

    @property
    def beta(self) -> FloatArray:
        """Ångström's turbidity coefficient, which is the AOD at 1 µm."""
        return self.at(np.array([1000.0]))[..., 0]

    def at(self, wavelength_nm: FloatArray) -> FloatArray:
        """The AOD at these wavelengths, along a new last axis."""
        aod550, alpha = np.expand_dims(self.aod550, -1), np.expand_dims(self.alpha, -1)
        # For many cases this is much quicker than a power.
        return aod550 * np.exp(alpha * np.log(REFERENCE_NM / wavelength_nm))


def aod550_from(aod: FloatArray, wavelength_nm: float, alpha: FloatArray) -> FloatArray:
    """AOD at 550 nm, from AOD at another wavelength and the Ångström exponent."""
    return aod * np.power(REFERENCE_NM / wavelength_nm, -alpha)


def fit_angstrom(aod: FloatArray, wavelength_nm: FloatArray) -> AngstromLaw:
    """Least-squares line of ln AOD against ln λ, for each spectrum along the last axis.

    Only positive channels count. A spectrum with fewer than two gives NaN.
    """
    used = aod > 0
    channels = used.sum(axis=-1)
    count = np.where(channels >= 2, channels, np.nan)
    x = np.where(used, np.log(wavelength_nm / REFERENCE_NM), 0)
    y = np.log(np.where(used, aod, 1))
    x_mean, y_mean = x.sum(axis=-1) / count, y.sum(axis=-1) / count
    dx = (x - x_mean[..., np.newaxis]) * used
    slope = (dx * y).sum(axis=-1) / (dx * dx).sum(axis=-1)
    with np.errstate(over="ignore"):
        return AngstromLaw(aod550=np.exp(y_mean - slope * x_mean), alpha=-slope)
