"""The soiling of an instrument's two windows, from the steps in its readings at each cleaning.

Soiling is an optical depth. The far window's adds to the extinction, and the near one's takes from
it. Each grows at a rate of its own, plus a random walk. The manual has the method.
"""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slantpath.physics.arrays import FloatArray
from slantpath.physics.extinction import Uncertain
from slantpath.physics.soiling.steps import MIN_NOISE, ROUGH_DEVIATION
from slantpath.physics.sun import DAY_S

WINDOWS = ("near", "far")
SIGNS = np.array([-1.0, 1.0])

# The prior of the random walk: a rate holds for about STEADY_DAYS, with the weight of PRIOR_STEPS.
STEADY_DAYS = 2.0
PRIOR_STEPS = 3
# A step further than this from what the rates give was sudden dirt, and gets little weight.
SUDDEN_DEVIATIONS = 3
# Rain, or a cleaning that no one recorded, may have taken away some of what is predicted.
UNRECORDED_SHARE = 0.25

# The least haze, as a share of the mean: no air is so clear that nothing settles.
LEAST_SHARE = 0.1


class CleaningStep(NamedTuple):
    """One cleaning."""

    unix_s: float
    windows: tuple[bool, bool]
    step: Uncertain[float] | None = None
    """How far the optical depth fell, if the readings could tell."""


class SinceCleaning(NamedTuple):
    """One window's exposure since its last cleaning, at each of several times."""

    days: FloatArray
    """As `Exposure.days` counts them."""
    walk_days: FloatArray
    end: NDArray[np.intp]
    """The index of its next cleaning."""


class Exposure:
    """Time weighted by the dust that it brought: a day of twice the mean haze counts as two."""

    def __init__(self, unix_s: Sequence[float] = (0,), haze: Sequence[float] = (1,)) -> None:
        """`haze` is sampled at rising times, in any unit. Outside them it is the mean."""
        self._unix_s = np.array(unix_s, float)
        load = np.maximum(haze, max(LEAST_SHARE * np.mean(haze), 1e-9))
        load /= load.mean()
        # How much sticks holds for a whole storm, so its variance goes as the storm's size squared.
        first, last = (
            np.searchsorted(self._unix_s, self._unix_s + side * STEADY_DAYS * DAY_S / 2)
            for side in (-1, 1)
        )
        summed = np.append(0, np.cumsum(load))
        squared = load * (summed[last] - summed[first]) / (last - first)
        excess = np.array([load, squared]) - 1
        gains_s = (excess[:, 1:] + excess[:, :-1]) / 2 * np.diff(self._unix_s)
        self._extra_s = np.pad(np.cumsum(gains_s, axis=1), [(0, 0), (1, 0)])

    def days(self, start_s: FloatArray, end_s: FloatArray) -> FloatArray:
        """The days from each start to its end, weighted by the haze."""
        return self._weighted_days(self._extra_s[0], start_s, end_s)

    def walk_days(self, start_s: FloatArray, end_s: FloatArray) -> FloatArray:
        """The days weighted by the haze squared, with which the random walk's variance grows.

        Two days of twice the mean haze count as eight.
        """
        return self._weighted_days(self._extra_s[1], start_s, end_s)

    def _weighted_days(
        self, extra_s: FloatArray, start_s: FloatArray, end_s: FloatArray
    ) -> FloatArray:
        before, after = (np.interp(each, self._unix_s, extra_s) for each in (start_s, end_s))
        return np.asarray(np.maximum(end_s - start_s + after - before, 0) / DAY_S)


