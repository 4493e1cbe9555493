"""A mount whose frame is unknown is not moved unasked, and no mount winds up its cables."""

import threading
from types import SimpleNamespace

import pytest
from pytest import approx

from slantpath.api.v1.mount_pb2 import Pointing
from slantpath.config import mounts
from slantpath.drivers.keeper import Keeper
from slantpath.drivers.mount.pointing import MountControl
from slantpath.errors import InputError, StateError, UnavailableError
from tests.support.sky import least_angle_deg

FULL_TURN = {"min_azimuth_deg": 0, "max_azimuth_deg": 360}


class Rig:
    """A real mount, which takes the shorter way and counts its turns, behind its control."""

    simulated, tube_deg = False, None

    def __init__(self, at, sun=None, misreads_deg=0, **settings):
        self.at, self.stops, self.is_jammed = at, [], False
        self._misreads_deg = misreads_deg
        mount = mounts.Mount(kind="mount", backend={"type": "alpaca", "host": "unused"}, **settings)
        sky = SimpleNamespace(direction=lambda: sun)
        self.control = MountControl(Keeper(lambda: self, 60), mount, sky, threading.Event())

    def point(self, azimuth_deg, altitude_deg):
        self.control.point(Pointing(azimuth_deg=azimuth_deg, altitude_deg=altitude_deg))

    def pointing_deg(self):
        return (self.at[0] + self._misreads_deg) % 360, self.at[1]

    def unpark(self, watch):
        return False

    def slew(self, azimuth_deg, altitude_deg, watch):
        if self.is_jammed:
            raise OSError("jammed")
        self.at = self.at[0] + (azimuth_deg - self.at[0] + 180) % 360 - 180, altitude_deg
        self.stops.append(self.at)

    def abort(self):
        pass

    close = abort


def test_only_a_mount_with_a_base_is_turned_away_from_the_sun():
    unknown, level = Rig((100, 5), sun=(95, 12)), Rig((100, 5), sun=(95, 12), base={})

    with pytest.raises(StateError, match=r"cap the telescope .*`base: \{\}`"):
        unknown.control.keep_out_of_the_sun()
    level.control.keep_out_of_the_sun()

    assert unknown.stops == []
    assert least_angle_deg([level.at], (95, 12)) > 24.9


def test_a_mount_without_a_base_refuses_where_another_would_detour():
    mount = Rig((140, 30), sun=(180, 30))

    with pytest.raises(InputError, match=r"makes no detour.*`base: \{\}`"):
        mount.point(220, 30)
    assert mount.stops == []


@pytest.mark.parametrize("target", [(180, 5), (180, 12), (270, 40), (100, -20)])
def test_a_mount_without_a_base_leaves_the_sun_when_asked_and_by_no_detour(target):
    mount = Rig((100, 5), sun=(95, 12))

    mount.point(*target)

    assert mount.at == approx(target)
    low_deg, high_deg = sorted((5, target[1]))
    assert all(100 <= az <= target[0] and low_deg <= alt <= high_deg for az, alt in mount.stops)
    mount.control.keep_out_of_the_sun()


def test_a_mount_without_a_base_makes_a_long_turn_within_its_limits():
    mount = Rig((10, 5), sun=(180, 70), limits=FULL_TURN)

    mount.point(350, 5)

    assert mount.at == approx((350, 5))


@pytest.mark.parametrize("misreads_deg", [-0.001, 0.04, -0.04])
@pytest.mark.parametrize(("least", "most"), [(0, 360), (123.4, 123.4), (0, 359.99)])
@pytest.mark.parametrize("base", [None, {}])
def test_a_mount_at_the_seam_stays_on_the_side_it_was_sent_to(misreads_deg, least, most, base):
    limits = {"min_azimuth_deg": least, "max_azimuth_deg": most}
    mount = Rig((least + 5, 5), misreads_deg=misreads_deg, limits=limits, base=base)

    for along_deg in (0, 0.14, 0, 0.14, 359.98, 359.8, 359.98, 0, 200):
        mount.point((least + along_deg) % 360, 5)
        assert mount.at == approx((least + along_deg, 5))


def test_the_side_of_the_seam_outlasts_a_failed_slew():
    mount = Rig((5, 5), misreads_deg=-0.001, limits=FULL_TURN)
    mount.point(0, 5)
    mount.is_jammed = True
    with pytest.raises(UnavailableError):
        mount.point(100, 5)
    mount.is_jammed = False

    mount.point(10, 5)

    assert mount.at == approx((10, 5))


@pytest.mark.parametrize("sent_to_deg", [None, 100])
@pytest.mark.parametrize("found_deg", [0, 359.999, 0.02])
def test_a_mount_that_is_found_on_the_seam_is_not_moved(sent_to_deg, found_deg):
    mount = Rig((50, 5), limits=FULL_TURN)
    if sent_to_deg:
        mount.point(sent_to_deg, 5)
    mount.at = found_deg, 5

    with pytest.raises(InputError, match="cables are wound; turn it"):
        mount.point(10, 5)
    assert mount.at == (found_deg, 5)


@pytest.mark.parametrize("limits", [{}, {"min_azimuth_deg": 150, "max_azimuth_deg": 210}])
def test_other_limits_have_no_seam(limits):
    mount = Rig((0, 5), limits=limits)

    mount.point(180, 5)

    assert mount.at[0] % 360 == approx(180)


@pytest.mark.parametrize(("start", "target"), [(0, 60), (60, 0), (359.9, 300), (300, 359.9)])
def test_way_points_keep_off_the_seam(start, target):
    sun = ((start + target) / 2, 5)
    mount = Rig((abs(start - 3), 5), sun=sun, limits=FULL_TURN, base={})
    mount.point(start, 5)
    mount.stops.clear()

    mount.point(target, 5)

    assert mount.at == approx((target, 5))
    assert len(mount.stops) > 1
    assert all(2 <= azimuth_deg <= 358 for azimuth_deg, _ in mount.stops[:-1])


def test_the_seam_does_not_hold_a_mount_in_the_sun():
    mount = Rig((0.1, 5), sun=(8, 4), limits=FULL_TURN, base={})

    mount.control.keep_out_of_the_sun()

    assert least_angle_deg([mount.at], (8, 4)) > 24.9
    assert all(azimuth_deg >= 0 for azimuth_deg, _ in mount.stops)
