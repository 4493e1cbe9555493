"""Converts an instrument's extinction in its own band to broadband extinction at every range.

The spectral model gives the gases and the sun's spectrum. The aerosol's amount is whatever
explains the measurement. The manual has the method.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray, Floats
from slantpath.physics.atmosphere.aerosol import REFERENCE_NM
from slantpath.physics.atmosphere.beam import Sky
from slantpath.physics.atmosphere.spectral_model import BANDS, spectral_beam
from slantpath.physics.extinction import Uncertain, per_km_of_transmittance, transmittance_of_per_km

RANGES_M = np.array([50.0, 100, 200, 350, 500, 750, 1000, 1500, 2000, 3000, 5000, 10_000])
STANDARD_ZENITH_DEG = 48.2
LAYER_HEIGHT_M = 150.0
# Scale heights: the whole column holds as much as this many km of the air near the ground.
# They affect only the sunlight's spectrum.
AEROSOL_HEIGHT_KM = 1.5
WATER_HEIGHT_KM = 2.3
# Relative uncertainty for the model's own error, and for an aerosol that is no power law.
MODEL_SHARE = 0.05
# From dust to fine haze, and from a desert's winter to a coast's summer.
USUAL_ALPHA = Uncertain(0.9, 0.5)
USUAL_WATER_MM = Uncertain(16.0, 9.0)
# The relative uncertainty of the precipitable water that humidity at the ground gives.
HUMIDITY_WATER_SHARE = 0.25

_NM = BANDS.wavelength_nm
_WIDTHS_NM = np.gradient(_NM)
# A monochrome silicon sensor counts photons, with about this quantum efficiency.
_SILICON = _NM * np.interp(_NM, (300, 400, 550, 700, 850, 1100), (0.05, 0.5, 0.8, 0.65, 0.3, 0.001))


class Conditions(NamedTuple):
    """The site, sun and air for which a conversion is made."""

    elevation_m: float
    zenith_deg: float
    water_mm: Uncertain[float]
    angstrom_alpha: Uncertain[float]


class Curve(NamedTuple):
    """The broadband extinction coefficient per km at each of `RANGES_M`, with its uncertainty."""

    per_km: FloatArray
    own_deviation: FloatArray
    shared_deviation: FloatArray
    """The error that all instruments have in common, which no mean of them reduces."""

    @property
    def deviation(self) -> FloatArray:
        return np.asarray(np.hypot(self.own_deviation, self.shared_deviation))

    def widened(self, deviation: FloatArray | float) -> "Curve":
        """The curve with this deviation per km added in quadrature to its own."""
        return self._replace(own_deviation=np.hypot(self.own_deviation, deviation))


def at_range(values: FloatArray, range_m: float) -> float:
    """Interpolate values given at `RANGES_M` to one range, in the logarithm of range."""
    return float(np.interp(np.log(range_m), np.log(RANGES_M), values))


def precipitable_water_mm(humidity_pct: Floats, temperature_c: Floats) -> Floats:
    """Precipitable water from the vapour density at the ground, by Magnus's formula."""
    saturated_hpa = 6.112 * np.exp(17.62 * temperature_c / (243.12 + temperature_c))
    water_mm: Floats = (
        WATER_HEIGHT_KM * 2.167 * humidity_pct * saturated_hpa / (273.15 + temperature_c)
    )
    return water_mm


def from_camera(
    per_km: Uncertain[float], path_m: float, band_nm: tuple[float, float], given: Conditions
) -> Curve:
    """The broadband curve from the coefficient that a silicon sensor measures in daylight."""
    cases = _PerturbedAir(given, STANDARD_ZENITH_DEG)
    aerosol = cases.aerosol_for(per_km.value, path_m, _SILICON * _within(band_nm))
    return _PerturbedAir(given).curve(aerosol).widened(per_km.deviation)


def from_spectrum(
    per_km: Uncertain[float],
    path_m: float,
    wavelength_nm: FloatArray,
    transmittance: FloatArray,
    given: Conditions,
) -> Curve:
    """The broadband curve from a spectrum (NaN where masked) and its solar-weighted coefficient.

    The model fills in only the wavelengths that were not measured.
    """
    band = _within((wavelength_nm[0], wavelength_nm[-1]))
    aerosol = _PerturbedAir(given, STANDARD_ZENITH_DEG).aerosol_for(per_km.value, path_m, band)
    seen = np.interp(_NM, wavelength_nm, transmittance, left=np.nan, right=np.nan)
    measured = per_km_of_transmittance(np.maximum(seen, 1e-3), path_m)
    return _PerturbedAir(given).curve(aerosol, measured).widened(per_km.deviation)


