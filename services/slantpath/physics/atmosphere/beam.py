"""The direct beam near the ground, and what it loses along a path (Marzo et al.)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from slantpath.errors import InputError
from slantpath.physics.arrays import FloatArray
from slantpath.physics.extinction import pct_of_per_km

BROADBAND_NM = (300.0, 2500.0)


@dataclass(frozen=True)
class Sky:
    """Cloudless atmospheres. Each array has one entry for each case."""

    elevation_m: FloatArray
    aod550: FloatArray
    angstrom_alpha: FloatArray
    precipitable_water_mm: FloatArray
    zenith_deg: FloatArray
    layer_height_m: FloatArray
    """The air that counts lies between the ground and this height, which is the tower's."""

    def __len__(self) -> int:
        return len(self.aod550)

    def __getitem__(self, cases: slice) -> "Sky":
        return Sky(**{name: values[cases] for name, values in vars(self).items()})


@dataclass(frozen=True)
class Optics:
    """The band of wavelengths and the mirrors' reflectance that weight an extinction."""

    band_nm: tuple[float, float] = BROADBAND_NM
    reflectance: tuple[FloatArray, FloatArray] | None = None
    """The mirrors' wavelengths in nm, rising, and their reflectance. None means flat."""


@dataclass(frozen=True)
class Beam:
    """The direct beam's spectrum at the ground, and the air's spectral extinction coefficient.

    Each has a row for each case, and a column for each wavelength.
    """

    wavelength_nm: FloatArray
    irradiance_w_per_m2_nm: FloatArray
    """Direct normal, at the ground."""
    coefficient_per_km: FloatArray
    """The mean between the ground and the layer's top."""

    def dni_w_per_m2(self) -> FloatArray:
        return self.irradiance_w_per_m2_nm @ self._weights_nm(Optics())

    def extinction_pct(
        self, range_m: FloatArray | float, optics: Optics | None = None
    ) -> FloatArray:
        """Extinction in % weighted by the beam, over one range for all cases or one for each."""
        weights_nm = self._weights_nm(optics or Optics())
        lost_pct = pct_of_per_km(self.coefficient_per_km, np.reshape(range_m, (-1, 1)))
        weighted_pct = (self.irradiance_w_per_m2_nm * lost_pct) @ weights_nm
        return np.asarray(weighted_pct / (self.irradiance_w_per_m2_nm @ weights_nm))

    def _weights_nm(self, optics: Optics) -> FloatArray:
        """Each wavelength's width in nm within the band, times the reflectance."""
        nm = self.wavelength_nm
        edges_nm = np.concatenate([nm[:1], (nm[1:] + nm[:-1]) / 2, nm[-1:]])
        widths_nm = np.diff(edges_nm.clip(*optics.band_nm))
        weights_nm = widths_nm * (np.interp(nm, *optics.reflectance) if optics.reflectance else 1)
        if not weights_nm.sum() > 0:
            low_nm, high_nm = optics.band_nm
            raise InputError(
                f"no light counts from {low_nm:g} to {high_nm:g} nm; choose a band within "
                f"{nm[0]:g} to {nm[-1]:g} nm in which the mirrors reflect"
            )
        return weights_nm


BeamModel = Callable[[Sky], Beam]
