"""Decides whether a finished cycle's counts can be trusted."""

from slantpath.api.v1.measurement_pb2 import Rejection
from slantpath.api.v1.spectrum_pb2 import ChannelReading, SpectralCycle
from slantpath.config.spectrometers import SpectralLimits
from slantpath.processor.instruments.telescopes.counts import unpack
from slantpath.processor.instruments.telescopes.exposure import Levels, light_change_pct
from slantpath.studies.results import Reason

# A unit that has not turned to the black screen sees much the same in both readings.
MAX_BLACK_SHARE = 0.8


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
    if (signal := white.peak_counts - white.floor_counts) < limits.min_peak_counts:
        return Reason.TOO_DARK.because(
            f"{name} gets {signal:.0f} counts in {base.integration_ms:g} ms"
        )
    if (change_pct := light_change_pct(before, after)) > limits.max_light_change_pct:
        return Reason.LIGHT_CHANGED.because(f"the light at {name} changed by {change_pct:.1f} %")
    if black.peak_counts - white.floor_counts > MAX_BLACK_SHARE * signal:
        return Reason.MISALIGNED.because(f"{name} sees the black screen as bright as the white")
    return None
