"""Orders sources by RMSE, so that none gains from missing the difficult days."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.statistics.agreement import DayNumbers, root_mean_square

MIN_SHARED_DAYS = 10


class Residuals(NamedTuple):
    days: DayNumbers
    pct: FloatArray


def on_shared_days(one: Residuals, other: Residuals) -> tuple[Residuals, Residuals]:
    days, in_one, in_other = np.intersect1d(one.days, other.days, return_indices=True)
    return Residuals(days, one.pct[in_one]), Residuals(days, other.pct[in_other])


def best_first(sources: Sequence[Residuals]) -> list[int]:
    """The sources' indexes, by how many others each beats, and then by RMSE on its own days.

    Two are compared on the days that both have, or on their own days if those are too few.
    A source of a few days, which may be right by luck, comes after all the longer ones.
    """
    short = [len(source.days) < MIN_SHARED_DAYS for source in sources]
    own_pct = [root_mean_square(source.pct) for source in sources]
    wins = [0] * len(sources)
    for i, j in combinations(range(len(sources)), 2):
        if short[i] != short[j]:
            continue
        one, other = on_shared_days(sources[i], sources[j])
        if len(one.days) < MIN_SHARED_DAYS:
            one, other = sources[i], sources[j]
        wins[i if root_mean_square(one.pct) <= root_mean_square(other.pct) else j] += 1
    return sorted(range(len(sources)), key=lambda i: (short[i], -wins[i], own_pct[i]))
