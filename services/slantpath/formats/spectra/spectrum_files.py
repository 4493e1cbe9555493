"""One spectrum as plain CSV, or as the text of SpectraSuite, OceanView, Jaz or AvaSoft.

A CSV holds rates on any scale, free of the dark level, and a missing value masks its bin. An export
holds counts, and its header must give the integration time. No linearity correction is made. A CSV
that was smoothed or dark-corrected after it saturated cannot be told from a valid one.
"""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slantpath.errors import InputError
from slantpath.formats.spectra.count_levels import clipped, looks_like_percentages
from slantpath.formats.tables.column import Column
from slantpath.formats.tables.headings import WAVELENGTH, Heading, found, fraction
from slantpath.formats.tables.intake import Upload, WrongKindError
from slantpath.formats.tables.table import Table
from slantpath.formats.tables.table_start import head_lines
from slantpath.physics.arrays import BoolArray, FloatArray

COUNTS = "counts"
WAVELENGTHS_NM = (100, 30_000)
MIN_ROWS = 5
LARGEST = 1e30

_EXPECTED = (
    "a spectrum; give CSV with the header wavelength_nm,counts_per_s, or a text export of "
    "SpectraSuite, OceanView or AvaSoft with its header"
)
_AXIS = {"wavelength_nm": WAVELENGTH}
_RATES = _AXIS | {"counts_per_s": Heading("counts?|count_rate|intensity|signal", "counts/s")}
_RATIOS = _AXIS | {name: fraction(name) for name in ("ratio", "ratio_uncertainty")}
_OTHER_QUANTITY = re.compile(r"reflect|transmi|absorb|irradian|ratio\b")
# Labels are translated, but the unit and the arrows around the data are the same in any language.
_INTEGRATION = re.compile(
    r"(?im)^[^:\n]*?(?:[(\[](?P<unit>[uµμm]?s)(?:ec|ek|eg)?[)\]]\s*:|time:)[\s\",;]*"
    r"(?P<number>\d+(?:[.,]\d*)?(?:e[+-]?\d+)?) *(?P<after>[uµμm]?s\b)?"
)
_UNITS_MS = {"us": 1e-3, "µs": 1e-3, "μs": 1e-3, "ms": 1.0, "s": 1e3}
_OCEAN_ARROWS = b">>>>>"
_JAZ_COLUMNS = {"W": "wavelength", "D": "dark", "R": "reference", "S": COUNTS}
# AvaSoft writes the spectrometer's name with the rest of its buffer.
_NAME_PADDING = re.compile(rb"(measured with spectrometer[^\0\n]*)\0[^\r\n]*")


@dataclass(frozen=True, eq=False)
class SpectrumFile:
    """One file's spectrum. The arrays have an entry for each pixel, in the order of wavelength."""

    name: str
    holds: str
    """`COUNTS`, or the other quantity that the file holds, such as reflectance."""
    wavelength_nm: FloatArray
    counts: FloatArray
    """NaN where the file has no value."""
    saturated: BoolArray
    integration_ms: float | None = None
    """None for plain CSV, whose counts are those of one second and free of the dark level."""
    dark_counts: FloatArray | None = None
    """The dark reading that the file brings with it. It has not been subtracted."""


class RatioFile(NamedTuple):
    """The spectral ratio K(λ): the near unit's response over the far one's."""

    wavelength_nm: FloatArray
    ratio: FloatArray
    uncertainty: FloatArray | None


def read_spectrum(upload: Upload) -> SpectrumFile:
    upload = Upload(upload.name, _NAME_PADDING.sub(rb"\1", upload.content, count=1))
    if any(_OCEAN_ARROWS in line for line in head_lines(upload.text())):
        return _read_ocean(upload)
    table = Table.find(upload, _is_header, _EXPECTED)
    if found(_AXIS, table.names):
        return _read_csv(table.named(_RATES))
    return _read_avasoft(table.named({"wave": WAVELENGTH._replace(spellings="wave")}))


def read_ratio(upload: Upload) -> RatioFile:
    table = Table.find(
        upload,
        is_header=lambda names: {"wavelength_nm", "ratio"} <= found(_RATIOS, names),
        expected="a ratio; give CSV with the header wavelength_nm,ratio",
    ).named(_RATIOS)
    optional = {"ratio_uncertainty"} & set(table.names)
    columns = table.columns(["wavelength_nm", "ratio", *optional])
    wavelength_nm, order = _wavelengths(columns["wavelength_nm"], min_rows=2)
    ratio = columns["ratio"].numbers(0.001, 1000, ungrouped=True)[order]
    if (known := np.isfinite(ratio)).sum() < 2:
        raise InputError(f"{table.file}: has fewer than two ratios; check what was exported")
    uncertainty = None
    if optional:
        uncertainty = columns["ratio_uncertainty"].numbers(0, 100, required=True, ungrouped=True)
        uncertainty = uncertainty[order][known]
    return RatioFile(wavelength_nm[known], ratio[known], uncertainty)


