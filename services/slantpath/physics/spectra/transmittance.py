"""The air's transmittance in each bin, from the four signals (Heras et al. 2022, eqs. 1, 3–5)."""

from typing import Literal, NamedTuple

import numpy as np

from slantpath.errors import InputError
from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.extinction import Uncertain, contrast
from slantpath.physics.spectra.bands import typical_absorption
from slantpath.physics.spectra.bins import (
    BAND_NM,
    BIN_CENTRES_NM,
    BIN_EDGES_NM,
    CHANNELS,
    SOLAR_WEIGHTS,
)
from slantpath.physics.spectra.signals import Signals

Formula = Literal["difference", "published"]

MIN_NEAR_SIGNAL_TO_NOISE = 10
MIN_FAR_SIGNAL_TO_NOISE = 3
TOLERATED_NOISE = 0.025
# The least share of the sunlight that must be measured. It is more than the near infrared holds,
# whose extinction alone says little about the whole.
MIN_MEASURED_SUNLIGHT = 0.3
MAX_BRIDGED_SUNLIGHT = 0.3
BRIDGE_DEVIATION = 0.01


class SpectralTransmittance(NamedTuple):
    """A path's transmittance as a fraction, with an entry for each bin that is covered."""

    wavelength_nm: FloatArray
    value: FloatArray
    random: FloatArray
    """One standard deviation from noise, and in a masked bin from bridging."""
    systematic: FloatArray
    """One standard deviation from K, which moves all bins together."""
    masked: BoolArray

    def only(self, bins: BoolArray) -> "SpectralTransmittance":
        return SpectralTransmittance._make(column[bins] for column in self)


def transmittance(
    signals: Signals, ratio: Uncertain[FloatArray], formula: Formula = "difference"
) -> SpectralTransmittance:
    """T(λ) in the bins that the signals and K cover. Bins too weak to measure are interpolated."""
    covered, measured = _usable_bins(signals, ratio)
    kept = Signals(*(Uncertain(s.value[measured], s.deviation[measured]) for s in signals))
    far, near = _fraction(kept, formula)
    gain, gain_deviation = ratio.value[measured], ratio.deviation[measured]
    share = far.value / near.value
    random = gain * np.hypot(far.deviation, share * near.deviation) / near.value

    span = _span(covered)
    systematic = gain_deviation * np.abs(share)
    return bridged(BIN_CENTRES_NM[span], ~measured[span], gain * share, random, systematic)


def bridged(
    wavelength_nm: FloatArray,
    masked: BoolArray,
    value: FloatArray,
    random: FloatArray,
    systematic: FloatArray,
) -> SpectralTransmittance:
    """A whole spectrum from the values of its unmasked bins, with straight lines between them."""
    value, random, systematic = (
        np.interp(wavelength_nm, wavelength_nm[~masked], known)
        for known in (value, random, systematic)
    )
    unseen = BRIDGE_DEVIATION + np.abs(value) * typical_absorption(wavelength_nm)
    random = np.hypot(random, masked * unseen)
    return SpectralTransmittance(wavelength_nm, value, random, systematic, masked)


def _fraction(
    signals: Signals, formula: Formula
) -> tuple[Uncertain[FloatArray], Uncertain[FloatArray]]:
    """The numerator and the denominator of T/K, which have no signal in common."""
    if formula == "published":
        airlight = contrast(signals.far_black, signals.near_black)
        return contrast(signals.far_white, airlight), signals.near_white
    return (
        contrast(signals.far_white, signals.far_black),
        contrast(signals.near_white, signals.near_black),
    )


def _usable_bins(signals: Signals, ratio: Uncertain[FloatArray]) -> tuple[BoolArray, BoolArray]:
    """The bins that working spectrometers cover, and those of them that can be measured."""
    covered = np.isfinite(np.array(signals)).all(axis=(0, 1))
    _require(covered, "the four spectra have too few unsaturated wavelengths in common")
    covered &= (ratio.value > 0) & np.isfinite(ratio.value + ratio.deviation)
    _require(covered, "the ratio K is known at too few of the spectra's wavelengths")

    far, near = _fraction(signals, "difference")
    measured = covered & (near.value > MIN_NEAR_SIGNAL_TO_NOISE * near.deviation)
    _require(measured, _too_dark("near"))

    # The far signal may vanish in a band, where the air takes it. Across a spectrometer it cannot.
    far_lit = measured & (far.value > MIN_FAR_SIGNAL_TO_NOISE * far.deviation)
    for channel in CHANNELS:
        lit = far_lit[channel].sum()
        if lit < measured[channel].sum() / 2 or lit < covered[channel].sum() / 4:
            covered, measured = covered & ~channel, measured & ~channel
    _require(measured, _too_dark("far"))

    # The noise that T would have if it were 1: a low T is no reason to mask, or to keep, a bin.
    noise = np.hypot(ratio.value * far.deviation, near.deviation)[measured] / near.value[measured]
    measured[measured] = noise <= max(TOLERATED_NOISE, 3 * float(np.median(noise)))

    _require_short_bridges(_span(covered), measured)
    return covered, measured


def _require_short_bridges(span: slice, measured: BoolArray) -> None:
    """Refuse a spectrum in which too much of the sunlight falls in interpolated bins."""
    share = 1 - SOLAR_WEIGHTS[measured].sum() / SOLAR_WEIGHTS[span].sum()
    if share > MAX_BRIDGED_SUNLIGHT:
        lost_nm = BIN_CENTRES_NM[span][~measured[span]]
        raise InputError(
            f"{share:.0%} of the sunlight falls in bins that are saturated, missing or too dark, "
            f"between {lost_nm[0]:.0f} and {lost_nm[-1]:.0f} nm; change the integration time"
        )


def _too_dark(unit: str) -> str:
    return (
        f"the {unit} unit's white spectrum is too little above its black one "
        "(too dark, off the screen, or white and black swapped)"
    )


def _require(usable: BoolArray, cause: str) -> None:
    share = SOLAR_WEIGHTS[usable].sum()
    if share >= MIN_MEASURED_SUNLIGHT:
        return
    left = f"nothing between {BAND_NM[0]:.0f} and {BAND_NM[1]:.0f} nm can be measured"
    if usable.any():
        span = _span(usable)
        left = (
            f"the bins left, from {BIN_EDGES_NM[span.start]:.0f} to {BIN_EDGES_NM[span.stop]:.0f} "
            f"nm, hold {share:.0%} of the sunlight, and {MIN_MEASURED_SUNLIGHT:.0%} is needed"
        )
    raise InputError(f"{cause}: {left}")


def _span(chosen: BoolArray) -> slice:
    numbers = np.flatnonzero(chosen)
    return slice(numbers[0], numbers[-1] + 1)
