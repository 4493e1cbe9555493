"""From a spectrometer's pixels to a signal and its uncertainty in each bin."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slantpath.errors import InputError
from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.extinction import Uncertain
from slantpath.physics.spectra.bins import (
    BIN_CENTRES_NM,
    BIN_EDGES_NM,
    BIN_WIDTHS_NM,
    CHANNELS,
    JOIN_NM,
)

STABILITY = 0.005
MIN_COVERAGE = 0.75
NOISE_WINDOW_PIXELS = 96
# The smallest share of its peak that a 16-bit detector can tell from zero.
RESOLUTION = 1e-5
# This share of the pixels may be hot, and so counts neither for the peak nor as saturation.
HOT_SHARE = 0.004


class Rates(NamedTuple):
    """One spectrum, on any rising grid, with NaN for a saturated pixel."""

    wavelength_nm: FloatArray
    counts_per_s: FloatArray


class Signals(NamedTuple):
    """Counts a second in every bin, with NaN where it is not covered or is saturated."""

    near_white: Uncertain[FloatArray]
    near_black: Uncertain[FloatArray]
    far_white: Uncertain[FloatArray]
    far_black: Uncertain[FloatArray]

    def within(self, min_nm: float, max_nm: float) -> "Signals":
        """The signals with NaN in the bins outside this range."""
        kept = (min_nm <= BIN_CENTRES_NM) & (max_nm >= BIN_CENTRES_NM)
        return _signals(np.where(kept, np.array(self), np.nan))


def binned_signals(
    near_white: Rates, near_black: Rates, far_white: Rates, far_black: Rates
) -> Signals:
    """Reduce the four spectra to a mean rate and its uncertainty in each bin."""
    return Signals(*_unit_signals(near_white, near_black), *_unit_signals(far_white, far_black))


def best_of(candidates: Sequence[Signals]) -> Signals:
    """For each bin, all four signals of the candidate with the best signal-to-noise ratio."""
    if not candidates:
        return _signals(np.full((4, 2, len(BIN_CENTRES_NM)), np.nan))
    stack = np.array(candidates)
    # Powers are summed before they are divided, so that the choice does not depend on the ratio of
    # far to near. Otherwise it would favour the readings whose noise fell one way.
    signal, noise = (stack**2).sum(axis=1).swapaxes(0, 1)
    quality = np.nan_to_num(signal / np.maximum(noise, 1e-100), nan=-1)
    return _signals(np.take_along_axis(stack, quality.argmax(axis=0)[None, None, None], axis=0)[0])


def binned(rates: Rates) -> FloatArray:
    """The mean rate in every bin, with NaN where it is not covered or is saturated."""
    wavelength_nm, values = _without_hot_pixels(rates)
    edges_nm = _pixel_edges_nm(wavelength_nm)
    slopes = np.nan_to_num(np.gradient(values, wavelength_nm))
    missing = np.isnan(values) | _beside_gap(wavelength_nm)
    covered_nm = np.diff(np.clip(BIN_EDGES_NM, edges_nm[0], edges_nm[-1]))
    valid = (covered_nm >= MIN_COVERAGE * BIN_WIDTHS_NM) & (
        _integrals(edges_nm, missing.astype(float), 0 * slopes) < 1e-6
    )
    totals = _integrals(edges_nm, np.nan_to_num(values), slopes)
    return np.where(valid, totals, np.nan) / np.where(valid, covered_nm, 1)


def _signals(stack: FloatArray) -> Signals:
    return Signals(*(Uncertain(value, deviation) for value, deviation in stack))


def _unit_signals(white: Rates, black: Rates) -> list[Uncertain[FloatArray]]:
    values = binned(white), binned(black)
    floor = np.maximum(_black_scatter(white, black), _negative_scatter(white))
    for channel in CHANNELS:
        peak = np.nan_to_num(values[0][channel]).max()
        floor[channel] = np.maximum(floor[channel], RESOLUTION * peak)
    return [Uncertain(value, np.hypot(STABILITY * value, floor)) for value in values]


def _without_hot_pixels(rates: Rates) -> Rates:
    """Replace each lone saturated pixel that is narrower than a bin by its neighbours' mean."""
    wavelength_nm, values = (np.array(column, dtype=float) for column in rates)
    if len(wavelength_nm) < 3 or not (np.diff(wavelength_nm) > 0).all():
        raise InputError("a spectrum needs at least three wavelengths, in rising order")
    values[~np.isfinite(values)] = np.nan
    widths_nm = np.gradient(wavelength_nm)[1:-1]
    narrow = widths_nm < np.interp(wavelength_nm[1:-1], BIN_CENTRES_NM, BIN_WIDTHS_NM)
    lone = np.isnan(values[1:-1]) & narrow
    values[1:-1][lone] = ((values[:-2] + values[2:]) / 2)[lone]
    return Rates(wavelength_nm, values)


