"""How well a model's days agree with measured ones, and how well that is known.

Residuals persist for days, so the bootstrap draws whole blocks of the calendar. It is studentised,
with a jackknife over blocks inside each draw: plain percentiles are too narrow for few blocks.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slantpath.physics.arrays import FloatArray

DayNumbers = NDArray[np.int64]

DRAWS = 999
SEED = 0
TAILS = (0.025, 0.975)
# The longest length that gives the wanted number of blocks is used, or else the shortest.
BLOCK_LENGTHS_DAYS = (30, 20, 14, 10, 7, 5)
WANTED_BLOCKS = 9
MIN_BLOCKS = 6
MIN_DAYS_FOR_R = 3
# Values that differ by less than this differ only by rounding.
RESOLUTION_PCT = 1e-9
LARGEST_PCT = 100


class Interval(NamedTuple):
    """A 95 % confidence interval."""

    low: float
    high: float


class Figure(NamedTuple):
    """A statistic, with its 95 % confidence interval."""

    value: float
    interval: Interval | None
    """None if the days are too few."""

    @property
    def is_surely_positive(self) -> bool:
        return self.interval is not None and self.interval.low > RESOLUTION_PCT


def bias(days: DayNumbers, residual_pct: FloatArray) -> Figure:
    """The mean residual, in percentage points."""
    return _bootstrap(days, [residual_pct], lambda mean: mean)


def rmse(days: DayNumbers, residual_pct: FloatArray) -> Figure:
    """The root mean square residual, in percentage points."""
    # On a logarithmic scale the interval cannot reach below zero.
    return _bootstrap(days, [residual_pct**2], np.log, back=lambda log: np.exp(log / 2))


def rmse_lead(days: DayNumbers, residual_pct: FloatArray, rival_pct: FloatArray) -> Figure:
    """The RMSE of a rival's residuals on the same days, minus that of these."""
    squares = [residual_pct**2, rival_pct**2]
    return _bootstrap(days, squares, lambda own, rival: np.sqrt(rival) - np.sqrt(own))


def correlation(days: DayNumbers, x_pct: FloatArray, y_pct: FloatArray) -> Figure | None:
    """Pearson's R. None where it is undefined, or ±1 whatever the values."""
    if len(days) < MIN_DAYS_FOR_R or is_constant(x_pct) or is_constant(y_pct):
        return None
    x, y = x_pct - x_pct.mean(), y_pct - y_pct.mean()
    return _bootstrap(days, [x, y, x * x, y * y, x * y], _fisher_z, back=np.tanh)


def is_constant(values_pct: FloatArray) -> bool:
    return bool(np.ptp(values_pct) < RESOLUTION_PCT)


def root_mean_square(values: FloatArray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _fisher_z(
    x: FloatArray, y: FloatArray, xx: FloatArray, yy: FloatArray, xy: FloatArray
) -> FloatArray:
    r = (xy - x * y) / np.sqrt((xx - x * x) * (yy - y * y))
    return np.asarray(np.arctanh(np.clip(r, -1, 1)))


@np.errstate(all="ignore")
def _bootstrap(
    days: DayNumbers,
    columns: list[FloatArray],
    statistic: Callable[..., FloatArray],
    back: Callable[[FloatArray], FloatArray] = np.asarray,
) -> Figure:
    """A statistic and its 95 % interval, by the studentised block bootstrap.

    `statistic` takes the columns' means, and `back` turns it into the figure that is wanted.
    """

    def of_sums(sums: FloatArray) -> FloatArray:
        return statistic(*(sums[1:] / sums[0]))

    blocks = _blocks(days)
    sums = np.array([np.bincount(blocks, column) for column in (np.ones(len(days)), *columns)])
    estimate = of_sums(sums.sum(axis=1))
    value, count = float(back(estimate)), sums.shape[1]
    if count < MIN_BLOCKS:
        return Figure(value, None)

    # How often each block is drawn. The first row is the record as it is.
    drawn = np.random.default_rng(SEED).multinomial(count, np.full(count, 1 / count), 1 + DRAWS)
    drawn[0] = 1
    totals = sums @ drawn.T
    without_one = np.where(drawn > 0, of_sums(totals[:, :, None] - sums[:, None, :]), 0)
    centre = (drawn * without_one).sum(axis=1, keepdims=True) / count
    errors = np.sqrt((drawn * (without_one - centre) ** 2).sum(axis=1))
    if np.isinf(estimate) or errors[0] < RESOLUTION_PCT:
        return Figure(value, Interval(value, value))

    pivots = ((of_sums(totals) - estimate) / errors)[1:]
    low, high = np.quantile(np.nan_to_num(pivots), TAILS, method="weibull")
    ends = back(estimate - errors[0] * np.array([high, low]))
    # Where nearly all the variation lies in one block, many draws have none, and the ends fly off.
    known = (np.abs(ends) <= LARGEST_PCT).all() and np.isfinite(pivots).mean() > TAILS[1]
    return Figure(value, Interval(*ends.tolist()) if known else None)


def _blocks(days: DayNumbers) -> DayNumbers:
    """Each day's block, numbered from zero without gaps."""
    for length in BLOCK_LENGTHS_DAYS:
        starts, blocks = np.unique((days - days.min()) // length, return_inverse=True)
        if len(starts) >= WANTED_BLOCKS:
            break
    return blocks
