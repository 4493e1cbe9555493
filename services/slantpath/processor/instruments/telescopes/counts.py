"""Raw counts as the journal keeps them."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Polynomial, polynomial

from slantpath.api.v1.spectrometer_pb2 import Scans
from slantpath.api.v1.spectrum_pb2 import ChannelReading
from slantpath.physics.arrays import FloatArray

SATURATED = 65_535
# Of the polynomial from pixel to wavelength. It loses nothing, as spectrometers use a cubic.
WAVELENGTH_DEGREE = 5


def counts_of(scans: Scans) -> FloatArray:
    """Each pixel's mean counts, with NaN for a saturated one."""
    counts = np.array(scans.counts, np.float64)
    counts[list(scans.saturated_pixels)] = np.nan
    return counts


def pack(counts: FloatArray) -> bytes:
    """Counts as 16-bit integers. Rounding is harmless: even a mean's noise is several counts."""
    whole = np.rint(counts).clip(0, SATURATED - 1)
    return np.where(np.isnan(whole), SATURATED, whole).astype("<u2").tobytes()


def unpack(packed: bytes) -> FloatArray:
    whole = np.frombuffer(packed, "<u2")
    return np.where(whole == SATURATED, np.nan, whole)


def wavelength_coefficients(wavelength_nm: Sequence[float]) -> list[float]:
    fit = Polynomial.fit(np.arange(len(wavelength_nm)), wavelength_nm, WAVELENGTH_DEGREE)
    return [float(each) for each in fit.convert().coef]


def wavelengths_nm(channel: ChannelReading) -> FloatArray:
    pixels = np.arange(len(channel.exposure_sets[0].white_counts) // 2, dtype=np.float64)
    return np.asarray(polynomial.polyval(pixels, list(channel.wavelength_coefficients)), np.float64)