def from_broadband(per_km: Uncertain[float], path_m: float, given: Conditions) -> Curve:
    """The curve through a coefficient that is broadband already."""
    cases = _PerturbedAir(given)
    shape = cases.curve(cases.aerosol_for(per_km.value, path_m, np.ones_like(_NM))).per_km
    shape = np.maximum(shape, 1e-6) / max(at_range(shape, path_m), 1e-6)
    return Curve(per_km.value * shape, per_km.deviation * shape, 0 * shape)


class _PerturbedAir:
    """The air in three cases: as given, with a higher Ångström exponent, and with more water.

    Each is raised by one standard deviation, and the differences give the conversion's uncertainty.
    """

    def __init__(self, given: Conditions, zenith_deg: float | None = None) -> None:
        zenith_deg = given.zenith_deg if zenith_deg is None else zenith_deg
        water, alpha = given.water_mm, given.angstrom_alpha
        usual, wet = (
            _clean_air(given.elevation_m, round(zenith_deg), round(water_mm * 2) / 2)
            for water_mm in (water.value, water.value + water.deviation)
        )
        self._sunlight, self._gases = np.stack([usual, usual, wet], axis=1)
        alphas = np.array([[alpha.value], [alpha.value + alpha.deviation], [alpha.value]])
        self._shape = (_NM / REFERENCE_NM) ** -alphas
        self._air_mass = 1 / np.cos(np.radians(zenith_deg))

    def aerosol_for(self, per_km: float, path_m: float, response: FloatArray) -> FloatArray:
        """Solve for the aerosol coefficient at 550 nm with which a sensor measures `per_km`.

        `response` is the sensor's weight at each wavelength. The method is Newton's.
        """
        aerosol = np.zeros((3, 1))
        weights = self._sunlight * response
        weights /= weights.sum(axis=1, keepdims=True)
        for _ in range(4):
            passed = weights * transmittance_of_per_km(self._gases + aerosol * self._shape, path_m)
            total = passed.sum(axis=1, keepdims=True)
            slope = (passed * self._shape).sum(axis=1, keepdims=True) / total
            aerosol += (per_km - per_km_of_transmittance(total, path_m)) / slope
        return aerosol

    def curve(self, aerosol: FloatArray, measured_per_km: FloatArray | None = None) -> Curve:
        """The broadband curve for this aerosol, using measured coefficients where not NaN."""
        # Noise can make the aerosol negative. That part is kept grey, lest it grow with range.
        haze, deficit = np.maximum(aerosol, 0) * self._shape, np.minimum(aerosol, 0)
        per_km = self._gases + haze + deficit
        if measured_per_km is not None:
            per_km = np.where(np.isnan(measured_per_km), per_km, measured_per_km)
        # In fog or a sandstorm the layer is shallow, and says little about the column.
        column = np.minimum(self._air_mass * AEROSOL_HEIGHT_KM * haze, 5)
        weights = self._sunlight * np.exp(-column)
        ranges_km = RANGES_M / 1000
        depth = np.clip(per_km[:, :, np.newaxis] * ranges_km, -50, 600)
        passed = np.einsum("cw,cwr->cr", weights, np.exp(-depth))
        passed /= weights.sum(axis=1, keepdims=True)
        usual, steep, wet = per_km_of_transmittance(passed, RANGES_M)
        return Curve(usual, np.hypot(steep - usual, wet - usual), MODEL_SHARE * np.abs(usual))


@lru_cache(maxsize=512)
def _clean_air(elevation_m: float, zenith_deg: float, water_mm: float) -> FloatArray:
    """Two rows, without aerosol: each band's direct sunlight, and its coefficient per km."""
    case = elevation_m, 0, 1, max(water_mm, 0.25), zenith_deg, LAYER_HEIGHT_M
    beam = spectral_beam(Sky(*np.array(case, float)[:, np.newaxis]))
    return np.vstack([beam.irradiance_w_per_m2_nm * _WIDTHS_NM, beam.coefficient_per_km])


def _within(band_nm: tuple[float, float]) -> FloatArray:
    """Each model band's share that lies within `band_nm`, which may be narrower than one band."""
    low_nm, high_nm = np.clip(band_nm, (_NM[0], _NM[1]), (_NM[-2], _NM[-1]))
    edges_nm = np.clip([_NM - _WIDTHS_NM / 2, _NM + _WIDTHS_NM / 2], low_nm, high_nm)
    return np.asarray((edges_nm[1] - edges_nm[0]) / _WIDTHS_NM)
