"""The signals of spectra that were saved as files."""

from collections.abc import Iterator, Sequence

import numpy as np

from slantpath.errors import InputError
from slantpath.formats.spectra.count_levels import FULL_SCALE
from slantpath.physics.arrays import BoolArray
from slantpath.physics.spectra.bins import BAND_NM, JOIN_NM
from slantpath.physics.spectra.signals import (
    HOT_SHARE,
    Rates,
    Signals,
    best_of,
    binned_signals,
)
from slantpath.physics.spectra.transmittance import Formula
from slantpath.studies.spectra.screen_checks import (
    cut_off_throughout,
    is_level,
    require_contrast,
    require_offset_cancels,
)
from slantpath.studies.spectra.screens import Range, Screen, UnitFiles, screens_of

MIN_OVERLAP_NM = 10
LINEAR_COUNTS = 50_000


class SignalReader:
    """Makes signals of files, or refuses them with the cause. Lesser faults go to `warnings`."""

    def __init__(self, formula: Formula, dark_subtracted: bool) -> None:
        self.warnings: list[str] = []
        self._formula = formula
        self._dark_subtracted = dark_subtracted

    def signals(self, near: UnitFiles, far: UnitFiles) -> Signals:
        sets = list(zip(*screens_of(near), *screens_of(far), strict=True))
        ranges_nm = _joined([_overlap_nm(screens) for screens in sets])
        candidates = []
        for screens, range_nm in zip(sets, ranges_nm, strict=True):
            rates = (*self._rates(*screens[:2], range_nm), *self._rates(*screens[2:], range_nm))
            candidates.append(binned_signals(*rates).within(*range_nm))
        return best_of(candidates)

    def _rates(self, white: Screen, black: Screen, range_nm: Range) -> Iterator[Rates]:
        lost = self._saturated(white, black, range_nm), self._saturated(black, white, range_nm)
        if not self._dark_subtracted:
            require_offset_cancels(white, black, range_nm, self._formula)
        require_contrast(white, black, range_nm)
        if white.file.integration_ms and white.counts[~lost[0]].max() > LINEAR_COUNTS:
            self.warnings.append(
                f"{white.file.name}: goes above {LINEAR_COUNTS:,} counts, where a detector's "
                "response bends; that error stays unless the export corrected it"
            )
        for screen, saturated in zip((white, black), lost, strict=True):
            counts_per_s = np.where(saturated, np.nan, screen.counts / screen.seconds)
            yield Rates(screen.file.wavelength_nm, counts_per_s)

    def _saturated(self, screen: Screen, other: Screen, range_nm: Range) -> BoolArray:
        """The mask of the few hot pixels. Raises `InputError` if more than those are saturated.

        A flat top only gives a warning if the file has no integration time, the top is not full
        scale, and the other screen is flat there too.
        """
        file, inside = screen.file, screen.inside(range_nm)
        flat = file.saturated | cut_off_throughout(screen, other)
        where_nm = file.wavelength_nm[flat & inside]
        if len(where_nm) <= HOT_SHARE * inside.sum():
            return flat
        level = np.nanmax(file.counts)
        top = f"{level:g} between {where_nm[0]:.0f} and {where_nm[-1]:.0f} nm"
        if file.integration_ms is None and is_level(other, where_nm) and level != FULL_SCALE:
            self.warnings.append(
                f"{file.name}: is level at {top}; so is {other.file.name}, so it is not taken for "
                "saturated"
            )
            return np.zeros_like(flat)
        raise InputError(f"{file.name}: is saturated at {top}; shorten the integration time")


def _overlap_nm(screens: Sequence[Screen]) -> Range:
    files = [screen.file for screen in screens]
    low = max(BAND_NM[0], *(file.wavelength_nm[0] for file in files))
    high = min(BAND_NM[1], *(file.wavelength_nm[-1] for file in files))
    if high - low < MIN_OVERLAP_NM:
        spans = (f"{f.name} {f.wavelength_nm[0]:.0f}–{f.wavelength_nm[-1]:.0f}" for f in files)
        raise InputError(
            f"the spectra do not overlap within {BAND_NM[0]:g}–{BAND_NM[1]:g} nm "
            f"({', '.join(spans)} nm); give files of one band"
        )
    return low, high


def _joined(ranges_nm: Sequence[Range]) -> list[Range]:
    """Trim a visible and a near-infrared range to meet at 900 nm, as K does, or close to it."""
    if len(ranges_nm) == 1:
        return list(ranges_nm)
    (low, vis_high), (nir_low, high) = ranges_nm
    if nir_low <= low or high <= vis_high:
        raise InputError(
            f"the files given twice cover {low:.0f}–{vis_high:.0f} and {nir_low:.0f}–{high:.0f} "
            "nm; give one of the visible and one of the near infrared"
        )
    join_nm = max(min(JOIN_NM, vis_high), nir_low)
    return [(low, min(join_nm, vis_high)), (join_nm, high)]
