"""A spectrum's solar-weighted extinction, its causes and its bins, as plain values."""

import math
from typing import Any

from slantpath.physics.extinction import Uncertain, coefficient_per_km
from slantpath.physics.spectra.bins import BIN_EDGES_NM, bin_numbers
from slantpath.physics.spectra.causes import Causes
from slantpath.physics.spectra.transmittance import SpectralTransmittance
from slantpath.physics.spectra.weighting import solar_weighted

MAX_RANGE_M = 20_000


def described(
    spectrum: SpectralTransmittance, path_m: float, range_m: float | None, causes: Causes | None
) -> dict[str, Any]:
    """A spectrum's solar-weighted extinction over `range_m`, by default the path, and its bins.

    The causes and the spectrum are always those of the path.
    """
    range_m = range_m or path_m
    weighted = solar_weighted(spectrum, range_m / path_m)
    uncertainty_pct = math.hypot(weighted.random_pct, weighted.systematic_pct)
    # Nothing is left of the light only in the rounding; its logarithm must still be a number.
    left = Uncertain(max(1 - weighted.extinction_pct / 100, 1e-12), uncertainty_pct / 100)
    per_km = coefficient_per_km(left, Uncertain(range_m, 0.0))
    return {
        "extinction_pct": weighted.extinction_pct,
        "uncertainty_pct": uncertainty_pct,
        "random_uncertainty_pct": weighted.random_pct,
        "systematic_uncertainty_pct": weighted.systematic_pct,
        "coefficient_per_km": float(per_km.value),
        "coefficient_uncertainty_per_km": float(per_km.deviation),
        "range_m": range_m,
        "path_m": path_m,
        "band_nm": band_nm(spectrum),
        "causes": causes._asdict() if causes else None,
        "spectrum": columns(spectrum, "transmittance"),
    }


def columns(spectrum: SpectralTransmittance, value_name: str) -> dict[str, list[Any]]:
    names = ("wavelength_nm", value_name, "random_uncertainty", "systematic_uncertainty", "masked")
    return {name: column.tolist() for name, column in zip(names, spectrum, strict=True)}


def band_nm(spectrum: SpectralTransmittance) -> list[float]:
    """The spectrum's band, from the lower edge of its first bin to the upper edge of its last."""
    first, *_, last = bin_numbers(spectrum.wavelength_nm)
    return [float(BIN_EDGES_NM[first]), float(BIN_EDGES_NM[last + 1])]
