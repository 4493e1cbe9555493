"""The loss over any slant range, from the extinction coefficient at a few."""

from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.extinction import transmittance_of_per_km


class Transmittance(NamedTuple):
    """Transmittance as a fraction, and one standard deviation of it."""

    value: FloatArray
    uncertainty: FloatArray


class Attenuation(NamedTuple):
    """The extinction coefficient β(S) in T = exp(−β·S), tabulated at a few slant ranges S.

    For a band of wavelengths β falls with range, as the absorption bands run out of light.
    """

    range_m: FloatArray
    coefficient_per_km: FloatArray
    coefficient_uncertainty_per_km: FloatArray

    @classmethod
    def grey(cls, coefficient_per_km: float, uncertainty_per_km: float = 0) -> "Attenuation":
        """The attenuation of air that takes every wavelength alike, so that β is constant."""
        return cls(
            np.array([1000.0]), np.array([coefficient_per_km]), np.array([uncertainty_per_km])
        )

    def over(self, range_m: FloatArray) -> Transmittance:
        """Transmittance of these slant ranges, with β interpolated in the logarithm of range."""
        at, knots = np.log(np.maximum(range_m, self.range_m[0])), np.log(self.range_m)
        range_km = range_m / 1000
        value = transmittance_of_per_km(np.interp(at, knots, self.coefficient_per_km), range_m)
        depth_uncertainty = np.interp(at, knots, self.coefficient_uncertainty_per_km) * range_km
        return Transmittance(value, value * depth_uncertainty)
