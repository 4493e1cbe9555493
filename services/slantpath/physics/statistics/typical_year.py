"""A typical year: each calendar month from the year in which it was most like all years.

The likeness is the statistic of Finkelstein and Schafer, as Simal et al. use it (their eq. 4).
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slantpath.physics.arrays import FloatArray

MIN_DAYS_IN_MONTH = 5
MIN_YEARS = 5

Dates = NDArray[np.datetime64]


class ChosenMonth(NamedTuple):
    month: int
    year: int
    score: float
    candidates: int
    """How many years had enough days to be scored."""
    rows: NDArray[np.intp]
    """Where its days are in the record, in the order of their dates."""


def typical_months(dates: Dates, values: FloatArray) -> list[ChosenMonth]:
    """The choice for each calendar month that has a candidate, from January on.

    `values` has a row for each date, and may have a column for each of several quantities, whose
    scores are then averaged. A day with a NaN does not count. Of equal scores the earliest wins.
    """
    table = np.column_stack([values])
    by_date = np.argsort(dates)
    known = by_date[~np.isnan(table[by_date]).any(axis=1)]
    years, months = np.divmod(dates.astype("datetime64[M]").astype(np.int64) + 1970 * 12, 12)

    chosen = []
    for month in range(12):
        rows = known[months[known] == month]
        if scored := list(_candidates(years[rows], table[rows])):
            score, year = min(scored)
            own_rows = rows[years[rows] == year]
            chosen.append(ChosenMonth(month + 1, year, float(score), len(scored), own_rows))
    return chosen


def finkelstein_schafer(sample: FloatArray, population: FloatArray) -> Fraction:
    """The mean over the sample's x of |F_population(x) − F_sample(x)|, F being the share ≤ x.

    It is exact, so that rounding never decides a tie.
    """
    in_sample = np.searchsorted(np.sort(sample), sample, side="right")
    in_population = np.searchsorted(np.sort(population), sample, side="right")
    gaps = np.abs(in_population * len(sample) - in_sample * len(population))
    return Fraction(int(gaps.sum()), len(population) * len(sample) ** 2)


def _candidates(years: NDArray[np.int64], table: FloatArray) -> Iterator[tuple[Fraction, int]]:
    """The score and number of each year that has enough days of one calendar month."""
    for year, count in zip(*np.unique(years, return_counts=True), strict=True):
        if count >= MIN_DAYS_IN_MONTH:
            scores = [finkelstein_schafer(column[years == year], column) for column in table.T]
            yield sum(scores, Fraction()) / len(scores), int(year)
