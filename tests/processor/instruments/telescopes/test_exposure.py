import numpy as np
import pytest
from pytest import approx

from slantpath.processor.instruments.telescopes.counts import pack, unpack
from slantpath.processor.instruments.telescopes.exposure import (
    Levels,
    light_change_pct,
    next_integration_ms,
    peak_aim_counts,
)
from tests.support.plants import ONLY_TELESCOPES, demo_plant

SHAPE = np.concatenate([np.zeros(100), np.sin(np.linspace(0, np.pi, 1948))])


def counts(integration_ms, counts_per_ms):
    """An ideal spectrometer with an offset of 1500, and one pixel that is always saturated."""
    ideal = 1500 + SHAPE * counts_per_ms * integration_ms
    ideal[7] = 65_000
    return np.where(ideal < 60_000, ideal, np.nan)


@pytest.mark.parametrize("counts_per_ms", [3, 100, 770, 30_000])
def test_the_exposure_settles_on_the_aim_from_any_start(counts_per_ms):
    integration_ms = 50
    for _ in range(6):
        levels = Levels.of(counts(integration_ms, counts_per_ms))
        integration_ms = next_integration_ms(integration_ms, levels, 40_000)

    assert 1500 + counts_per_ms * integration_ms == approx(40_000, rel=0.1)


def test_the_change_of_light_leaves_the_offset_out():
    assert light_change_pct(counts(50, 700), counts(50, 700 * 0.96)) == approx(4)


def test_packed_counts_keep_saturation_apart_from_the_highest_count():
    restored = unpack(pack(np.array([0.4, 1234.5001, 65_535, np.nan])))

    np.testing.assert_array_equal(restored, [0, 1235, 65_534, np.nan])


@pytest.mark.parametrize(
    ("given", "saturation_counts", "aim"),
    [
        (None, 58_981.5, 40_000),
        (None, 50_000, 40_000),
        (None, 180_000, 40_000),
        (None, 14_744.7, 10_000),
        (None, 3685.5, 2500),
        (8000, 14_744.7, 8000),
        (None, 34_000, 30_000),
        (30_000, 14_744.7, 13_000),
    ],
)
def test_the_aim_follows_the_depth_and_stays_below_saturation(given, saturation_counts, aim):
    changes = {"instruments.spectrometers.peak_counts": given}
    settings = demo_plant(ONLY_TELESCOPES | changes).instruments.spectrometers

    assert peak_aim_counts(settings, saturation_counts) == approx(aim, rel=0.002)
