"""The driver keeps any mount from the sun, and leaves none moving after a failure."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import timedelta

import pytest
from pytest import approx

from slantpath.api.mount import MountClient
from slantpath.errors import InputError, UnavailableError
from tests.support.plants import NOON, REAL_SUN, ManualClock
from tests.support.scripted_mount import ScriptedMount
from tests.support.sky import least_angle_deg, true_sun
from tests.support.waiting import eventually

SIMULATED = {"type": "simulated"}
HOUR = timedelta(hours=1)
MORNING = NOON - 6 * HOUR
WINTER_NOON = NOON + 183 * 24 * HOUR


@pytest.fixture
def scripted():
    with ExitStack() as stack:
        yield lambda *at, **how: stack.enter_context(closing(ScriptedMount(*at, **how)))


def direction(client):
    pointing = client.pointing()
    return pointing.azimuth_deg, pointing.altitude_deg


def test_a_real_mount_is_not_sent_to_the_sun_even_with_the_demos_settings(driver, scripted):
    mount = scripted(180, 5)
    client = driver("mount", mount.link)
    azimuth_deg, elevation_deg = true_sun(NOON)

    for below_deg in (0, 14):
        with pytest.raises(InputError, match=rf"is {below_deg}\.0° from the sun"):
            client.point(azimuth_deg, elevation_deg - below_deg)
    assert mount.commands == []
    assert client.is_serving()


def test_the_sun_is_placed_by_the_base_and_is_harmless_once_it_has_set(driver):
    clock, base = ManualClock(MORNING), {"heading_deg": 50, "tilt_deg": 0}
    client = driver("mount", SIMULATED, clock=clock, changes=REAL_SUN, base=base)
    azimuth_deg, elevation_deg = true_sun(MORNING)

    with pytest.raises(InputError, match="from the sun"):
        client.point(azimuth_deg - 50, elevation_deg)
    assert client.point(azimuth_deg, elevation_deg).pointing.azimuth_deg == approx(azimuth_deg)

    clock.time -= 2 * HOUR
    azimuth_deg, elevation_deg = true_sun(clock.time)
    assert client.point(azimuth_deg - 50, elevation_deg).pointing.altitude_deg < -5


def test_the_demos_sun_stands_still(driver):
    clock = ManualClock(WINTER_NOON)
    client = driver("mount", SIMULATED, clock=clock)

    assert client.point(*true_sun(WINTER_NOON)).simulated
    with pytest.raises(InputError, match=r"0\.0° from the sun"):
        client.point(180, 55)


def test_a_mount_goes_round_the_sun(driver, scripted):
    mount = scripted(140, 30, step_deg=10)
    client = driver("mount", mount.link, clock=ManualClock(WINTER_NOON), base={})

    client.point(220, 30)

    assert mount.at == (220, 30)
    assert least_angle_deg(mount.visited, true_sun(WINTER_NOON)) >= 15


def test_a_mount_that_takes_the_long_way_is_stopped_before_the_sun(driver, scripted):
    mount = scripted(5, 12, step_deg=8, long_way=True)
    client = driver("mount", mount.link, clock=ManualClock(MORNING))

    with pytest.raises(UnavailableError, match=r"left its way .* towards the sun"):
        client.point(355, 12)

    assert mount.commands[-1] == "abortslew"
    assert least_angle_deg(mount.visited, true_sun(MORNING)) >= 15


def test_a_mount_that_strays_past_its_limits_is_stopped(driver, scripted):
    mount = scripted(5, 12, step_deg=8, long_way=True)
    client = driver("mount", mount.link, limits={"min_azimuth_deg": 340, "max_azimuth_deg": 20})

    with pytest.raises(InputError, match=r"past the mount's travel limits \(min_azimuth_deg 340"):
        client.point(21, 12)
    with pytest.raises(UnavailableError, match=r"stopped at azimuth 21°.* past its travel limits"):
        client.point(355, 12)
    assert mount.target is None


def test_an_idle_mount_makes_way_for_the_sun(driver):
    clock = ManualClock(MORNING)
    client = driver("mount", SIMULATED, clock=clock, changes=REAL_SUN)
    client.point(*true_sun(NOON))

    clock.time = NOON - HOUR

    eventually(lambda: least_angle_deg([direction(client)], true_sun(clock.time)) > 24.9)


def test_a_mount_without_a_base_is_not_serving_in_the_sun_but_leaves_when_asked(driver, scripted):
    mount = scripted(190, 30)
    client = driver("mount", mount.link, clock=ManualClock(WINTER_NOON), wait=False)

    eventually(lambda: client.is_serving("device") and not client.is_serving("sun"))
    assert mount.commands == []
    client.point(230, 30)

    eventually(client.is_serving)


def test_a_mount_that_cannot_make_way_is_not_serving_until_the_sun_has_passed(driver):
    clock = ManualClock(NOON)
    limits = {"min_azimuth_deg": 178, "max_azimuth_deg": 184}
    limits |= {"min_altitude_deg": 25, "max_altitude_deg": 30}
    client = driver("mount", SIMULATED, clock=clock, changes=REAL_SUN, limits=limits)
    client.point(180, 28)

    clock.time = WINTER_NOON
    eventually(lambda: not client.is_serving())
    clock.time += 3 * HOUR
    eventually(client.is_serving)


@pytest.mark.parametrize("query", ["slewing", "altitude"])
def test_a_poll_that_fails_aborts_the_slew_and_its_text_is_kept(driver, scripted, query):
    mount = scripted(180, 5, step_deg=1)
    mount.in_slew[query] = lambda: (500, "Motor  stalled\non axis 2")
    client = driver("mount", mount.link)

    with pytest.raises(UnavailableError, match="HTTP 500: Motor stalled on axis 2"):
        client.point(200, 5)

    assert mount.commands == ["slewtoaltazasync", "abortslew"]


def test_a_position_that_is_no_number_aborts_the_slew(driver, scripted):
    mount = scripted(180, 5, step_deg=1)
    mount.in_slew["azimuth"] = lambda: (200, '{"Value":NaN,"ErrorNumber":0,"ErrorMessage":""}')

    with pytest.raises(UnavailableError, match="says that it is at azimuth nan"):
        driver("mount", mount.link).point(200, 5)
    assert mount.target is None


def test_an_abort_that_fails_is_told_and_sent_again(driver, scripted):
    mount = scripted(180, 5, step_deg=0)
    mount.in_slew["abortslew"] = lambda: (500, "busy")
    client = driver("mount", mount.link, slew_timeout_s=0.5)

    with pytest.raises(UnavailableError, match=r"after 0\.5 s .* may still be moving"):
        client.point(200, 5)
    mount.in_slew.clear()

    eventually(lambda: mount.target is None)


def test_a_poll_that_hangs_does_not_hold_up_the_abort(driver, scripted):
    mount = scripted(180, 5, step_deg=0)
    mount.in_slew["slewing"] = mount.hang
    client = driver("mount", mount.link | {"answer_timeout_s": 60}, slew_timeout_s=1, timeout_s=1)

    with pytest.raises(UnavailableError, match="hangs"):
        client.point(200, 5)

    eventually(lambda: mount.commands == ["slewtoaltazasync", "abortslew"], timeout_s=30)


def test_a_driver_that_is_stopped_aborts_its_slew(driver_plant, scripted):
    mount = scripted(180, 5, step_deg=0)
    plant = driver_plant({"devices.test": {"kind": "mount", "backend": mount.link}}).start("test")

    with MountClient(plant.plant.address_of("test")) as client, ThreadPoolExecutor() as pool:
        slew = pool.submit(client.point, 200, 5)
        eventually(lambda: mount.target)
        plant.stop("test")

        assert isinstance(slew.exception(), UnavailableError)
    assert mount.target is None


@pytest.mark.parametrize("move_deg", [0.01, 3])
def test_a_mount_that_starts_late_is_waited_for(driver, scripted, move_deg):
    mount = scripted(180, 5, late_s=0.3)

    answer = driver("mount", mount.link).point(180 + move_deg, 5)

    assert answer.pointing.azimuth_deg == approx(180 + move_deg, abs=1e-5)
    assert mount.commands == ["slewtoaltazasync"]
