from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slantpath.physics.statistics.typical_year import finkelstein_schafer, typical_months

LOW, SPREAD, HIGH = [1, 2, 4, 5, 7], [3, 6, 8, 10, 13], [9, 11, 12, 14, 15]


def januaries(*years):
    """Dates and values, with one list for each year from 2001 on."""
    starts = [np.datetime64(f"{2001 + n}-01-01") for n in range(len(years))]
    dates = [start + np.arange(len(days)) for start, days in zip(starts, years, strict=True)]
    return np.concatenate(dates), np.concatenate(years).astype(float)


# Together the values are 1 to 15, so F_all(x) = x/15, against 3/15, 6/15 ... 15/15 in each year.
@pytest.mark.parametrize(
    ("sample", "fifteenths"),
    [(LOW, 2 + 4 + 5 + 7 + 8), (SPREAD, 0 + 0 + 1 + 2 + 2), (HIGH, 6 + 5 + 3 + 2 + 0)],
)
def test_the_statistic_worked_by_hand(sample, fifteenths):
    assert finkelstein_schafer(np.array(sample), np.arange(1, 16)) == Fraction(fifteenths, 15 * 5)


def test_equal_values_all_count_as_at_or_below():
    # At 1, twice: |2/5 − 2/3|. At 2: |4/5 − 1|.
    score = finkelstein_schafer(np.array([1, 1, 2]), np.array([1, 1, 2, 2, 3]))
    assert score == Fraction(4 + 4 + 3, 15 * 3)


def test_the_lowest_score_wins():
    dates, values = januaries(LOW, SPREAD, HIGH)
    (month,) = typical_months(dates, values)
    assert (month.month, month.year, month.score, month.candidates) == (1, 2002, 5 / 75, 3)
    assert list(values[month.rows]) == SPREAD


def test_of_equal_scores_the_earliest_year_wins():
    assert typical_months(*januaries(HIGH, SPREAD, SPREAD, LOW))[0].year == 2002


def test_a_year_with_four_days_counts_in_the_record_but_cannot_win():
    (month,) = typical_months(*januaries([6, 7, 8, 9, np.nan], [1, 2, 3, 4, 5]))
    assert (month.year, month.candidates) == (2002, 1)
    assert month.score == pytest.approx(3 / 5 - 3 / 9)


def test_several_quantities_are_scored_by_their_mean():
    dates, first = januaries(LOW, SPREAD, HIGH)
    _, second = januaries(HIGH, LOW, SPREAD)
    (month,) = typical_months(dates, np.column_stack([first, second]))
    assert (month.year, month.score) == (2003, (16 + 5) / 2 / 75)


@given(st.permutations(range(15)))
def test_the_order_of_the_rows_does_not_matter(order):
    dates, values = (column[order] for column in januaries(LOW, SPREAD, HIGH))
    assert list(values[typical_months(dates, values)[0].rows]) == SPREAD
