"""Chooses integration times, and judges the counts that they gave."""

from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.spectra.signals import HOT_SHARE

PEAK_TOLERANCE = 0.1
MAX_STEP = 30
SATURATED_STEP = 1 / 4
LONG_FACTOR = 8
WORTH_A_LONG_EXPOSURE = 1.4


class Levels(NamedTuple):
    floor_counts: float
    """Of the darkest pixels, which see no light: those beyond the band, or in a water band."""
    peak_counts: float
    """Infinite if the spectrum is saturated."""

    @classmethod
    def of(cls, counts: FloatArray) -> "Levels":
        ordered, hot = np.sort(np.nan_to_num(counts, nan=np.inf)), int(HOT_SHARE * len(counts))
        return cls(float(ordered[hot]), float(ordered[-1 - hot]))

    @property
    def saturated(self) -> bool:
        return self.peak_counts == np.inf


def next_integration_ms(integration_ms: float, levels: Levels, aim_counts: float) -> float:
    """The time that should bring the peak to the aim; the same time if it is near enough."""
    if levels.saturated or levels.floor_counts >= aim_counts:
        return integration_ms * SATURATED_STEP
    if abs(levels.peak_counts / aim_counts - 1) <= PEAK_TOLERANCE:
        return integration_ms
    signal = max(levels.peak_counts - levels.floor_counts, 1)
    return integration_ms * min((aim_counts - levels.floor_counts) / signal, MAX_STEP)


def light_change_pct(before: FloatArray, after: FloatArray) -> float:
    """How much brighter or dimmer the white screen became."""
    usable = np.isfinite(before + after)
    signal = (before - Levels.of(before).floor_counts)[usable].sum()
    return float(100 * abs((after - before)[usable].sum()) / signal)