def _pixel_edges_nm(wavelength_nm: FloatArray) -> FloatArray:
    extended = np.pad(wavelength_nm, 1, mode="reflect", reflect_type="odd")
    return (extended[:-1] + extended[1:]) / 2


def _beside_gap(wavelength_nm: FloatArray) -> BoolArray:
    """The pixels on either side of a stretch that the grid leaves out."""
    steps = np.diff(wavelength_nm)
    around = np.pad(steps, 1, mode="reflect")
    gap = steps > np.maximum(3 * np.maximum(around[:-2], around[2:]), BIN_WIDTHS_NM.max())
    return np.asarray(np.append(gap, False) | np.append(False, gap))


def _integrals(edges_nm: FloatArray, means: FloatArray, slopes: FloatArray) -> FloatArray:
    """The integral over each bin of a spectrum that has this mean and slope within each pixel."""
    limits_nm = np.clip(BIN_EDGES_NM, edges_nm[0], edges_nm[-1])
    pixel = np.clip(np.searchsorted(edges_nm, limits_nm) - 1, 0, len(means) - 1)
    whole_pixels = np.append(0, np.cumsum(means * np.diff(edges_nm)))[pixel]
    into_nm, left_nm = limits_nm - edges_nm[pixel], edges_nm[pixel + 1] - limits_nm
    part_pixel: FloatArray = into_nm * (means[pixel] - slopes[pixel] * left_nm / 2)
    return np.asarray(np.diff(whole_pixels + part_pixel))


def _black_scatter(white: Rates, black: Rates) -> FloatArray:
    """Each bin's noise, from the roughness of the black spectrum around it.

    The sun's lines are rough too. They are in the white spectrum as well, which takes them out.
    """
    dim = _around_bins(black)
    resampled = np.interp(black.wavelength_nm, white.wavelength_nm, white.counts_per_s)
    bright = _around_bins(Rates(black.wavelength_nm, resampled))
    share = np.clip(_row_means(dim) / np.maximum(_row_means(bright), 1e-100), 0, 1)
    lines = share[:, None] * np.nan_to_num(np.diff(bright, 2))
    roughness = np.abs(np.diff(dim, 2) - lines) / np.sqrt(6)
    # Sorting puts NaN last. Six medians are four deviations: what lies beyond is a spike.
    middle = np.isfinite(roughness).sum(axis=1, keepdims=True) // 2
    median = np.take_along_axis(np.sort(roughness), middle, axis=1)
    variance = _row_means(np.where(roughness <= 6 * median, roughness**2, np.nan))
    return np.sqrt(variance / _pixels_per_bin(black))


def _negative_scatter(white: Rates) -> FloatArray:
    """Each bin's noise from the rates below zero, which a too smooth black spectrum would hide."""
    pixels = _around_bins(white)
    below = np.where(pixels < 0, pixels**2, np.nan)
    variance = np.where((pixels < 0).sum(axis=1) >= 3, _row_means(below), 0)
    return np.sqrt(variance / _pixels_per_bin(white))


def _around_bins(rates: Rates) -> FloatArray:
    """A row for each bin: the nearest pixels on its side of the join, filled up with NaN."""
    wavelength_nm = rates.wavelength_nm
    join = np.searchsorted(wavelength_nm, JOIN_NM)
    first, end = np.where(CHANNELS[0], 0, join), np.where(CHANNELS[0], join, len(wavelength_nm))
    centred = np.searchsorted(wavelength_nm, BIN_CENTRES_NM) - NOISE_WINDOW_PIXELS // 2
    start = np.maximum(np.minimum(centred, end - NOISE_WINDOW_PIXELS), first)
    pixels = start[:, None] + np.arange(NOISE_WINDOW_PIXELS)
    values = np.take(rates.counts_per_s, pixels, mode="clip")
    return np.where((pixels < end[:, None]) & np.isfinite(values), values, np.nan)


def _row_means(rows: FloatArray) -> FloatArray:
    """Each row's mean without its NaN, and 0 for a row of nothing else."""
    return np.asarray(np.nansum(rows, axis=1) / np.maximum(np.isfinite(rows).sum(axis=1), 1))


def _pixels_per_bin(rates: Rates) -> FloatArray:
    steps_nm = np.gradient(rates.wavelength_nm)
    return BIN_WIDTHS_NM / np.interp(BIN_CENTRES_NM, rates.wavelength_nm, steps_nm)
