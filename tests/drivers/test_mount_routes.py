"""The ways that a mount is sent, against every place that its axes could pass."""

from itertools import pairwise, product

import numpy as np
import pytest
from pytest import approx

from slantpath.config.mounts import Base, TravelLimits
from slantpath.drivers.mount.routes import Routes
from slantpath.drivers.mount.sun import in_frame_of
from slantpath.errors import InputError
from tests.support.sky import least_angle_deg, vectors

FREE = TravelLimits()
HOUSED = TravelLimits(
    min_azimuth_deg=250, max_azimuth_deg=130, min_altitude_deg=-10, max_altitude_deg=60
)


def passed(start, stops):
    """All that a mount might pass, which after a turn of over 120° is every azimuth."""
    places = []
    for one, other in pairwise([start, *stops]):
        turn = (other[0] - one[0] + 180) % 360 - 180
        azimuths = one[0] + np.linspace(0, turn if abs(turn) <= 120 else 360, 60)
        places += product(azimuths % 360, np.linspace(one[1], other[1], 30))
    return np.array(places)


@pytest.mark.parametrize("limits", [FREE, HOUSED], ids=["free", "housed"])
def test_no_way_passes_the_sun_or_a_limit_and_nearly_all_targets_are_reached(limits):
    rng, detours, refused = np.random.default_rng(1), 0, 0
    for _ in range(80):
        sun, start, target = (
            (float(rng.uniform(-110, 130) % 360), float(rng.uniform(0, top)))
            for top in (90, 60, 60)
        )
        if least_angle_deg([start, target], sun) < 16:
            continue
        try:
            stops = Routes(limits, 15, sun).to(start, target)
        except InputError:
            refused += 1
            continue
        places, detours = passed(start, stops), detours + (len(stops) > 1)

        assert stops[-1] == target
        assert least_angle_deg(places, sun) >= 15
        assert places[:, 1].min() >= (-10 if limits == HOUSED else 0)
        if limits == HOUSED:
            assert places[:, 1].max() <= 60
            assert not ((places[:, 0] > 130.001) & (places[:, 0] < 249.999)).any()
    assert detours > 10
    assert refused == 0


def test_a_short_move_is_direct_under_a_low_sun_elsewhere():
    assert Routes(FREE, 15, (90, 5)).to((359.9, 5), (2.8, 5)) == [(2.8, 5)]


def test_a_sun_that_bars_every_way_is_a_refusal():
    low = TravelLimits(min_azimuth_deg=90, max_azimuth_deg=270, max_altitude_deg=20)

    with pytest.raises(InputError, match="every way from azimuth 120°"):
        Routes(low, 15, (180, 10)).to((120, 5), (240, 5))


@pytest.mark.parametrize("sun", [(180, 40), (90, 2), (10, 88)])
@pytest.mark.parametrize("off", [(0, 0), (-3, -2), (4, 1.5)])
def test_a_mount_in_the_sun_leaves_without_coming_nearer(sun, off):
    start, routes = (sun[0] + off[0], sun[1] + off[1]), Routes(FREE, 15, sun)

    for stops in (routes.away(start), routes.to(start, (230, 5))):
        assert least_angle_deg(passed(start, stops), sun) > least_angle_deg([start], sun) - 0.01
        assert least_angle_deg(stops[-1:], sun) >= 25 - 1e-6


def test_a_mount_past_its_limits_may_come_back():
    stops = Routes(HOUSED, 15, None).to((140, 80), (0, 5))

    places = passed((140, 80), stops)
    assert not ((places[:, 0] > 140) & (places[:, 0] < 359)).any()


@pytest.mark.parametrize(
    ("base", "true", "own"),
    [
        ({"heading_deg": 90}, (100, 30), (10, 30)),
        ({"tilt_deg": 10, "tilt_azimuth_deg": 180}, (180, -5), (180, 5)),
        ({"tilt_deg": 10, "tilt_azimuth_deg": 180}, (0, 30), (0, 20)),
        ({"heading_deg": -30, "tilt_deg": 20, "tilt_azimuth_deg": 50}, (110, 0), (140, 0)),
        ({"heading_deg": -30, "tilt_deg": 20, "tilt_azimuth_deg": 50}, (0, 90), (230, 70)),
    ],
)
def test_a_turned_and_tilted_base(base, true, own):
    assert vectors(in_frame_of(Base(**base), true)) == approx(vectors(own), abs=1e-9)
