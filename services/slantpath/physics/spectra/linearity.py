"""A detector's response at each level of counts, from a steady lamp at several exposures."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slantpath.errors import InputError
from slantpath.physics.arrays import FloatArray
from slantpath.physics.statistics.robust import residual_deviation

# The response is scaled to 1 here. Every sweep measures this level well, so a new table keeps K.
REFERENCE_COUNTS = 20_000
# The table's counts, as shares of the sweep's highest.
KNOTS = np.concatenate([[0.01, 0.02], np.linspace(0.04, 0.8, 20), np.linspace(0.82, 1, 10)])
STIFFNESS = 20
ROUNDS = 8

MIN_TIME_RATIO = 1.5
MIN_PIXELS = 20
MIN_PEAK_COUNTS = 2000
MAX_SCATTER = 0.02
MAX_RESPONSE_RATIO = 1.6


class Linearity(NamedTuple):
    """A detector's relative response by counts above dark: interpolated, and constant beyond."""

    counts: FloatArray
    response: FloatArray

    def linearised(self, counts_above_dark: FloatArray) -> FloatArray:
        """The counts that a perfectly linear detector would have given."""
        return counts_above_dark / np.interp(counts_above_dark, self.counts, self.response)


def fit_linearity(sweep: Sequence[tuple[float, FloatArray]], depth_share: float = 1) -> Linearity:
    """The table that makes each pixel's rate the same at every integration time.

    A step of the sweep is an integration time in ms, and counts above dark with NaN for saturated.
    """
    times_ms, counts = _comparable(sweep, MIN_PEAK_COUNTS * depth_share)
    knots = KNOTS * np.nanmax(counts)
    log_response, scatter = _log_response(times_ms, counts, knots)
    response = np.exp(log_response - np.interp(REFERENCE_COUNTS * depth_share, knots, log_response))
    plausible = np.ptp(log_response) < np.log(MAX_RESPONSE_RATIO)
    if scatter > MAX_SCATTER or not plausible or (np.diff(knots / response) <= 0).any():
        raise InputError(
            "the counts do not follow the integration time as a detector's would; "
            "check that the lamp is warm and steady, and that the times and dark levels are right"
        )
    return Linearity(knots, response)


def _comparable(
    sweep: Sequence[tuple[float, FloatArray]], min_peak_counts: float
) -> tuple[FloatArray, FloatArray]:
    """The times, and a row of counts for each pixel that is lit at times far enough apart."""
    times_ms = np.array([time_ms for time_ms, _ in sweep], dtype=float)
    if len(sweep) < 2 or times_ms.min() <= 0 or times_ms.max() < MIN_TIME_RATIO * times_ms.min():
        raise InputError(
            "a sweep needs two or more integration times above zero, "
            f"the longest at least {MIN_TIME_RATIO} times the shortest"
        )
    if len({len(counts) for _, counts in sweep}) > 1:
        raise InputError("the sweep's spectra differ in length; take them with one spectrometer")
    counts = np.column_stack([counts for _, counts in sweep]).astype(float)
    readings = np.sort(counts[np.isfinite(counts)])
    # The highest few may be hot pixels.
    peak = readings[-5] if len(readings) >= MIN_PIXELS else np.inf
    if peak < min_peak_counts:
        raise InputError(
            f"the sweep reaches only {peak:.0f} counts above dark; "
            "switch the lamp on, or use longer integration times"
        )
    lit = (counts >= KNOTS[0] * peak) & (counts <= peak) & np.isfinite(counts)
    longest = np.where(lit, times_ms, 0).max(axis=1)
    compared = longest >= MIN_TIME_RATIO * np.where(lit, times_ms, np.inf).min(axis=1)
    if compared.sum() < MIN_PIXELS:
        raise InputError(
            f"only {compared.sum()} pixels are lit and unsaturated at two integration times, "
            f"and {MIN_PIXELS} are needed; use shorter times, or more of them"
        )
    counts = np.where(lit, counts, np.nan)[compared]
    levels, _ = np.histogram(counts[np.isfinite(counts)], bins=10, range=(0, peak))
    if np.count_nonzero(levels) < 5:
        raise InputError("the sweep has too few levels of counts; use more integration times")
    return times_ms, counts


def _log_response(
    times_ms: FloatArray, counts: FloatArray, knots: FloatArray
) -> tuple[FloatArray, float]:
    """Fits ln(rate) = ln(the pixel's light) + ln(response), and gives the scatter about that."""
    lit = np.isfinite(counts)
    counts = np.where(lit, counts, knots[0])
    log_rate = np.log(counts / times_ms)
    basis = np.stack([np.interp(counts, knots, row) for row in np.eye(len(knots))], axis=-1)
    # Read noise rules the low counts, and the lamp's flicker the high ones.
    precision = lit / np.hypot(0.003, 0.0005 * knots[-1] / counts)
    # A small penalty on curvature decides what two times alone leave open, and spans empty levels.
    curvature = STIFFNESS * np.diff(
        np.diff(np.eye(len(knots)), axis=0) / np.diff(KNOTS)[:, None], axis=0
    )

    weights = precision**2
    for _ in range(ROUNDS):
        # Taking out each pixel's mean takes out its unknown light.
        shares = weights / weights.sum(axis=1, keepdims=True)
        observed = log_rate - (shares * log_rate).sum(axis=1, keepdims=True)
        design = basis - np.einsum("pt,ptk->pk", shares, basis)[:, None]
        weighted = (design * weights[..., None]).reshape(-1, len(knots)).T
        # Adding 1 throughout holds the mean at 0: the response's scale cannot be measured.
        normal = weighted @ design.reshape(-1, len(knots)) + curvature.T @ curvature + 1
        log_response = np.linalg.solve(normal, weighted @ observed.ravel())
        residuals = np.abs(observed - design @ log_response)
        usual = max(float(np.median((residuals * precision)[lit])), 0.3)
        weights = precision**2 / (1 + (residuals * precision / (4 * usual)) ** 2)
    return log_response, residual_deviation(residuals[lit & (counts > knots[-1] / 10)])
