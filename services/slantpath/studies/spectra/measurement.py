"""Extinction from the four screens' spectra, with the checks that files need."""

from typing import Any

import numpy as np

from slantpath.api.message_numbers import EXTINCTION_FIELDS
from slantpath.api.v1.measurement_pb2 import Extinction, Rejection
from slantpath.errors import InputError
from slantpath.formats.spectra.spectrum_files import RatioFile, read_ratio
from slantpath.formats.tables.intake import Upload
from slantpath.physics.arrays import FloatArray
from slantpath.physics.extinction import Uncertain
from slantpath.physics.spectra.bins import BAND_NM, BIN_CENTRES_NM, BIN_WIDTHS_NM, JOIN_NM
from slantpath.physics.spectra.causes import air_density, split_causes
from slantpath.physics.spectra.signals import (
    STABILITY,
    Rates,
    binned,
)
from slantpath.physics.spectra.transmittance import Formula, transmittance
from slantpath.studies.results import ResultFlag, accept
from slantpath.studies.spectra.recordings import SignalReader
from slantpath.studies.spectra.screens import UnitFiles
from slantpath.studies.spectra.summary import described

# A band that falls short of the whole by less than this at each end counts as whole.
BAND_TOLERANCE_NM = 20


def measure(
    near: UnitFiles,
    far: UnitFiles,
    ratio: Upload | None,
    *,
    path_m: float,
    range_m: float | None,
    elevation_m: float,
    formula: Formula,
    dark_subtracted: bool,
) -> dict[str, Any]:
    """The spectrum and the solar-weighted extinction from both units' files, as plain values.

    Without `ratio`, K is 1. Raises `InputError` for files that give no plausible value.
    """
    reader = SignalReader(formula, dark_subtracted)
    signals, gain = reader.signals(near, far), ratio_of(read_ratio(ratio) if ratio else None)
    whites = [each.name for each in (*near.whites, *far.whites)]
    named = ", ".join([*whites, ratio.name] if ratio else whites)
    try:
        spectrum = transmittance(signals, gain, formula)
    except InputError as error:
        raise InputError(f"{named}: {error}") from error

    over_path = described(spectrum, path_m, None, None)
    judged = accept(Extinction(**{name: over_path[name] for name in EXTINCTION_FIELDS}), 0)
    if isinstance(judged.outcome, Rejection):
        advice = "the ratio is wrong" if ratio else "the units differ and need --spectral-ratio"
        raise InputError(
            f"{named}: the extinction would be {over_path['extinction_pct']:.1f} %, far below "
            f"zero; near and far are swapped, or {advice}"
        )

    warnings, (low_nm, high_nm) = reader.warnings, over_path["band_nm"]
    if not ratio:
        warnings.append("without --ratio K is 1, as if both units responded alike")
    if low_nm > BAND_NM[0] + BAND_TOLERANCE_NM or high_nm < BAND_NM[1] - BAND_TOLERANCE_NM:
        warnings.append(f"the extinction is that of {low_nm:g}–{high_nm:g} nm only")
    if ResultFlag.NEGATIVE in judged.flags:
        warnings.append("the extinction is below zero: noise, an error of K, or swapped units")
    flags = [*judged.flags, ResultFlag.VIS_ONLY] if high_nm <= JOIN_NM else judged.flags
    causes = split_causes(spectrum, path_m, air_density(elevation_m))
    return {
        **described(spectrum, path_m, range_m, causes),
        "formula": formula,
        "ratio_assumed": ratio is None,
        "flags": [str(flag) for flag in flags],
        "warnings": warnings,
    }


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
    """The values at each bin: interpolated, or averaged against noise if the file is finer."""
    coarse = np.interp(BIN_CENTRES_NM, wavelength_nm, values)
    if np.median(np.diff(wavelength_nm)) >= BIN_WIDTHS_NM.min():
        return coarse
    means = binned(Rates(wavelength_nm, values))
    return np.where(np.isnan(means), coarse, means)
