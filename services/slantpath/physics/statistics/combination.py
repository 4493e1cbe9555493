"""Combines several instruments' values, and rates a fallback against their record."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.broadband import RANGES_M, Curve, at_range
from slantpath.physics.extinction import COVERAGE_FACTOR, Uncertain

# A prior counts as this many days of the site's own. Errors last for days, so hours do not count.
PRIOR_DAYS = 3
SAMPLES_IN_A_DAY = 6


class Combined(NamedTuple):
    curve: Curve
    weights: FloatArray
    disagree: bool


def combine(curves: Sequence[Curve], path_m: float, max_deviations: float) -> Combined:
    """The curves' mean by inverse variance. If they disagree, its interval holds each of theirs."""
    per_km, own, shared = np.array(curves).swapaxes(0, 1)
    values, deviations = (np.array([at_range(r, path_m) for r in rows]) for rows in (per_km, own))
    variances = np.maximum(deviations, 1e-6) ** 2
    weights = (1 / variances) / (1 / variances).sum()
    mean = Curve(weights @ per_km, np.sqrt(weights**2 @ own**2), weights @ shared)
    apart = np.subtract.outer(values, values) / np.sqrt(np.add.outer(variances, variances))
    if disagree := bool(apart.max() > max_deviations):
        mean = widened_to_hold(mean, curves)
    return Combined(mean, weights, disagree)


def widened_to_hold(curve: Curve, others: Sequence[Curve]) -> Curve:
    """Widen a curve until its 95 % interval holds each other's, as a coefficient and as a loss."""
    ranges_km, deviation = RANGES_M / 1000, curve.own_deviation
    for other in others:
        above = curve.per_km - other.per_km
        as_loss = np.expm1(np.clip(above * ranges_km, 0, 50)) / ranges_km
        reach = np.maximum(np.abs(above), as_loss) / COVERAGE_FACTOR
        deviation = np.maximum(deviation, reach + other.own_deviation * (1 + as_loss * ranges_km))
    return curve._replace(own_deviation=deviation)


def under(value: Uncertain[float], bound: Uncertain[float]) -> Uncertain[float]:
    """A normal value's mean and deviation, once it is known to lie under an uncertain bound."""
    apart = math.hypot(value.deviation, bound.deviation)
    z = max((bound.value - value.value) / apart, -30)
    pull = math.sqrt(2 / math.pi) * math.exp(-z * z / 2) / math.erfc(-z / math.sqrt(2))
    share = value.deviation / apart
    narrowed = value.deviation * math.sqrt(1 - share**2 * pull * (z + pull))
    return Uncertain(value.value - value.deviation * share * pull, narrowed)


class Skill(NamedTuple):
    factor: float
    """What the predictions must be multiplied by at this site."""
    error_share: float
    """The root mean square error that remains, as a share of the prediction."""
    days: float


def skill(predicted: FloatArray, measured: FloatArray, day: FloatArray, prior: float) -> Skill:
    """A predictor's correction factor and remaining error at a site, from its record.

    `prior` is the relative error at a site with no record. The record's weight against it is days /
    (days + `PRIOR_DAYS`).
    """
    usable = predicted > 0
    if not usable.any():
        return Skill(1, prior, 0)
    ratio = measured[usable] / predicted[usable]
    days = _days_of_record(day[usable])
    trust = days / (days + PRIOR_DAYS)
    factor = float(np.clip(np.median(ratio), 0.1, 10) ** trust)
    variance = trust * np.mean((ratio / factor - 1) ** 2) + (1 - trust) * prior**2
    return Skill(factor, float(np.sqrt(variance)), days)


def aerosol_factor(predicted: FloatArray, measured: FloatArray, day: FloatArray) -> float:
    """What a sensor's aerosol must be multiplied by at a site, trusted as in `skill`.

    It is a ratio of sums, since single values in clean air are mostly noise.
    """
    usable = ~np.isnan(predicted)
    if not predicted[usable].sum() > 0:
        return 1
    ratio, days = measured[usable].sum() / predicted[usable].sum(), _days_of_record(day[usable])
    return float(np.clip(ratio, 0.1, 10) ** (days / (days + PRIOR_DAYS)))


def _days_of_record(day: FloatArray) -> float:
    _, counts = np.unique(day, return_counts=True)
    return float(np.minimum(counts / SAMPLES_IN_A_DAY, 1).sum())
