"""Spectra of different days, side by side (Heras et al. 2022, figs. 6 and 9)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slantpath.errors import InputError
from slantpath.physics.arrays import FloatArray
from slantpath.physics.spectra.bins import BIN_CENTRES_NM, JOIN_NM, bin_numbers
from slantpath.physics.spectra.transmittance import (
    MIN_NEAR_SIGNAL_TO_NOISE,
    SpectralTransmittance,
    bridged,
)

PUBLISHED_REPEATABILITY_PCT = 0.5


class Repeatability(NamedTuple):
    """Standard deviations from day to day, in per cent of the spectrum's peak."""

    by_bin_pct: FloatArray
    """NaN where a day lacks the bin."""
    rms_pct: float
    worst_pct: float


def mean_spectrum(spectra: Sequence[SpectralTransmittance]) -> SpectralTransmittance:
    """Each bin's mean over the spectra that measured it. It stays masked if none did."""
    if not spectra:
        raise InputError("there are no spectra to average")
    shape = (len(spectra), len(BIN_CENTRES_NM))
    columns, covered, measured = np.zeros((3, *shape)), np.zeros(shape, bool), np.zeros(shape, bool)
    for row, spectrum in enumerate(spectra):
        bins = bin_numbers(spectrum.wavelength_nm)
        columns[:, row, bins] = spectrum.value, spectrum.random, spectrum.systematic
        covered[row, bins], measured[row, bins] = True, ~spectrum.masked
    kept, masked = covered.sum(axis=0) > 0, measured.sum(axis=0) == 0
    used = np.where(masked, covered, measured)[:, kept]
    value, random, systematic = columns[:, :, kept] * used / used.sum(axis=0)
    # Noise averages out. The errors of bridging and of K are the same each time.
    random = np.where(masked[kept], random.sum(axis=0), np.linalg.norm(random, axis=0))
    return SpectralTransmittance(
        BIN_CENTRES_NM[kept], value.sum(axis=0), random, systematic.sum(axis=0), masked[kept]
    )


def relative_spectrum(
    spectrum: SpectralTransmittance, reference: SpectralTransmittance, same_ratio: bool = True
) -> SpectralTransmittance:
    """A spectrum's transmittance divided by a reference's, in the bins that both have.

    K's error cancels if both were measured with the same K. A bin is masked and bridged if either
    spectrum masks it, or if the reference is too near zero there to divide by.
    """
    wavelength_nm = np.intersect1d(spectrum.wavelength_nm, reference.wavelength_nm)
    day, base = (s.only(np.isin(s.wavelength_nm, wavelength_nm)) for s in (spectrum, reference))
    masked = day.masked | base.masked | (base.value <= MIN_NEAR_SIGNAL_TO_NOISE * base.random)
    if masked.all():
        raise InputError("the spectrum and its reference have no measured bin in common")
    day, base = day.only(~masked), base.only(~masked)
    value = day.value / base.value
    random = np.hypot(day.random, value * base.random) / base.value
    systematic = np.hypot(day.systematic, value * base.systematic) / base.value
    return bridged(wavelength_nm, masked, value, random, 0 * value if same_ratio else systematic)


def repeatability(wavelength_nm: FloatArray, counts_per_s: FloatArray) -> Repeatability:
    """How alike one unit's spectra are, given a row for each day with 0 or NaN where masked.

    Each spectrometer's part of each row is first divided by its own peak.
    """
    if len(counts_per_s) < 2:
        raise InputError("repeatability needs spectra of two or more days")
    common = (counts_per_s > 0).all(axis=0)
    if not common.any():
        raise InputError("the days' spectra have no measured bin in common")
    by_bin_pct = np.full(len(wavelength_nm), np.nan)
    for bins in (common & (wavelength_nm < JOIN_NM), common & (wavelength_nm >= JOIN_NM)):
        rows = counts_per_s[:, bins]
        normalised = rows / rows.max(axis=1, keepdims=True, initial=0)
        by_bin_pct[bins] = 100 * normalised.std(axis=0, ddof=1)
    known = by_bin_pct[common]
    return Repeatability(by_bin_pct, float(np.sqrt(np.mean(known**2))), float(known.max()))
