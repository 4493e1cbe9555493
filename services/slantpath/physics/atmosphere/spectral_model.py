"""The `spectral` model: the direct beam through air, aerosol and gases, 300 to 2500 nm."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import BoolArray, FloatArray, Precision
from slantpath.physics.atmosphere.aerosol import REFERENCE_NM
from slantpath.physics.atmosphere.beam import Beam, Sky, blocks
from slantpath.physics.atmosphere.profiles import Column, Layers
from slantpath.physics.atmosphere.solar_bands import TABLE

OZONE_CM = 0.3
GROUND_OZONE_CM_PER_KM = 0.0025
HORIZON_AIR_MASS = 38.0
# At a greater optical depth the beam would round to zero, leaving a band's mean without weights.
_MAX_DEPTH = {np.float64: 600.0, np.float32: 70.0}
# An AOD that has a logarithm, and no effect.
_NO_AOD = 1e-20
# Arrays of this size stay in a processor's cache, and BLAS starts no thread for them.
_BLOCK_BYTES = 180_000
BATCH_CASES = 2142
"""The profiles of so many cases are worked out at a time."""

CHECKED_SPANS = {
    "elevation_m": (0.0, 5200.0),
    "aod550": (0.03, 1.5),
    "angstrom_alpha": (0.0, 1.8),
    "precipitable_water_mm": (1.0, 50.0),
    "zenith_deg": (0.0, 85.0),
    "layer_height_m": (100.0, 250.0),
}
"""The inputs that the fit covers. Its zenith ends at 75°, but beyond only the air mass changes."""


class Constants(NamedTuple):
    """The constants that `scripts/fit-spectral-model` fits. The manual explains each."""

    rayleigh_depth550: float = 0.0973
    coarse_cutoff_nm: float = 2227.0
    water_growth_power: float = 0.5509
    mixed_growth_power: float = 0.3691
    water_pressure_power: float = 0.8324


class Bands(NamedTuple):
    """The sun above the atmosphere, and the optical depth of a unit of each gas."""

    wavelength_nm: FloatArray
    sun_w_per_m2_nm: FloatArray
    water_lines: FloatArray
    water_continuum: FloatArray
    mixed_gases: FloatArray
    ozone: FloatArray


CONSTANTS = Constants()
BANDS = Bands(*np.loadtxt(TABLE.splitlines(), unpack=True))


def spectral_beam(sky: Sky, constants: Constants = CONSTANTS, bands: Bands = BANDS) -> Beam:
    """The beam at the ground, and the mean coefficient of the air below the tower's top."""
    return _Spectral(sky, constants, bands, np.float64).beam(slice(None))


def spectral_beams(sky: Sky, precision: Precision = np.float64) -> Iterator[Beam]:
    """As `spectral_beam`, for any number of cases."""
    for batch in blocks(len(sky), BATCH_CASES):
        model = _Spectral(sky[batch], CONSTANTS, BANDS, precision)
        yield from map(model.beam, model.path.blocks())


class SunPath:
    """The sun's path through some cases' gases and aerosol.

    Each depth is an amount for each case times a spectrum, so one product of matrices gives their
    sum. `water` is in shares of the precipitable water.
    """

    def __init__(
        self,
        sky: Sky,
        air: Column,
        mixed: Column,
        water: Column,
        constants: Constants = CONSTANTS,
        bands: Bands = BANDS,
        precision: Precision = np.float64,
    ) -> None:
        layer_km, nm = sky.layer_height_m / 1000, bands.wavelength_nm
        # A flat atmosphere, as in libRadtran's solver and the method's own cos z.
        self.air_mass = 1 / np.maximum(np.cos(np.radians(sky.zenith_deg)), 1 / HORIZON_AIR_MASS)
        water = water.times(sky.precipitable_water_mm / 10)
        ozone = Column(np.full_like(layer_km, OZONE_CM), GROUND_OZONE_CM_PER_KM * layer_km)
        gases = (
            (air, constants.rayleigh_depth550 * _rayleigh_shape(nm)),
            (_saturated(water, self.air_mass, constants.water_growth_power), bands.water_lines),
            (water, bands.water_continuum),
            (_saturated(mixed, self.air_mass, constants.mixed_growth_power), bands.mixed_gases),
            (ozone, bands.ozone),
        )
        amounts, spectra = [amount for amount, _ in gases], [spectrum for _, spectrum in gases]
        ones, log_aod = np.ones_like(layer_km), np.log(sky.aod550.clip(min=_NO_AOD) * self.air_mass)
        self.gases_per_km = Sum([each.layer / layer_km for each in amounts], spectra, precision)
        self._log_light = Sum(
            [ones, *(-self.air_mass * each.whole for each in amounts)],
            [np.log(bands.sun_w_per_m2_nm), *spectra],
            precision,
        )
        self._log_aod = Sum(
            [log_aod, sky.angstrom_alpha], [np.ones_like(nm), np.log(REFERENCE_NM / nm)], precision
        )
        self._max_depth = _MAX_DEPTH[precision]
        self._block_cases = _BLOCK_BYTES // (len(nm) * np.dtype(precision).itemsize)

    def blocks(self) -> Iterator[slice]:
        return blocks(len(self.air_mass), self._block_cases)

    def light(self, cases: slice) -> tuple[FloatArray, FloatArray]:
        """The irradiance at the ground, and the aerosol's optical depth along the sun's path."""
        aod, light = self._log_aod.of(cases), self._log_light.of(cases)
        light -= np.exp(aod, out=aod)
        if not light.min(initial=0) > -self._max_depth:
            # Where next to no light arrives, its colour must still weight the bands.
            light -= np.minimum(light.max(axis=1, keepdims=True) + self._max_depth / 2, 0)
            np.maximum(light, -self._max_depth, out=light)
        return np.exp(light, out=light), aod


