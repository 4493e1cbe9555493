import statistics

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from slantpath.physics.statistics.batched import MAX_BINS, DecimatedRows, Histogram, Moments

batches = st.lists(st.lists(st.floats(-5, 100), min_size=1, max_size=20), min_size=2, max_size=6)


@given(batches, st.sampled_from([0, 1e6]))
def test_joined_batches_give_the_statistics_of_the_whole(parts, offset):
    moments = None
    for part in parts:
        moments = Moments.of(offset + np.array(part)[:, None]).joined(moments)
    whole = [offset + value for part in parts for value in part]
    expected = statistics.fmean(whole), statistics.stdev(whole), min(whole), max(whole)
    assert moments.spread(0) == approx(expected, rel=1e-12, abs=1e-8)


def test_one_value_has_no_deviation():
    assert Moments.of(np.array([[6.0]])).spread(0) == (6, None, 6, 6)


@given(batches)
def test_each_value_is_counted_in_the_bin_that_holds_it(parts):
    histogram = Histogram()
    for part in parts:
        histogram.add(np.round(part, 2))
    values, bins = np.round(np.concatenate(parts), 2), histogram.bins()
    assert len(bins) <= MAX_BINS
    assert sum(each.value_count for each in bins) == len(values)
    for low, high, count in bins:
        assert count == np.count_nonzero((low <= values) & (values < high))


@given(st.lists(st.integers(1, 70), min_size=1, max_size=10))
def test_thinning_is_even_and_bounded(sizes):
    rows, thinned = np.arange(float(sum(sizes)))[:, None], DecimatedRows(1, max_rows=16)
    for part in np.split(rows, np.cumsum(sizes)[:-1]):
        thinned.add(part)
    assert len(thinned.rows) <= 16
    assert np.array_equal(thinned.rows, rows[:: thinned.stride])
