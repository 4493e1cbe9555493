"""A mirror's reflectance by wavelength."""

import numpy as np

from slantpath.errors import InputError
from slantpath.formats.tables.column import Column
from slantpath.formats.tables.headings import WAVELENGTH, found, fraction
from slantpath.formats.tables.intake import Upload, WrongKindError
from slantpath.formats.tables.table import Table
from slantpath.physics.arrays import FloatArray

_HEADINGS = {"wavelength_nm": WAVELENGTH, "reflectance": fraction(".*reflect.*|(pct_)?r|rho")}
_EXPECTED = "a reflectance curve; give it the columns wavelength_nm and reflectance"
_LOWEST_NM, _HIGHEST_NM = 100, 100_000
# A measured fraction may pass 1 by its noise.
_HIGHEST_FRACTION = 1.05
# A filter in percent may be dark at most wavelengths. Most values above this are fractions.
_DARK_PCT = 0.5


def read_reflectance(upload: Upload) -> tuple[FloatArray, FloatArray]:
    """Rising wavelengths in nm, and fractions. The file may hold percentages, in any order."""
    wavelengths, values = _columns(upload)
    nm = wavelengths.numbers(0, _HIGHEST_NM, required=True)
    if nm.min() < _LOWEST_NM:
        raise wavelengths.error(
            int(nm.argmin()), f"is below {_LOWEST_NM} nm; if it is in µm, multiply it by 1000"
        )
    reflectance = values.numbers(0, 100 * _HIGHEST_FRACTION, required=True, ungrouped=True)
    order = np.argsort(nm, kind="stable")
    if (repeated := np.diff(nm[order]) == 0).any():
        raise wavelengths.error(order[repeated.argmax() + 1], "is given twice; keep one row")
    if len(nm) < 2 or not reflectance.any():
        raise InputError(
            f"{upload.name}: is no curve; give at least two wavelengths, and a reflectance above 0"
        )
    if (
        values.unit.factors() == {0.01}
        and not _HIGHEST_FRACTION / 100 < reflectance.max() <= _HIGHEST_FRACTION
    ):
        raise values.error(int(reflectance.argmax()), "is no mirror's best in %; check the unit")
    is_pct = reflectance > _HIGHEST_FRACTION
    if is_pct.any() and is_pct.mean() < 0.5 and np.median(reflectance) > _DARK_PCT:
        raise values.error(
            int(is_pct.argmax()), "is unlike the rest; use fractions or percentages throughout"
        )
    return nm[order], reflectance[order] / (100 if is_pct.any() else 1)


def _columns(upload: Upload) -> tuple[Column, Column]:
    try:
        table = Table.find(upload, lambda names: len(found(_HEADINGS, names)) == 2, _EXPECTED)
    except WrongKindError:
        table = Table.without_header(upload, list(_HEADINGS), _EXPECTED)
        if any(len(title) > 1 for title in table.titles):
            raise
    wavelengths, values = table.named(_HEADINGS).columns(list(_HEADINGS)).values()
    return wavelengths, values