class Sum:
    """A sum of terms, each of which is an amount for each case times a spectrum."""

    def __init__(
        self, amounts: Sequence[FloatArray], spectra: Sequence[FloatArray], precision: Precision
    ) -> None:
        self._amounts, self._spectra = np.array(amounts, precision).T, np.array(spectra, precision)

    def of(self, cases: slice) -> FloatArray:
        return np.asarray(self._amounts[cases] @ self._spectra)


class _Spectral:
    def __init__(self, sky: Sky, constants: Constants, bands: Bands, precision: Precision) -> None:
        layers = Layers(sky.elevation_m, sky.layer_height_m, precision)
        self._nm = bands.wavelength_nm
        air, mixed = layers.air(), layers.air(pressure_power=1)
        water = layers.water(constants.water_pressure_power)
        self.path = SunPath(sky, air, mixed, water, constants, bands, precision)
        # Coarse particles stay low, so the longer the wavelength, the more of the AOD is low.
        fine = np.exp((REFERENCE_NM**2 - self._nm**2) / constants.coarse_cutoff_nm**2)
        (low, high), spectra = layers.aerosol(sky.aod550), [np.ones_like(fine), fine]
        slant_km = self.path.air_mass * sky.layer_height_m / 1000
        self._layer = Sum([low.layer / slant_km, high.layer / slant_km], spectra, precision)
        self._whole = Sum([low.whole, high.whole], spectra, precision)

    def beam(self, cases: slice) -> Beam:
        light, per_km = self.path.light(cases)
        per_km *= self._layer.of(cases)
        per_km /= self._whole.of(cases)
        per_km += self.path.gases_per_km.of(cases)
        return Beam(self._nm, light, per_km)


def is_extrapolated(sky: Sky) -> BoolArray:
    """Which cases lie outside those on which the model was checked."""
    inside = [
        (low <= getattr(sky, name)) & (getattr(sky, name) <= high)
        for name, (low, high) in CHECKED_SPANS.items()
    ]
    return np.asarray(~np.all(inside, axis=0))


def rayleigh_depth(wavelength_nm: FloatArray) -> FloatArray:
    """Rayleigh optical depth of the whole atmosphere at sea level (Hansen and Travis 1974)."""
    um = wavelength_nm / 1000
    return 0.008569 * um**-4 * (1 + 0.0113 * um**-2 + 0.00013 * um**-4)


def _rayleigh_shape(wavelength_nm: FloatArray) -> FloatArray:
    """Rayleigh optical depth relative to that at 550 nm."""
    shape = rayleigh_depth(np.append(wavelength_nm, REFERENCE_NM))
    return np.asarray(shape[:-1] / shape[-1])


def _saturated(gas: Column, air_mass: FloatArray, power: float) -> Column:
    """The effective amount of a gas whose absorption lines saturate: (m·u)^power / m.

    m is the air mass, and u the vertical amount. The layer gets only what it adds to the gas above
    it, which is little.
    """
    whole = (air_mass * gas.whole) ** power / air_mass
    above = (air_mass * np.maximum(gas.whole - gas.layer, 0)) ** power / air_mass
    return Column(whole, whole - above)