class Soiling:
    """Both windows' soiling over time, fitted to the steps at the cleanings.

    It is a Gaussian process: in each window, a straight line plus a random walk from each cleaning.
    """

    def __init__(
        self,
        start_s: float,
        cleanings: Sequence[CleaningStep],
        usual_per_day: float,
        exposure: Exposure | None = None,
    ) -> None:
        """Both windows count as clean at `start_s`. The cleanings follow, in order of time."""
        times_s = np.array([cleaning.unix_s for cleaning in cleanings], float)
        self._exposure = exposure or Exposure()
        self._shift = np.zeros(1), np.zeros(1)
        self.edges_s = np.append(start_s, times_s)
        cleaned = np.array([cleaning.windows for cleaning in cleanings], bool).reshape(-1, 2)
        # Each window's stretches: when each begins, and which cleaning ends it. The last has none.
        self._starts_s = [np.append(start_s, times_s[own]) for own in cleaned.T]
        self._ends = [np.append(np.flatnonzero(own), len(cleanings)) for own in cleaned.T]
        # A cleaning's `length` is that of the stretches that it ends, in `walk_days`.
        days, length = np.zeros((len(cleanings) + 1, 2)), np.zeros(len(cleanings) + 1)
        for window, (starts_s, ends) in enumerate(zip(self._starts_s, self._ends, strict=True)):
            days[ends[:-1], window] = self._exposure.days(starts_s[:-1], starts_s[1:])
            length[ends[:-1]] += self._exposure.walk_days(starts_s[:-1], starts_s[1:])
        steps = [cleaning.step or (0.0, np.inf) for cleaning in cleanings]
        step, deviation = np.array([*steps, (0.0, np.inf)]).T
        self._fit(days, length, step, np.maximum(deviation, MIN_NOISE), usual_per_day)

    def depth(self, unix_s: FloatArray) -> Uncertain[FloatArray]:
        """What the dirt adds to the optical depth at each time. Before the start it is zero."""
        value, unmeasured = np.zeros(len(unix_s)), np.zeros(len(unix_s), bool)
        stretches = self._stretches(unix_s)
        for (days, walk_days, end), rate in zip(stretches, SIGNS * self._rates, strict=True):
            value += days * rate + walk_days * self._gain[end] * self._residual[end]
            unmeasured |= self._gain[end] == 0
        variance = self._covariance_between(stretches, stretches)
        variance += unmeasured * np.square(UNRECORDED_SHARE * value)
        value += np.interp(self._exposure.days(self.edges_s[0], unix_s), *self._shift, 0, 0)
        return Uncertain(value, np.sqrt(np.maximum(variance, 0)))

    def covariance(self, first_s: FloatArray, second_s: FloatArray) -> FloatArray:
        """The covariance of the depth's errors at two sets of times, with a row for each first."""
        return self._covariance_between(
            self._stretches(first_s[:, np.newaxis]), self._stretches(second_s)
        )

    def shifted(self, unix_s: FloatArray, depth: FloatArray) -> "Soiling":
        """A copy with `depth` added at these times and between them. Its uncertainty stays."""
        shifted = copy(self)
        shifted._shift = self._exposure.days(self.edges_s[0], unix_s), depth
        return shifted

    def rate_per_day(self, window: int) -> Uncertain[float]:
        """One window's optical depth gained per day of exposure.

        Cleaning both windows tells only the difference of their rates. No window cleans itself, so
        if one rate is negative, both are raised until it is zero.
        """
        rates = self._rates - min(self._rates.min(), 0)
        return Uncertain(float(rates[window]), float(np.sqrt(self._covariance[window, window])))

    def exposed_days(self, window: int, unix_s: float) -> float:
        return float(self._stretches(np.array([unix_s]))[window].days[0])

    def _stretches(self, unix_s: FloatArray) -> list[SinceCleaning]:
        found = []
        for starts_s, ends in zip(self._starts_s, self._ends, strict=True):
            index = np.maximum(np.searchsorted(starts_s, unix_s, side="right") - 1, 0)
            since = starts_s[index], unix_s
            days = self._exposure.days(*since), self._exposure.walk_days(*since)
            found.append(SinceCleaning(*days, ends[index]))
        return found

    def _covariance_between(
        self, first: Sequence[SinceCleaning], second: Sequence[SinceCleaning]
    ) -> FloatArray:
        sensitivity = self._rate_sensitivity(first)
        other_sensitivity = sensitivity if second is first else self._rate_sensitivity(second)
        # A matrix product would round one time's result differently in a batch than alone.
        weighted = (sensitivity[..., np.newaxis] * self._covariance).sum(axis=-2)
        total = (weighted * other_sensitivity).sum(axis=-1)
        for window, own in enumerate(first):
            for other_window, other in enumerate(second):
                walk = (window == other_window) * np.minimum(own.walk_days, other.walk_days)
                # One step ties down the difference of two windows better than either.
                walk -= self._gain[own.end] * own.walk_days * other.walk_days
                total += (own.end == other.end) * self._walk_variance[own.end] * walk
        return np.asarray(total)

    def _rate_sensitivity(self, stretches: Sequence[SinceCleaning]) -> FloatArray:
        """The depth's derivative by each rate, less the part that the closing steps determine."""
        taken = sum(
            (walk_days * self._gain[end])[..., np.newaxis] * self._design[end]
            for _, walk_days, end in stretches
        )
        return np.asarray(SIGNS * np.stack([each.days for each in stretches], axis=-1) - taken)

    def _fit(
        self,
        days: FloatArray,
        length: FloatArray,
        step: FloatArray,
        noise: FloatArray,
        usual: float,
    ) -> None:
        """Fit the rates and the walk's variance to the steps, by reweighted least squares."""
        self._design = SIGNS * days
        seen = np.isfinite(noise) & (length > 0)
        # At a dustier site than the setting says, the rates are also less certain.
        least_rates = np.maximum(np.abs(step) - noise, 0)[seen] / days[seen].max(axis=1)
        scale = max(usual, np.percentile(least_rates, 50, method="lower") if seen.any() else 0)
        prior_variance = STEADY_DAYS * scale**2
        walk_variance = prior_variance
        self._walk_variance, variance = np.full(len(step), walk_variance), noise**2
        for _ in range(6):
            weight = seen / (self._walk_variance * length + variance)
            weighted = self._design.T * weight
            self._covariance = np.linalg.inv(np.eye(2) / scale**2 + weighted @ self._design)
            self._rates = self._covariance @ (usual / scale**2 + weighted @ step)
            self._residual = step - self._design @ self._rates
            own = (
                seen
                * (self._residual**2 - np.where(seen, noise, 0) ** 2)
                / np.maximum(length, 1e-9)
            )
            # A step that is mostly noise says little of the random walk.
            information = (self._walk_variance * length * weight) ** 2
            evidence = information * np.minimum(own, SUDDEN_DEVIATIONS**2 * walk_variance)
            count = PRIOR_STEPS + information.sum()
            walk_variance = (PRIOR_STEPS * prior_variance + max(evidence.sum(), 0)) / count
            # Among few steps, a sudden one would hide behind the variance that it has raised.
            by_others = (count * walk_variance - evidence) / (count - information)
            sudden = own > SUDDEN_DEVIATIONS**2 * by_others
            # An imprecise outlier may be dirt or a storm, so both variances are raised.
            rough = sudden & (noise > ROUGH_DEVIATION)
            excess = np.maximum(rough * self._residual**2 / (walk_variance * length + noise**2), 1)
            self._walk_variance = np.where(
                sudden & ~rough, np.maximum(own, walk_variance), excess * walk_variance
            )
            variance = excess * noise**2
        self._gain = seen * self._walk_variance / (self._walk_variance * length + variance)
