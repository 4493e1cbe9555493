"""The files of the white and the black screen, each with the dark that fits it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slantpath.errors import InputError
from slantpath.formats.spectra.spectrum_files import COUNTS, SpectrumFile
from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.spectra.signals import HOT_SHARE

Range = tuple[float, float]


class UnitFiles(NamedTuple):
    """One telescope's files: a white and a black for each spectrometer, and any darks."""

    whites: Sequence[SpectrumFile]
    blacks: Sequence[SpectrumFile]
    darks: Sequence[SpectrumFile]


@dataclass(frozen=True)
class Screen:
    """A white or black file, and the dark that goes with it."""

    file: SpectrumFile
    dark: FloatArray | None

    @property
    def seconds(self) -> float:
        return (self.file.integration_ms or 1000) / 1000

    @property
    def counts(self) -> FloatArray:
        return self.file.counts - (0 if self.dark is None else self.dark)

    @property
    def keeps_offset(self) -> bool:
        return self.dark is None and self.file.integration_ms is not None

    def inside(self, range_nm: Range) -> BoolArray:
        return (range_nm[0] <= self.file.wavelength_nm) & (self.file.wavelength_nm <= range_nm[1])

    def counts_at(self, wavelength_nm: FloatArray) -> FloatArray:
        return np.interp(wavelength_nm, self.file.wavelength_nm, self.counts)


def screens_of(unit: UnitFiles) -> tuple[list[Screen], list[Screen]]:
    """The whites and the blacks, each in the order of wavelength."""
    for file in (*unit.whites, *unit.blacks, *unit.darks):
        if file.holds != COUNTS:
            raise InputError(
                f"{file.name}: holds {file.holds}, and counts are needed; save it in scope mode"
            )
    lit = (*unit.whites, *unit.blacks)
    for dark in unit.darks:
        if not any(_fits(dark, file) for file in lit):
            raise InputError(
                f"{dark.name}: is a dark{_timed(dark)} that fits none of "
                f"{', '.join(map(with_time, lit))}; a dark needs the same "
                "spectrometer and integration time"
            )
        if dark.saturated.mean() > HOT_SHARE and dark.integration_ms:
            raise InputError(f"{dark.name}: is saturated, so it is no dark; check the file")

    def in_order(files: Sequence[SpectrumFile]) -> list[Screen]:
        ordered = sorted(files, key=lambda file: float(file.wavelength_nm.mean()))
        return [Screen(file, _dark_of(file, unit.darks)) for file in ordered]

    return in_order(unit.whites), in_order(unit.blacks)


def with_time(file: SpectrumFile) -> str:
    return file.name + _timed(file)


def _timed(file: SpectrumFile) -> str:
    return f" of {file.integration_ms:g} ms" if file.integration_ms else ""


def _fits(dark: SpectrumFile, file: SpectrumFile) -> bool:
    return (
        dark.counts.shape == file.counts.shape
        and np.allclose(dark.wavelength_nm, file.wavelength_nm, rtol=0, atol=0.05)
        and bool(np.isclose(dark.integration_ms or 0, file.integration_ms or 0, rtol=1e-3))
    )


def _dark_of(file: SpectrumFile, darks: Sequence[SpectrumFile]) -> FloatArray | None:
    fitting = [dark.counts for dark in darks if _fits(dark, file)]
    return np.asarray(np.mean(fitting, axis=0)) if fitting else file.dark_counts
