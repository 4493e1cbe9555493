"""Extinction from humidity and particle concentration (Ballestrín et al. 2018, eqs. 7 and 8)."""

from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray, Floats
from slantpath.physics.statistics.batched import Moments

PARTICLE_UNIT_PER_LITRE = 1e4

MIN_POINTS = 30
# Belsley's usual bound on the condition number of inputs scaled to unit length.
MAX_CONDITION_NUMBER = 30
INPUTS, MEASURED = slice(0, 2), 2


class WeatherModel(NamedTuple):
    """A linear model with no intercept: C1 · humidity in % + C2 · particles per litre / 10⁴."""

    per_humidity_pct: float
    per_particle_unit: float

    def predict(self, humidity_pct: Floats, particles_per_litre: Floats) -> Floats:
        particles = particles_per_litre / PARTICLE_UNIT_PER_LITRE
        return self.per_humidity_pct * humidity_pct + self.per_particle_unit * particles


# Fitted in Almería in July 2017.
PUBLISHED_PATH_M = 741.63
PUBLISHED_EXTINCTION_PCT = WeatherModel(0.0350, 0.1724)
PUBLISHED_COEFFICIENT_PER_KM = WeatherModel(0.0005, 0.0025)


class Score(NamedTuple):
    """How a model agrees with measurements. Both deviations are shares of the measured range."""

    nmbd_pct: float
    """Positive if the model is too high."""
    nrmsd_pct: float
    r: float | None
    """Pearson's. A model that gives one value throughout has none."""


class Regression(NamedTuple):
    point_count: int
    model: WeatherModel | None = None
    score: Score | None = None
    published_score: Score | None = None
    reason: str | None = None
    """Why there is no model, if there is none."""


def observations(
    humidity_pct: FloatArray, particles_per_litre: FloatArray, measured: FloatArray
) -> Moments | None:
    """The moments that `regress` needs, of the points that have all three values.

    Those of several batches can be joined.
    """
    rows = np.column_stack([humidity_pct, particles_per_litre / PARTICLE_UNIT_PER_LITRE, measured])
    rows = rows[np.isfinite(rows).all(axis=1)]
    return Moments.of(rows) if len(rows) else None


def regress(moments: Moments | None, published: WeatherModel | None = None) -> Regression:
    """Fit the model by least squares, and score it and the published one on the same points."""
    if moments is None:
        return Regression(0, reason="no reading has both humidity and particle concentration")
    if moments.count < MIN_POINTS:
        reason = f"it needs {MIN_POINTS} readings with weather, and the period has {moments.count}"
        return Regression(moments.count, reason=reason)
    if moments.minimum[MEASURED] == moments.maximum[MEASURED]:
        return Regression(moments.count, reason="the measured value never changes")
    published_score = score(published, moments) if published else None
    products = moments.scatter + moments.count * np.outer(moments.mean, moments.mean)
    if inseparable := _why_inseparable(moments, products[INPUTS, INPUTS]):
        return Regression(moments.count, published_score=published_score, reason=inseparable)
    solution = np.linalg.solve(products[INPUTS, INPUTS], products[INPUTS, MEASURED])
    model = WeatherModel(*solution.tolist())
    return Regression(moments.count, model, score(model, moments), published_score)


def score(model: WeatherModel, moments: Moments) -> Score:
    """The model's normalised bias, normalised RMS deviation and R on these observations."""
    modelled, error = np.array([*model, 0]), np.array([*model, -1])
    bias = error @ moments.mean
    mean_square = max(error @ moments.scatter @ error, 0) / moments.count + bias**2
    span = moments.maximum[MEASURED] - moments.minimum[MEASURED]
    r = None
    if (modelled * (moments.maximum - moments.minimum)).any():
        variances = (modelled @ moments.scatter @ modelled) * moments.scatter[MEASURED, MEASURED]
        r = float(np.clip(modelled @ moments.scatter[MEASURED] / np.sqrt(variances), -1, 1))
    return Score(float(100 * bias / span), float(100 * np.sqrt(mean_square) / span), r)


def _why_inseparable(moments: Moments, products: FloatArray) -> str | None:
    """Why the effects of humidity and particles cannot be told apart, or None if they can."""
    for column, name in enumerate(("humidity", "particle concentration")):
        if moments.minimum[column] == moments.maximum[column]:
            return f"the {name} never changes; check its sensor"
    cosine = abs(products[0, 1]) / np.sqrt(products[0, 0] * products[1, 1])
    if 1 + cosine > MAX_CONDITION_NUMBER**2 * (1 - cosine):
        return (
            "humidity and particle concentration keep nearly the same proportion, so their "
            "effects cannot be told apart; choose a longer period"
        )
    return None
