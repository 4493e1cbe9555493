"""Chooses integration times, and judges the counts that they gave."""

from typing import NamedTuple

import numpy as np

from slantpath.api.v1.measurement_pb2 import Rejection
from slantpath.api.v1.spectrum_pb2 import ChannelReading, SpectralCycle
from slantpath.config.spectrometers import (
    MIN_PEAK_COUNTS,
    PEAK_COUNTS,
    SpectralLimits,
    Spectrometers,
)
from slantpath.physics.arrays import FloatArray
from slantpath.physics.spectra.depth import depth_share
from slantpath.physics.spectra.signals import HOT_SHARE
from slantpath.processor.instruments.telescopes.counts import unpack
from slantpath.studies.results import Reason

PEAK_TOLERANCE = 0.1
MAX_STEP = 30
SATURATED_STEP = 1 / 4
LONG_FACTOR = 8
WORTH_A_LONG_EXPOSURE = 1.4
# A unit that has not turned to the black screen sees much the same in both readings.
MAX_BLACK_SHARE = 0.8


class Levels(NamedTuple):
    floor_counts: float
    """The level of the darkest pixels, which see no light: beyond the band, or in a water band."""
    peak_counts: float
    """Infinite if the spectrum is saturated."""

    @classmethod
    def of(cls, counts: FloatArray) -> "Levels":
        ordered, hot = np.sort(np.nan_to_num(counts, nan=np.inf)), int(HOT_SHARE * len(counts))
        return cls(float(ordered[hot]), float(ordered[-1 - hot]))

    @property
    def saturated(self) -> bool:
        return self.peak_counts == np.inf


def peak_aim_counts(settings: Spectrometers, saturation_counts: float) -> float:
    """Where to put the peak: so low that the tolerance and a change of light do not saturate it."""
    wanted = _at_depth(settings.peak_counts, PEAK_COUNTS, saturation_counts)
    headroom = (1 + PEAK_TOLERANCE) * (1 + SpectralLimits().max_light_change_pct / 100)
    return min(wanted, (saturation_counts or np.inf) / headroom)


def _at_depth(counts: float, default_counts: float, saturation_counts: float) -> float:
    """A default follows the spectrometer's depth. Another value was chosen for it, and stays."""
    return counts * depth_share(saturation_counts) if counts == default_counts else counts


def next_integration_ms(integration_ms: float, levels: Levels, aim_counts: float) -> float:
    """The time that should bring the peak to the aim; the same time if it is near enough."""
    if levels.saturated or levels.floor_counts >= aim_counts:
        return integration_ms * SATURATED_STEP
    if abs(levels.peak_counts / aim_counts - 1) <= PEAK_TOLERANCE:
        return integration_ms
    signal = max(levels.peak_counts - levels.floor_counts, 1)
    return integration_ms * min((aim_counts - levels.floor_counts) / signal, MAX_STEP)


def light_change_pct(before: FloatArray, after: FloatArray) -> float:
    """By how many percent the white screen became brighter or dimmer."""
    usable = np.isfinite(before + after)
    signal = (before - Levels.of(before).floor_counts)[usable].sum()
    return float(100 * abs((after - before)[usable].sum()) / signal)


def fault(cycle: SpectralCycle, limits: SpectralLimits) -> Rejection | None:
    """Why this cycle cannot be trusted, if it cannot."""
    channels = [cycle.near.vis, cycle.far.vis]
    if cycle.near.HasField("nir"):
        channels += [cycle.near.nir, cycle.far.nir]
    return next(filter(None, (channel_fault(channel, limits) for channel in channels)), None)


def channel_fault(channel: ChannelReading, limits: SpectralLimits) -> Rejection | None:
    base, name = channel.exposure_sets[0], channel.device
    before, after = unpack(base.white_counts), unpack(base.white_after_counts)
    white, black = Levels.of(before), Levels.of(unpack(base.black_counts))
    if white.saturated or black.saturated or Levels.of(after).saturated:
        return Reason.SATURATED.because(f"{name} is saturated at {base.integration_ms:g} ms")
    least = _at_depth(limits.min_peak_counts, MIN_PEAK_COUNTS, channel.saturation_counts)
    if (signal := white.peak_counts - white.floor_counts) < least:
        return Reason.TOO_DARK.because(
            f"{name} gets {signal:.0f} counts in {base.integration_ms:g} ms"
        )
    if (change_pct := light_change_pct(before, after)) > limits.max_light_change_pct:
        return Reason.LIGHT_CHANGED.because(f"the light at {name} changed by {change_pct:.1f} %")
    if black.peak_counts - white.floor_counts > MAX_BLACK_SHARE * signal:
        return Reason.MISALIGNED.because(f"{name} sees the black screen as bright as the white")
    return None
