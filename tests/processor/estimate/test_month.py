"""The best estimate against the simulator's truth."""

from datetime import UTC, datetime

import pytest

from tests.support.month import HOUR, outages, scores, simulated_estimates
from tests.support.plants import fault


@pytest.mark.parametrize(("seed", "month"), [(1, 6), (2, 11), (3, 4)])
def test_each_level_states_an_honest_uncertainty_in_a_month_with_outages(tmp_path, seed, month):
    start = datetime(2025, month, 1, tzinfo=UTC)
    estimates = simulated_estimates(tmp_path, seed, start, 30, outages(seed, start, 30))

    found = scores(estimates)

    assert set(found.index) == {"instruments", "weather", "aod", "typical_year"}
    assert (found.held >= 0.9).all(), found
    assert (found.ratio <= 3).all(), found
    assert not estimates.disagree.any()


@pytest.mark.parametrize("device", ["far-camera", "far-vis"])
def test_a_dirty_window_is_flagged_and_the_interval_still_holds_the_truth(tmp_path, device):
    start = datetime(2025, 6, 1, tzinfo=UTC)
    dirty = [fault("dirty-window", start + 24 * HOUR, 24 * 60, device)]
    estimates = simulated_estimates(tmp_path, 1, start, 2, dirty)

    both = estimates[estimates.sources == "cameras spectrometers"]
    during = both.unix_s >= dirty[0]["start"].timestamp()
    assert 0 < during.sum() < len(both)
    assert (both.disagree == during).all()
    assert (both.error.abs() <= 1.96 * both.stated)[during].all()
