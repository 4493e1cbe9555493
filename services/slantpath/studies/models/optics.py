"""Which light counts in a spectral model: a band, and the mirrors' reflectance."""

import numpy as np

from slantpath.errors import InputError
from slantpath.formats.spectra.reflectance import read_reflectance
from slantpath.formats.tables.intake import Upload
from slantpath.physics.atmosphere.beam import BROADBAND_NM, Optics
from slantpath.studies.checks import Warn, check_range


def optics_of(
    band_nm: tuple[float, float] | None, reflectance: Upload | None, warn: Warn
) -> Optics:
    low, high = band_nm or BROADBAND_NM
    for edge_nm in (low, high):
        check_range("--band", edge_nm, *BROADBAND_NM)
    if low >= high:
        raise InputError(f"--band {low:g} {high:g}: is empty; give the shorter wavelength first")
    if reflectance is None:
        return Optics((low, high))
    nm, fractions = read_reflectance(reflectance)
    covers = f"{reflectance.name}: covers {nm[0]:g} to {nm[-1]:g} nm"
    band = f"the band of {low:g} to {high:g} nm"
    if nm[0] >= high or nm[-1] <= low:
        raise InputError(f"{covers}, which is outside {band}; check the unit and --band")
    if not np.interp(nm.clip(low, high), nm, fractions).any():
        raise InputError(f"{reflectance.name}: is 0 throughout {band}; check the curve and --band")
    if nm[0] > low or nm[-1] < high:
        warn(
            f"{covers}, so its first and last values stand for the rest of {band}; "
            "extend it, or narrow --band"
        )
    return Optics((low, high), (nm, fractions))
