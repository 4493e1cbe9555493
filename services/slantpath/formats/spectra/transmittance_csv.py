"""A path's transmittance by wavelength, as `slantpath spectra --csv` writes it."""

import numpy as np

from slantpath.errors import InputError
from slantpath.formats.tables.headings import WAVELENGTH, Heading, found, fraction
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.table import Table
from slantpath.physics.arrays import FloatArray
from slantpath.physics.spectra.bins import BAND_NM, BIN_CENTRES_NM, SOLAR_WEIGHTS, bin_numbers
from slantpath.physics.spectra.transmittance import MIN_MEASURED_SUNLIGHT, SpectralTransmittance

_NEEDED = ["wavelength_nm", "transmittance"]
_HEADINGS = {
    "wavelength_nm": WAVELENGTH,
    **{n: fraction(n) for n in ("transmittance", "random_uncertainty", "systematic_uncertainty")},
    **{name: Heading(name) for name in ("masked", "simulated")},
}


def read_transmittance(upload: Upload) -> tuple[SpectralTransmittance, bool]:
    """The spectrum in the bins that the file spans, and whether it is simulated."""
    expected = f"a spectrum with the columns {' and '.join(_NEEDED)}"
    table = Table.find(upload, lambda names: set(_NEEDED) <= found(_HEADINGS, names), expected)
    table = table.named(_HEADINGS)
    columns = table.columns(list(table.units))
    wavelength_nm = columns["wavelength_nm"].numbers(100, 100_000, required=True)
    inside = (wavelength_nm >= BAND_NM[0]) & (wavelength_nm < BAND_NM[1])
    bins = bin_numbers(wavelength_nm[inside])
    span = slice(bins.min(), bins.max() + 1) if bins.size else slice(0)
    if (share := SOLAR_WEIGHTS[span].sum()) < MIN_MEASURED_SUNLIGHT:
        raise InputError(
            f"{upload.name}: spans {share:.0%} of the sunlight from {BAND_NM[0]:g} to"
            f" {BAND_NM[1]:g} nm; give a spectrum that spans {MIN_MEASURED_SUNLIGHT:.0%} or more"
        )

    def binned(values: FloatArray) -> FloatArray:
        """Each bin's mean, and straight lines across the bins that have no row."""
        counts = np.bincount(bins)
        at_nm, means = (
            np.bincount(bins, each[inside])[counts > 0] / counts[counts > 0]
            for each in (wavelength_nm, values)
        )
        filled = np.flatnonzero(counts)
        at_nm = np.where(counts[filled] > 1, BIN_CENTRES_NM[filled], at_nm)
        return np.interp(BIN_CENTRES_NM[span], at_nm, means)

    def numbers(name: str, low: float, high: float) -> FloatArray:
        if name not in columns:
            return np.zeros_like(wavelength_nm)
        return columns[name].numbers(low, high, required=True, ungrouped=True)

    def truths(name: str) -> FloatArray:
        labels, codes = columns[name].labels() if name in columns else ([""], 0 * inside)
        return np.array([float(label.lower() in ("true", "1")) for label in labels])[codes]

    spectrum = SpectralTransmittance(
        BIN_CENTRES_NM[span],
        binned(numbers("transmittance", -0.5, 1.5)),
        binned(numbers("random_uncertainty", 0, 2)),
        binned(numbers("systematic_uncertainty", 0, 2)),
        binned(truths("masked")) > 0.5,
    )
    return spectrum, bool(truths("simulated").any())
