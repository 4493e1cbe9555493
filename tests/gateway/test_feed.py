"""No answer outlives its renewal or its expiry, whatever hangs and whichever clock is wrong."""

import pytest

from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.errors import UnavailableError
from slantpath.gateway import feed
from slantpath.gateway.feed import Feed, connected
from slantpath.gateway.values import Quality
from tests.support.plants import MINUTE, NOON, ManualClock
from tests.support.waiting import eventually


@pytest.mark.parametrize("ahead", [0 * MINUTE, 60 * MINUTE, -60 * MINUTE])
def test_values_age_and_expire_though_nothing_asks_again(local_plant, monkeypatch, ahead):
    monkeypatch.setattr(feed, "SILENT_AFTER_S", 600)
    plant = local_plant().start()
    plant.measure(NOON)
    clock = ManualClock(NOON + ahead)
    with connected(plant.plant.address_of("processor"), plant.plant.address_of("alerting")) as both:
        fed = Feed(both, clock)
        fed.steps["instruments"]()
        eventually(lambda: fed.steps["estimate"]() and fed.snapshot().quality == 2)

    clock.time += MINUTE / 12
    assert fed.snapshot().values.age_s(fed.now()) == 5
    with monkeypatch.context() as later:
        later.setattr(feed, "SILENT_AFTER_S", 0)
        assert isinstance(fed.snapshot().problem, UnavailableError)
        assert fed.instruments is None
    clock.time += MINUTE
    assert (fed.snapshot().values, fed.snapshot().quality) == (None, 0)
    assert "expired" in str(fed.snapshot().problem)


@pytest.mark.parametrize(
    ("level", "flags", "quality"),
    [
        ("instruments", [], 2),
        ("instruments", ["doubtful", "dirty_window"], 1),
        ("instruments", ["instruments_disagree"], 1),
        ("visibility", [], 1),
        ("typical_year", ["night"], 1),
    ],
)
def test_only_an_undoubted_measurement_has_the_best_quality(level, flags, quality):
    assert Quality.of(Estimate(level=level, flags=flags)) == quality
