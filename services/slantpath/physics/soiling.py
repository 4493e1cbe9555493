"""The dirt on an instrument's two windows, from the steps in its readings at each cleaning.

Dirt is an optical depth. The far window's adds to the extinction, and the near one's takes from
it. Each gathers at a rate of its own, about which it wanders. docs/windows.md has the method.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.cleaning_steps import MIN_NOISE
from slantpath.physics.extinction import Uncertain

DAY_S = 86_400
WINDOWS = ("near", "far")
SIGNS = np.array([-1.0, 1.0])

# Until steps show otherwise, a rate is taken to hold for about so long, with that much weight.
STEADY_DAYS = 2.0
PRIOR_STEPS = 3
# A step further than this from what the rates give was sudden dirt, and teaches little.
SUDDEN_DEVIATIONS = 3
# Rain, or a cleaning that no one recorded, may have taken away some of what is predicted.
UNRECORDED_SHARE = 0.25

# No air is so clear that nothing settles.
LEAST_SHARE = 0.1


class Wash(NamedTuple):
    """One cleaning."""

    unix_s: float
    windows: tuple[bool, bool]
    step: Uncertain[float] | None = None
    """How far the optical depth fell, if the readings could tell."""


class Exposure:
    """Counts time by the dust that it brought: a day of twice the mean haze counts as two."""

    def __init__(self, unix_s: Sequence[float] = (0,), haze: Sequence[float] = (1,)) -> None:
        """From samples in any unit, in the order of time. Beyond them the haze is the mean."""
        self._unix_s = np.array(unix_s, float)
        load = np.maximum(haze, max(LEAST_SHARE * np.mean(haze), 1e-9))
        excess = (load[1:] + load[:-1]) / 2 / load.mean() - 1
        self._gained_s = np.append(0, np.cumsum(excess * np.diff(self._unix_s)))

    def days(self, start_s: FloatArray, end_s: FloatArray) -> FloatArray:
        before, after = (np.interp(each, self._unix_s, self._gained_s) for each in (start_s, end_s))
        return np.asarray(np.maximum(end_s - start_s + after - before, 0) / DAY_S)


class Soiling:
    """A Gaussian process: a straight line and a random walk in each window, from each cleaning."""

    def __init__(
        self,
        start_s: float,
        washes: Sequence[Wash],
        usual_per_day: float,
        exposure: Exposure | None = None,
    ) -> None:
        """Both windows count as clean at `start_s`. The washes follow it, in the order of time."""
        times_s = np.array([wash.unix_s for wash in washes], float)
        self._exposure = exposure or Exposure()
        self.edges_s = np.append(start_s, times_s)
        cleaned = np.array([wash.windows for wash in washes], bool).reshape(-1, 2)
        # Each window's stretches: when each begins, and which wash ends it. The last has none.
        self._starts_s = [np.append(start_s, times_s[own]) for own in cleaned.T]
        self._ends = [np.append(np.flatnonzero(own), len(washes)) for own in cleaned.T]
        days = np.zeros((len(washes) + 1, 2))
        for window, (starts_s, ends) in enumerate(zip(self._starts_s, self._ends, strict=True)):
            days[ends[:-1], window] = self._exposure.days(starts_s[:-1], starts_s[1:])
        steps = [wash.step or (0.0, np.inf) for wash in washes]
        step, deviation = np.array([*steps, (0.0, np.inf)]).T
        self._fit(days, step, np.maximum(deviation, MIN_NOISE), usual_per_day)

    def depth(self, unix_s: FloatArray) -> Uncertain[FloatArray]:
        """What the dirt adds to the optical depth at each time. Before the start it is zero."""
        (near_days, near), (far_days, far) = (self._stretch(window, unix_s) for window in (0, 1))
        value, variance = np.zeros((2, len(unix_s)))
        by_rate = SIGNS * np.column_stack([near_days, far_days])
        value += (by_rate * self._rates).sum(axis=1)
        for days, end in ((near_days, near), (far_days, far)):
            wander = self._wander[end] * days
            share = wander * self._weight[end]
            value += share * self._surprise[end]
            variance += wander * (1 - share)
            by_rate -= share[:, np.newaxis] * self._design[end]
        # One step ties down the difference of two windows better than either.
        shared = self._wander[near] ** 2 * near_days * far_days * self._weight[near]
        variance -= 2 * (near == far) * shared
        variance += (by_rate[:, :, np.newaxis] * by_rate[:, np.newaxis] * self._covariance).sum(
            (1, 2)
        )
        unmeasured = (self._weight[near] == 0) | (self._weight[far] == 0)
        variance += unmeasured * np.square(UNRECORDED_SHARE * value)
        return Uncertain(value, np.sqrt(np.maximum(variance, 0)))

    def rate_per_day(self, window: int) -> Uncertain[float]:
        """A cleaning of both tells only their difference, and no window cleans itself."""
        rates = self._rates - min(self._rates.min(), 0)
        return Uncertain(float(rates[window]), float(np.sqrt(self._covariance[window, window])))

    def exposed_days(self, window: int, unix_s: float) -> float:
        return float(self._stretch(window, np.array([unix_s]))[0][0])

    def _stretch(self, window: int, unix_s: FloatArray) -> tuple[FloatArray, np.ndarray]:
        starts_s = self._starts_s[window]
        index = np.maximum(np.searchsorted(starts_s, unix_s, side="right") - 1, 0)
        return self._exposure.days(starts_s[index], unix_s), self._ends[window][index]

    def _fit(self, days: FloatArray, step: FloatArray, noise: FloatArray, usual: float) -> None:
        self._design, length = SIGNS * days, days.sum(axis=1)
        seen = np.isfinite(noise) & (length > 0)
        # At a dustier site than the setting says, the rates are also less certain.
        least_rates = np.maximum(np.abs(step) - noise, 0)[seen] / days[seen].max(axis=1)
        scale = max(usual, np.percentile(least_rates, 50, method="lower") if seen.any() else 0)
        prior_wander = STEADY_DAYS * scale**2
        wander = prior_wander
        self._wander = np.full(len(step), wander)
        for _ in range(6):
            weight = seen / (self._wander * length + noise**2)
            weighted = self._design.T * weight
            self._covariance = np.linalg.inv(np.eye(2) / scale**2 + weighted @ self._design)
            self._rates = self._covariance @ (usual / scale**2 + weighted @ step)
            self._surprise = step - self._design @ self._rates
            own = (
                seen
                * (self._surprise**2 - np.where(seen, noise, 0) ** 2)
                / np.maximum(length, 1e-9)
            )
            # A step that is mostly noise says little of the wander.
            telling = (self._wander * length * weight) ** 2
            shown = (telling * np.minimum(own, SUDDEN_DEVIATIONS**2 * wander)).sum()
            wander = (PRIOR_STEPS * prior_wander + max(shown, 0)) / (PRIOR_STEPS + telling.sum())
            self._wander = np.where(own > SUDDEN_DEVIATIONS**2 * wander, own, wander)
        self._weight = seen / (self._wander * length + noise**2)
