"""The `spectral` model: the direct beam through air, aerosol and gases, 300 to 2500 nm."""

from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.atmosphere.aerosol import REFERENCE_NM, AngstromLaw
from slantpath.physics.atmosphere.beam import Beam, Sky
from slantpath.physics.atmosphere.profiles import Column, Layers
from slantpath.physics.atmosphere.solar_bands import TABLE

OZONE_CM = 0.3
GROUND_OZONE_CM_PER_KM = 0.0025
HORIZON_AIR_MASS = 38.0
# At a greater optical depth the beam would round to zero, leaving a band's mean without weights.
_MAX_DEPTH = 600.0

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
    """The constants that `scripts/fit-spectral-model` fits. docs/methods-site.md explains each."""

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
    """The beam at the ground, and the mean coefficient of the air below the tower's top.

    A case takes about 15 kB while this runs, so give it some thousands at a time.
    """
    layers = Layers(sky.elevation_m, sky.layer_height_m)
    layer_km = sky.layer_height_m[:, np.newaxis] / 1000
    # A flat atmosphere, as in libRadtran's solver and the method's own cos z.
    cosine = np.cos(np.radians(sky.zenith_deg))[:, np.newaxis]
    air_mass = 1 / np.maximum(cosine, 1 / HORIZON_AIR_MASS)
    water_cm = sky.precipitable_water_mm[:, np.newaxis] / 10
    water = layers.water(constants.water_pressure_power).times(water_cm)
    mixed = layers.air(pressure_power=1)
    ozone = Column(np.full_like(layer_km, OZONE_CM), GROUND_OZONE_CM_PER_KM * layer_km)
    # Each amount, with the optical depth that a unit of it has at each wavelength.
    gases = _depths(
        (layers.air(), constants.rayleigh_depth550 * _rayleigh_shape(bands.wavelength_nm)),
        (_saturated(water, air_mass, constants.water_growth_power), bands.water_lines),
        (water, bands.water_continuum),
        (_saturated(mixed, air_mass, constants.mixed_growth_power), bands.mixed_gases),
        (ozone, bands.ozone),
    )
    aerosol = _aerosol(sky, layers, bands.wavelength_nm, constants)
    exponent = np.maximum(-air_mass * (gases.whole + aerosol.whole), -_MAX_DEPTH)
    return Beam(
        wavelength_nm=bands.wavelength_nm,
        irradiance_w_per_m2_nm=bands.sun_w_per_m2_nm * np.exp(exponent),
        coefficient_per_km=(gases.layer + aerosol.layer) / layer_km,
    )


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


def _aerosol(sky: Sky, layers: Layers, wavelength_nm: FloatArray, constants: Constants) -> Column:
    """Aerosol optical depth at each wavelength, of the whole column and of the tower's layer.

    Coarse particles stay low, so the longer the wavelength, the more of the AOD is low.
    """
    aod = AngstromLaw(sky.aod550, sky.angstrom_alpha).at(wavelength_nm)
    low, high = layers.aerosol(sky.aod550)
    fine = np.exp((REFERENCE_NM**2 - wavelength_nm**2) / constants.coarse_cutoff_nm**2)
    shares = _depths((low, np.ones_like(fine)), (high, fine))
    return Column(aod, aod * shares.layer / shares.whole)


def _depths(*absorbers: tuple[Column, FloatArray]) -> Column:
    """The sum of each amount times its spectrum. One product of matrices is the quickest way."""
    amounts, spectra = zip(*absorbers, strict=True)
    return Column(*(np.hstack(part) @ np.array(spectra) for part in zip(*amounts, strict=True)))


def _saturated(gas: Column, air_mass: FloatArray, power: float) -> Column:
    """The effective amount of a gas whose absorption lines saturate: (m·u)^power / m.

    m is the air mass, and u the vertical amount. The layer gets only what it adds to the gas above
    it, which is little.
    """
    whole = (air_mass * gas.whole) ** power / air_mass
    above = (air_mass * np.maximum(gas.whole - gas.layer, 0)) ** power / air_mass
    return Column(whole, whole - above)
