"""K(λ) from a file, in the bins of a spectrum."""

import numpy as np

from slantpath.formats.spectra.spectrum_files import RatioFile
from slantpath.physics.arrays import FloatArray
from slantpath.physics.extinction import Uncertain
from slantpath.physics.spectra.bins import BIN_CENTRES_NM, BIN_WIDTHS_NM
from slantpath.physics.spectra.signals import (
    STABILITY,
    Rates,
    binned,
)


def ratio_of(ratio: RatioFile | None) -> Uncertain[FloatArray]:
    """K in each bin, and NaN more than a bin beyond the file's wavelengths."""
    if ratio is None:
        return Uncertain(np.ones_like(BIN_CENTRES_NM), np.full_like(BIN_CENTRES_NM, STABILITY))
    known_nm = ratio.wavelength_nm
    beyond = np.abs(BIN_CENTRES_NM - BIN_CENTRES_NM.clip(known_nm[0], known_nm[-1])) > BIN_WIDTHS_NM
    value = np.where(beyond, np.nan, _at_bins(known_nm, ratio.ratio))
    if ratio.uncertainty is None:
        return Uncertain(value, STABILITY * value)
    return Uncertain(value, _at_bins(known_nm, ratio.uncertainty))


def _at_bins(wavelength_nm: FloatArray, values: FloatArray) -> FloatArray:
    """Each bin's mean where the file is finer than the bins, which takes out its noise."""
    coarse = np.interp(BIN_CENTRES_NM, wavelength_nm, values)
    if np.median(np.diff(wavelength_nm)) >= BIN_WIDTHS_NM.min():
        return coarse
    means = binned(Rates(wavelength_nm, values))
    return np.where(np.isnan(means), coarse, means)
