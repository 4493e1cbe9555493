import numpy as np

from slantpath.physics.statistics.ranking import Residuals, best_first


def test_a_source_gains_nothing_from_missing_the_difficult_days():
    days = np.arange(200)
    every_day = Residuals(days, np.where(days < 100, 0.5, 4))
    easy_days = Residuals(days[:100], np.full(100, 1.0))

    assert best_first([easy_days, every_day]) == [1, 0]


def test_sources_that_share_no_days_are_ordered_by_their_own():
    sources = [Residuals(np.arange(50) + 100 * n, np.full(50, e)) for n, e in enumerate((2, -3, 1))]

    assert best_first(sources) == [2, 0, 1]


def test_a_few_lucky_days_do_not_win():
    sources = [Residuals(np.arange(n), np.full(n, e)) for n, e in ((3, 0.2), (2, 0.1), (300, 1))]

    assert best_first(sources) == [2, 1, 0]
