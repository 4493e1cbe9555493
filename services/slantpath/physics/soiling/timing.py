"""Uses the weather to tell when, between two cleanings, the dirt settled.

A day's mean optical depth is the dirt, plus a linear regression on the weather, plus that
regression's error. The readings say how large this error is. The manual has the method.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.soiling.model import Soiling
from slantpath.physics.sun import DAY_S

# The regression is fitted from this long before a stretch between cleanings to this long after it.
# The second is short, so that past results soon stop changing.
BEFORE_S, AFTER_S = 30 * DAY_S, 3 * DAY_S
# The work grows with the cube of the days, and a stretch of many months has seen rain.
MIN_DAYS, MAX_DAYS = 8, 200
# Candidates for the regression's error as a share of the depth, from near-perfect to useless: on
# the other days, and on the stretch's own, where a sensor may have failed.
ERROR_SHARES = np.array([(s, s * worse) for s in np.geomspace(0.01, 1, 9) for worse in (1, 4)])
# With a larger error, the weather is further off than the steps alone are.
MAX_USEFUL_SHARE = 0.12
# Most of an error comes and goes smoothly with the weather, and a little is the day's own.
CORRELATION_S, DAILY_VARIANCE_SHARE = 1.5 * DAY_S, 0.05
CLEAN_AIR_DEPTH = 0.01
MAX_SHIFT_DEVIATIONS = 2


class Samples(NamedTuple):
    """Readings with their weather, in the order of time."""

    unix_s: FloatArray
    depth: FloatArray
    """The optical depth, not corrected for dirt."""
    setup: FloatArray
    """A number for each calibration, path and setting, since each has an offset of its own."""
    humidity_pct: FloatArray
    particles_per_litre: FloatArray
    water_mm: FloatArray


def adjusted_by_weather(soiling: Soiling, samples: Samples) -> Soiling:
    """The soiling with its course between cleanings adjusted by the weather.

    The time since the last cleaning is left alone, so that the weather has no say in a current
    value.
    """
    if not len(samples.unix_s):
        return soiling
    unix_s, air, setup, weather = _daily_means(soiling, samples)
    times_s, shifts = [], []
    for start_s, end_s in pairwise(soiling.edges_s):
        about = slice(*np.searchsorted(unix_s, [start_s - BEFORE_S, end_s + AFTER_S]))
        days_s = unix_s[about]
        own = (start_s <= days_s) & (days_s < end_s)
        times_s.append(knots_s := np.array([start_s, *days_s[own], max(end_s - 1e-4, start_s)]))
        if not MIN_DAYS <= len(days_s) <= MAX_DAYS:
            shifts.append(0 * knots_s)
            continue
        known = soiling.covariance(days_s, days_s) + _regression_covariance(
            weather[about], setup[about]
        )
        weights = _weights(known + _error_covariances(days_s, air[about], own), air[about])
        shifts.append(soiling.covariance(knots_s, days_s) @ weights)
    knots_s = np.concatenate(times_s)
    most = MAX_SHIFT_DEVIATIONS * soiling.depth(knots_s).deviation
    return soiling.shifted(knots_s, np.clip(np.concatenate(shifts), -most, most))


def _daily_means(soiling: Soiling, samples: Samples) -> tuple[FloatArray, ...]:
    """Daily means of the time, the depth less the steps' soiling, the setup and the weather."""
    unix_s, depth, setup, humidity, particles, water = samples
    keys = unix_s // DAY_S, np.searchsorted(soiling.edges_s, unix_s, side="right"), setup
    firsts = np.flatnonzero(np.diff(keys, prepend=-1).any(axis=0))
    # Particles swell in damp air.
    weather = humidity, particles, humidity * particles, water
    rows = np.column_stack([unix_s, depth - soiling.depth(unix_s).value, *weather])
    means = np.add.reduceat(rows, firsts) / np.diff(firsts, append=len(rows))[:, None]
    return means[:, 0], means[:, 1], setup[firsts], means[:, 2:]


def _regression_covariance(weather: FloatArray, setup: FloatArray) -> FloatArray:
    """The prior covariance of a regression whose coefficients and offsets are all but free."""
    scaled = weather / np.maximum(np.abs(weather).max(axis=0), 1e-9)
    return np.asarray(scaled @ scaled.T + (setup[:, None] == setup))


def _error_covariances(unix_s: FloatArray, air: FloatArray, own: FloatArray) -> FloatArray:
    """The covariance of the regression's error, for each of `ERROR_SHARES`."""
    level = np.maximum(air, max(np.median(air), CLEAN_AIR_DEPTH))
    deviations = level * ERROR_SHARES[:, own.astype(int)]
    apart = np.abs(unix_s[:, None] - unix_s) / CORRELATION_S
    correlation = (1 + apart) * np.exp(-apart) + DAILY_VARIANCE_SHARE * np.eye(len(air))
    return np.asarray(deviations[:, :, None] * deviations[:, None] * correlation)


def _weights(covariances: FloatArray, air: FloatArray) -> FloatArray:
    """The Gaussian process's weights, averaged over the covariances by their likelihoods."""
    solved = np.linalg.solve(covariances, air[:, None])[..., 0]
    log_likelihood = -(solved @ air + np.linalg.slogdet(covariances)[1]) / 2
    useful = ERROR_SHARES[:, :1] <= MAX_USEFUL_SHARE
    return np.asarray(np.average(useful * solved, 0, np.exp(log_likelihood - log_likelihood.max())))
