"""The Alpaca back end, against the `alpaca-simulators` server."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx

from slantpath.config import mounts
from slantpath.drivers.mount.alpaca import AlpacaMount
from slantpath.errors import InputError, UnavailableError
from tests.support.waiting import eventually


def open_mount(settings):
    return AlpacaMount(mounts.AlpacaMount(**settings))


def test_a_parked_mount_is_connected_and_stays_parked_until_it_must_turn(alpaca, driver):
    client = driver("mount", alpaca.link("parked"), limits={"max_altitude_deg": 70})
    with pytest.raises(InputError, match="travel limits"):
        client.point(0, 75)
    # The driver connects in the background, and this waits until it has.
    client.pointing()
    assert alpaca.get("parked", "connected")
    assert alpaca.get("parked", "atpark")

    client.point(181.25, 3.5)

    assert (alpaca.get("parked", "azimuth"), alpaca.get("parked", "altitude")) == approx(
        (181.25, 3.5), abs=1e-4
    )


def test_a_mount_that_follows_the_stars_is_stopped(alpaca):
    assert alpaca.get("tracking", "tracking")

    open_mount(alpaca.link("tracking"))

    assert not alpaca.get("tracking", "tracking")


def test_a_refused_altitude_is_the_callers_fault_and_a_real_mount_is_not_marked(alpaca, driver):
    client = driver("mount", alpaca.link("real"))

    with pytest.raises(InputError, match=r"refuses azimuth 10°, altitude -4°: .* 0 and 90"):
        client.point(10, -4)
    assert not client.point(10, 4).simulated


def test_a_slew_that_never_ends_is_stopped(alpaca, driver):
    client = driver("mount", alpaca.link("crawling"), slew_timeout_s=0.3)

    with pytest.raises(UnavailableError, match=r"stopped after 0\.3 s"):
        client.point(180, 10)
    assert not alpaca.get("crawling", "slewing")


def test_a_slew_can_be_watched_and_fails_if_someone_else_stops_it(alpaca, driver):
    client = driver("mount", alpaca.link("crawling"), sun_margin_deg=0)
    with ThreadPoolExecutor() as pool:
        slew = pool.submit(client.point, 180, 10)
        eventually(lambda: alpaca.get("crawling", "slewing"))

        assert client.pointing().altitude_deg > 11
        assert not slew.done()

        # A driver that opens a mount aborts the slew that it finds.
        open_mount(alpaca.link("crawling"))
        with pytest.raises(UnavailableError, match="short of azimuth 180°, altitude 10°"):
            slew.result()


@pytest.mark.parametrize(
    ("number", "message"),
    [(3, "cannot slew to an altitude and azimuth"), (99, "telescope:99 not found")],
)
def test_an_unfit_or_absent_mount_is_refused(alpaca, number, message):
    with pytest.raises(OSError, match=message):
        open_mount(alpaca.link("any") | {"device_number": number})


def test_a_server_that_says_nothing_is_given_up(port):
    with socket.create_server(("127.0.0.1", port)):
        settings = {"type": "alpaca", "host": "127.0.0.1", "port": port, "answer_timeout_s": 0.05}
        with pytest.raises(ConnectionError, match="does not answer") as failure:
            open_mount(settings)

    assert "read timeout=0.05" in str(failure.value.__cause__)


def test_the_driver_outlives_a_restart_of_the_server(alpaca, driver):
    client = driver("mount", alpaca.link("tracking at the start"))
    client.point(20, 5)

    alpaca.stop()
    try:
        with pytest.raises(UnavailableError, match="does not answer"):
            client.pointing()
        eventually(lambda: not client.is_serving())
    finally:
        alpaca.start()

    assert client.point(30, 6).pointing.azimuth_deg == approx(30)
    assert not alpaca.get("tracking at the start", "tracking")
