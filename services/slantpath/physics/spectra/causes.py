"""A spectrum's extinction, split into molecules, aerosol and water vapour."""

from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.profiles import SEA_LEVEL_HPA
from slantpath.physics.atmosphere.spectral_model import rayleigh_depth
from slantpath.physics.extinction import pct_of_depth
from slantpath.physics.spectra.bands import WATER_BANDS_NM, WINDOWS_NM, inside
from slantpath.physics.spectra.transmittance import SpectralTransmittance
from slantpath.physics.spectra.weighting import band_weights

SEA_LEVEL_K = 288.15
LAPSE_K_PER_M = 0.0065
# The atmosphere's height, if all of it were as dense as at sea level.
COLUMN_KM = 8.434

MIN_WINDOW_BINS = 12
MIN_WINDOW_SPAN_NM = 150
EXPONENTS = np.linspace(-1, 4, 1001)
ASSUMED_EXPONENT = 1.0
MAX_EXPONENT_DEVIATION = 0.3


class Causes(NamedTuple):
    """Each percentage is what that cause alone would take of the sunlight in the measured band."""

    rayleigh_pct: float
    aerosol_pct: float
    water_vapour_pct: float
    aerosol_550_per_km: float
    angstrom_alpha: float | None


def air_density(
    elevation_m: float, pressure_hpa: float | None = None, temperature_c: float | None = None
) -> float:
    """Air density relative to that at 1013.25 hPa and 15 °C.

    The standard atmosphere gives what is not measured.
    """
    standard_k = SEA_LEVEL_K - LAPSE_K_PER_M * elevation_m
    if pressure_hpa is None:
        pressure_hpa = SEA_LEVEL_HPA * (standard_k / SEA_LEVEL_K) ** 5.25588
    temperature_k = standard_k if temperature_c is None else temperature_c + 273.15
    return pressure_hpa / SEA_LEVEL_HPA * SEA_LEVEL_K / temperature_k


def rayleigh_per_km(wavelength_nm: FloatArray, density: float) -> FloatArray:
    """Rayleigh extinction coefficient per km, in air of this density relative to sea level's."""
    return density / COLUMN_KM * rayleigh_depth(wavelength_nm)


def split_causes(spectrum: SpectralTransmittance, path_m: float, density: float) -> Causes | None:
    """Split a spectrum's extinction into molecules, aerosol and water vapour.

    None if too few of the bins that are clear of gases were measured.
    """
    wavelength_nm, path_km = spectrum.wavelength_nm, path_m / 1000
    clear = inside(WINDOWS_NM, wavelength_nm) & ~spectrum.masked
    clear &= spectrum.value > 5 * spectrum.random
    if clear.sum() < MIN_WINDOW_BINS or np.ptp(wavelength_nm[clear]) < MIN_WINDOW_SPAN_NM:
        return None

    rayleigh = rayleigh_per_km(wavelength_nm, density) * path_km
    depth_550, exponent = _aerosol(spectrum.only(clear), rayleigh[clear])
    slope = ASSUMED_EXPONENT if exponent is None else exponent
    aerosol = depth_550 * (wavelength_nm / 550) ** -slope
    # Water is what its bands lose beyond the other two, so no shape is assumed for them.
    beyond = 1 - spectrum.value * np.exp(rayleigh + aerosol)
    water = np.where(inside(WATER_BANDS_NM, wavelength_nm), beyond, 0)

    weights = band_weights(wavelength_nm)
    return Causes(
        rayleigh_pct=float(weights @ pct_of_depth(rayleigh)),
        aerosol_pct=float(weights @ pct_of_depth(aerosol)),
        water_vapour_pct=float(100 * weights @ water),
        aerosol_550_per_km=depth_550 / path_km,
        angstrom_alpha=exponent,
    )


def _aerosol(windows: SpectralTransmittance, rayleigh: FloatArray) -> tuple[float, float | None]:
    """The optical depth at 550 nm and the exponent, by least squares on the depths themselves.

    A line through their logarithms would fail in clean air, where noise makes some negative.
    """
    relative = windows.wavelength_nm / 550
    noise = np.maximum(windows.random / windows.value, 1e-4)
    depth = (-np.log(windows.value) - rayleigh) / noise
    shapes = relative ** -EXPONENTS[:, None] / noise
    amounts = shapes @ depth / (shapes**2).sum(axis=1)
    misfits = ((depth - amounts[:, None] * shapes) ** 2).sum(axis=1)
    best, assumed = int(misfits.argmin()), int(np.abs(EXPONENTS - ASSUMED_EXPONENT).argmin())

    # Judged at the fitted exponent, weak aerosol would pass just when noise had made it look flat.
    shape = shapes[assumed]
    # How the exponent, times the amount, moves with each bin's depth.
    influence = np.linalg.pinv(np.column_stack([shape, -np.log(relative) * shape]))[1]
    excess = max(1, np.sqrt(misfits[best] / (len(depth) - 2)))
    deviation = np.hypot(
        excess * np.linalg.norm(influence), influence @ (windows.systematic / windows.value / noise)
    )
    if deviation < MAX_EXPONENT_DEVIATION * amounts[assumed] and 0 < best < len(EXPONENTS) - 1:
        return float(amounts[best]), round(float(EXPONENTS[best]), 3)
    return float(amounts[assumed]), None