def _is_header(names: list[str]) -> bool:
    return len(names) > 1 and (bool(found(_AXIS, names)) or names[0] == "wave")


def _read_csv(table: Table) -> SpectrumFile:
    name, holds = "counts_per_s", COUNTS
    if name not in table.names:
        name = holds = next(filter(_OTHER_QUANTITY.search, table.names), name)
    columns = table.columns(["wavelength_nm", name])
    wavelength_nm, order = _wavelengths(columns["wavelength_nm"])
    counts = columns[name].numbers(-LARGEST, LARGEST)[order]
    if np.isfinite(counts).sum() < MIN_ROWS:
        raise InputError(f"{table.file}: has almost no values of {name}; check what was exported")
    return SpectrumFile(table.file, holds, wavelength_nm, counts, clipped(counts, raw=False))


def _read_ocean(upload: Upload) -> SpectrumFile:
    table = Table.without_header(upload, ["wavelength", COUNTS], _EXPECTED).above(_OCEAN_ARROWS)
    header = _header(table)
    if axis := re.search(r"(?im)^xaxis mode:\W*(?!wavelength)(\w+)", header):
        raise WrongKindError(f"{table.file}: its axis is {axis[1]}; export it with wavelengths")
    if (letters := next(filter(None, reversed(table.titles)), []))[:1] == ["W"]:
        table = replace(table, names=[_JAZ_COLUMNS.get(each, each) for each in letters])
    columns = table.columns(["wavelength", COUNTS, *{"dark", "reference"} & set(table.names)])
    row_count = len(columns[COUNTS].lines)
    stated = re.search(r"(?im)^[^:\n]*p[ií]xel[^:\n]*:[\s\",;]*(\d+)[\s\",;]*>>>>>", header)
    if stated and row_count < int(stated[1]):
        raise InputError(
            f"{table.file}: has {row_count} of its {stated[1]} pixels, so it was cut short; "
            "export it again"
        )
    counts = _vendor_numbers(columns[COUNTS])
    if re.search(r"(?i)(absolute|relative) ?irradiance", header):
        holds = "irradiance"
    elif _if_taken(columns.get("reference")) is not None:
        holds = "reflectance or transmittance"
    else:
        # Other exports look the same in every mode, so only the values can tell.
        is_processed = looks_like_percentages(counts)
        holds = "reflectance, transmittance or irradiance" if is_processed else COUNTS
    return _export(table, holds, columns["wavelength"], counts, columns.get("dark"))


def _read_avasoft(table: Table) -> SpectrumFile:
    holds = next(filter(_OTHER_QUANTITY.search, table.names), COUNTS)
    sample = next((name for name in ("sample", "scope", holds) if name in table.names), "sample")
    columns = table.columns(["wave", sample, *{"dark"} & set(table.names)])
    counts = _vendor_numbers(columns[sample])
    return _export(table, holds, columns["wave"], counts, columns.get("dark"))


def _export(
    table: Table, holds: str, wavelengths: Column, counts: FloatArray, darks: Column | None
) -> SpectrumFile:
    wavelength_nm, order = _wavelengths(wavelengths)
    dark = _if_taken(darks)
    return SpectrumFile(
        table.file,
        holds,
        wavelength_nm,
        counts[order],
        clipped(counts[order], raw=True),
        _integration_ms(table),
        dark_counts=None if dark is None else dark[order],
    )


def _header(table: Table) -> str:
    return table.text[: table.body_offset].decode()


def _integration_ms(table: Table) -> float:
    for match in _INTEGRATION.finditer(_header(table)):
        number = float(match["number"].replace(",", "."))
        if (unit := match["unit"] or match["after"]) and 0 < number < LARGEST:
            return number * _UNITS_MS[unit.lower()]
    raise InputError(
        f"{table.file}: its header gives no integration time; export it again with the header"
    )


def _vendor_numbers(column: Column) -> FloatArray:
    return column.numbers(-LARGEST, LARGEST, required=True, ungrouped=True)


def _if_taken(column: Column | None) -> FloatArray | None:
    """A dark or a reference, whose column is zeros where none was taken."""
    return values if column and (values := _vendor_numbers(column)).any() else None


def _wavelengths(column: Column, min_rows: int = MIN_ROWS) -> tuple[FloatArray, NDArray[np.intp]]:
    """The wavelengths in nm in rising order, and the row of each."""
    values = column.numbers(*WAVELENGTHS_NM, required=True, ungrouped=True)
    wavelength_nm, rows = np.unique(values, return_index=True)
    repeats = np.setdiff1d(np.arange(len(values)), rows)
    # One repeat is where two spectrometers' ranges were joined.
    if len(repeats) > 1:
        raise column.error(repeats[0], "comes twice; give each spectrum a file of its own")
    if len(rows) < min_rows:
        raise InputError(f"{column.file}: has under {min_rows} wavelengths; check what was saved")
    return wavelength_nm, rows
