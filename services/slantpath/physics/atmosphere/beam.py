"""The direct beam near the ground, and what it loses along a path (Marzo et al.)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slantpath.errors import InputError
from slantpath.physics.arrays import FloatArray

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


def blocks(count: int, size: int) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, count, size))


@dataclass(frozen=True)
class Optics:
    """The band of wavelengths and the mirrors' reflectance that weight an extinction."""

    band_nm: tuple[float, float] = BROADBAND_NM
    reflectance: tuple[FloatArray, FloatArray] | None = None
    """The mirrors' wavelengths in nm, rising, and their reflectance. None means flat."""

    def weights_nm(self, nm: FloatArray) -> FloatArray:
        """Each wavelength's width in nm within the band, times the reflectance."""
        edges_nm = np.concatenate([nm[:1], (nm[1:] + nm[:-1]) / 2, nm[-1:]])
        widths_nm = np.diff(edges_nm.clip(*self.band_nm))
        weights_nm = widths_nm * (np.interp(nm, *self.reflectance) if self.reflectance else 1)
        if not weights_nm.sum() > 0:
            low_nm, high_nm = self.band_nm
            raise InputError(
                f"no light counts from {low_nm:g} to {high_nm:g} nm; choose a band within "
                f"{nm[0]:g} to {nm[-1]:g} nm in which the mirrors reflect"
            )
        return weights_nm


@dataclass(frozen=True)
class Beam:
    """The direct beam's spectrum at the ground, and the air's spectral extinction coefficient.

    Each has a row for each case, and a column for each wavelength.
    """

    wavelength_nm: FloatArray
    irradiance_w_per_m2_nm: FloatArray
    """Direct normal, at the ground."""
    coefficient_per_km: FloatArray
    """The mean between the ground and the layer's top. A further first axis holds alternatives."""

    def dni_w_per_m2(self) -> FloatArray:
        return self.irradiance_w_per_m2_nm @ Optics().weights_nm(self.wavelength_nm)

    def extinction_pct(
        self, range_m: FloatArray | float, optics: Optics | None = None
    ) -> FloatArray:
        """Extinction in % weighted by the beam, over one range for all cases or one for each."""
        return np.asarray(losses([self], [range_m], optics or Optics()).extinction_pct[0])


class Losses(NamedTuple):
    extinction_pct: FloatArray
    """By range first and by case last. NaN where no light of the band arrives."""
    dni_w_per_m2: FloatArray


def losses(beams: Iterable[Beam], ranges_m: Sequence[FloatArray | float], optics: Optics) -> Losses:
    """The extinction in one block of cases after another.

    Each range is one number for all cases, or an array with one for each.
    """
    lost: list[list[FloatArray]] = []
    arrived: list[tuple[FloatArray, FloatArray]] = []
    done = 0
    for beam in beams:
        light, per_km = beam.irradiance_w_per_m2_nm, beam.coefficient_per_km
        if not arrived:
            weights_nm = [each.weights_nm(beam.wavelength_nm) for each in (optics, Optics())]
            counted_nm, whole_nm = np.array(weights_nm, light.dtype)
            ranges_km = [np.reshape(each, (-1, 1)).astype(light.dtype) / 1000 for each in ranges_m]
        cases, share = slice(done, done := done + len(light)), np.empty_like(per_km)
        arrived.append((light @ counted_nm, light @ whole_nm))
        lost.append([])
        for range_km in ranges_km:
            # In one array, and without expm1, which on many processors takes far longer.
            np.multiply(per_km, -(range_km[cases] if len(range_km) > 1 else range_km), out=share)
            np.subtract(1, np.exp(share, out=share), out=share)
            share *= light
            lost[-1].append(share @ counted_nm)
    if not arrived:
        return Losses(np.empty((len(ranges_m), 0)), np.empty(0))
    counted, dni_w_per_m2 = np.concatenate(arrived, axis=-1, dtype=float)
    with np.errstate(invalid="ignore"):
        return Losses(100 * np.concatenate(lost, axis=-1, dtype=float) / counted, dni_w_per_m2)


BeamModel = Callable[[Sky], Iterable[Beam]]
"""Gives the beams of any number of cases, a block at a time."""
