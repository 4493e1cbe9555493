"""What a white and a black file must show of each other to be trusted."""

import numpy as np

from slantpath.errors import InputError
from slantpath.formats.spectra.count_levels import MAX_PERCENTAGE, floor_counts, noise
from slantpath.physics.arrays import FloatArray
from slantpath.physics.spectra.transmittance import Formula
from slantpath.studies.spectra.screens import Range, Screen, with_time

MIN_CONTRAST_TO_NOISE = 5
MIN_CONTRAST_COUNTS = 200
# What a dark level that stays in the counts may do to a unit's signal.
MAX_OFFSET_SHARE = 0.002


def is_level(screen: Screen, wavelength_nm: FloatArray) -> bool:
    """Whether a spectrum changes by no more than a step of rounding over these wavelengths."""
    pixels = np.searchsorted(screen.file.wavelength_nm, wavelength_nm)
    return len(np.unique(screen.file.counts.take(pixels, mode="clip"))) <= 2


def cut_off_throughout(screen: Screen, other: Screen) -> bool:
    """Whether a spectrum is clipped everywhere: flat, though the dimmer screen's has a shape."""
    level = np.nanmax(screen.file.counts)
    brighter = level > max(np.nanmax(other.file.counts), 0)
    shaped = not is_level(other, screen.file.wavelength_nm)
    return bool(level == np.nanmin(screen.file.counts) and brighter and shaped)


def require_contrast(white: Screen, black: Screen, range_nm: Range) -> None:
    """Raise `InputError`, with the likely cause, unless white is clearly brighter than black."""
    contrast, names = _contrast(white, black, range_nm), (white.file.name, black.file.name)
    if len(contrast) < 3:
        raise InputError(
            f"{' and '.join(names)}: have too few values from {range_nm[0]:.0f} to "
            f"{range_nm[1]:.0f} nm; check what was exported"
        )
    least = MIN_CONTRAST_TO_NOISE * noise(contrast)
    if white.file.integration_ms:
        least = max(least, MIN_CONTRAST_COUNTS)
    if np.percentile(contrast, 90) > least:
        return
    level = white.counts[white.inside(range_nm)]
    spread = np.nanpercentile(level, 95) - np.nanpercentile(level, 5)
    shapeless = bool(spread <= MIN_CONTRAST_TO_NOISE * noise(level))
    if np.percentile(contrast, 10) < -least:
        or_dark = "it is dark, or " if shapeless else ""
        raise InputError(
            f"{names[0]}: has less light than the black {names[1]}; {or_dark}white and black are "
            "swapped"
        )
    percent = white.file.integration_ms and np.nanpercentile(level, 95) <= MAX_PERCENTAGE
    or_reflectance = ", holds reflectance in place of counts" if percent else ""
    raise InputError(
        f"{names[0]}: shows no more light than the black {names[1]}; it is dark"
        f"{or_reflectance}, or is not of the white screen"
    )


def require_offset_cancels(white: Screen, black: Screen, range_nm: Range, formula: Formula) -> None:
    """Raise `InputError` if a detector's offset would stay in the signal and bias it.

    It cancels in white minus black only if both have it, with the same integration time.
    """
    if not (raw := [screen for screen in (white, black) if screen.keeps_offset]):
        return
    offset = min(abs(floor_counts(screen.counts)) for screen in raw)
    in_white, in_black = (offset / s.seconds if s.keeps_offset else 0 for s in (white, black))
    stays = abs(in_white - in_black) if formula == "difference" else max(in_white, in_black)
    signal = np.abs(_contrast(white, black, range_nm)).mean() / white.seconds
    if stays > MAX_OFFSET_SHARE * signal:
        why = "in the published formula" if formula == "published" else "between them"
        raise InputError(
            f"{with_time(white.file)} and {with_time(black.file)}: a "
            f"dark level of up to {offset:.0f} counts does not cancel {why}; give a dark for each "
            "integration time with --near-dark and --far-dark, or --dark-subtracted if it is gone"
        )


def _contrast(white: Screen, black: Screen, range_nm: Range) -> FloatArray:
    """White minus black in the white's own counts, where both are known."""
    inside = white.inside(range_nm)
    under = black.counts_at(white.file.wavelength_nm[inside]) * white.seconds / black.seconds
    difference = white.counts[inside] - under
    return np.asarray(difference[np.isfinite(difference)])
