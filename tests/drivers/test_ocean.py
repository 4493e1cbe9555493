"""The seabreeze back end, with unmodified seabreeze and pyusb above a fake bus."""

import gc
import socket
import struct

import numpy as np
import pytest
import usb.backend.libusb1
from pytest import approx

from slantpath.config.devices import SeabreezeSpectrometer
from slantpath.drivers.spectrometer.ocean import OceanSpectrometer
from slantpath.errors import UnavailableError
from tests.support.ocean import DARK_COUNTS, Bus, Context, OceanSt, Unit, flame
from tests.support.waiting import eventually


def backend(serial_number, **settings):
    return {"type": "seabreeze", "serial_number": serial_number, **settings}


def open_unit(serial_number, **settings):
    return OceanSpectrometer(SeabreezeSpectrometer(**backend(serial_number, **settings)))


def test_the_search_only_asks_idle_units_their_number_and_uses_no_network(usb_bus, monkeypatch):
    in_use = open_unit("FLMS001")
    in_use.prepare(20)
    busy, idle, _, later = usb_bus.units.values()
    history = (list(busy.events), list(busy.commands))
    sockets = []
    with monkeypatch.context() as patch:
        patch.setattr(socket.socket, "__init__", lambda *made, **_: sockets.append(made))
        open_unit("FLMS002").close()
        gc.collect()

    assert (busy.events, busy.commands) == history
    assert (idle.events, idle.commands, idle.holder) == (["claimed"], [b"\x05\x00"], None)
    assert later.events == sockets == []
    assert in_use.scan()[-1] == DARK_COUNTS + 20 * 100


def test_with_a_product_id_other_models_are_not_even_claimed(usb_bus):
    assert open_unit("NQ51A001", usb_product_id=0x1026).model == "NIRQUEST512"
    assert usb_bus.units["FLMS001"].events == []


def test_a_closed_unit_is_not_reset_again_when_it_is_collected(usb_bus):
    closed = open_unit("FLMS001")
    closed.close()
    reopened = open_unit("FLMS001")
    del closed
    gc.collect()

    reopened.check()
    assert usb_bus.units["FLMS001"].events.count("reset") == 1


def test_an_answer_left_by_a_program_that_died_is_passed_over(usb_bus):
    usb_bus.units["FLMS001"].obey(b"\x05\x01")

    assert open_unit("FLMS001").wavelength_nm[0] == 340


def test_a_unit_that_is_not_found_is_reported_with_what_was(usb_bus):
    in_use = open_unit("FLMS001")
    usb_bus.units["NQ51A001"].permitted = False

    with pytest.raises(OSError, match=r"FLMS009 .*1:2 that is in use.*1:3 .*udev.*; FLMS002; NQ"):
        open_unit("FLMS009")
    in_use.check()


def test_without_libusb_the_message_says_what_to_install(monkeypatch):
    for library in ("libusb1", "libusb0", "openusb"):
        monkeypatch.setattr(f"usb.backend.{library}.get_backend", lambda: None)

    with pytest.raises(OSError, match="apt install libusb"):
        open_unit("FLMS001")


@pytest.mark.parametrize(
    ("settings", "slots", "message"),
    [
        ({"saturation_counts": 70_000}, {}, "above its full scale, 65535"),
        ({"detector_set_point_c": -5}, {}, "has no cooler"),
        ({}, {2: 0}, "wavelengths do not rise"),
    ],
)
def test_a_unit_that_cannot_be_set_up_is_refused_and_freed(usb_bus, settings, slots, message):
    usb_bus.units["FLMS001"].slots |= slots

    with pytest.raises(OSError, match=message):
        open_unit("FLMS001", **settings)
    assert usb_bus.units["FLMS001"].holder is None


def test_the_detectors_own_cooler_is_set_and_turned_on(usb_bus):
    open_unit("NQ51A001", detector_set_point_c=-5)

    expected = [struct.pack("<Bh", 0x73, -50), b"\x71\x01\x00"]
    assert usb_bus.units["NQ51A001"].commands[-2:] == expected


@pytest.mark.parametrize(("serial_number", "used_ms"), [("FLMS002", 12.9), ("NQ51A002", 12)])
def test_counts_belong_to_the_time_that_is_reported(driver, usb_bus, serial_number, used_ms):
    scans = driver("spectrometer", backend(serial_number)).acquire(12.9)

    expected = DARK_COUNTS + used_ms * usb_bus.units[serial_number].counts_per_ms
    assert scans.integration_ms == used_ms
    assert scans.counts == approx(expected, abs=0.501)
    assert not scans.simulated


def test_no_scan_holds_earlier_light_or_waits_too_briefly_for_an_earlier_time(driver, usb_bus):
    client, unit = driver("spectrometer", backend("FLMS001")), usb_bus.units["FLMS001"]
    client.acquire(5000)
    assert client.acquire(10).counts[-1] == DARK_COUNTS + 1000

    unit.counts_per_ms /= 10

    assert client.acquire(10).counts[-1] == DARK_COUNTS + 100


@pytest.mark.parametrize(
    ("clips_at", "settings"),
    [(65_532, {}), (60_000, {}), (50_000, {"saturation_counts": 49_000})],
)
def test_pixels_that_clip_under_full_scale_are_saturated(driver, usb_bus, clips_at, settings):
    unit = usb_bus.units["FLMS001"]
    unit.clips_at, unit.counts_per_ms[[7, 900]] = clips_at, 1e6

    scans = driver("spectrometer", backend("FLMS001", **settings)).acquire(100)

    assert scans.saturated_pixels == [7, 900]


def test_a_pixel_that_clips_in_one_scan_of_many_is_saturated(driver, usb_bus, monkeypatch):
    client, unit = driver("spectrometer", backend("FLMS001")), usb_bus.units["FLMS001"]
    scan, glints = OceanSpectrometer.scan, iter([1e6, 10, 10, 10])

    def flicker(spectrometer):
        unit.counts_per_ms[0] = next(glints)
        return scan(spectrometer)

    monkeypatch.setattr(OceanSpectrometer, "scan", flicker)
    scans = client.acquire(100, scan_count=4)

    assert scans.counts[0] == np.mean([2500, 2500, 65_535, 2500])
    assert scans.saturated_pixels == [0]


@pytest.mark.parametrize("length", [1, 512])
def test_a_short_read_fails_one_call_and_spoils_no_other(driver, usb_bus, length):
    client = driver("spectrometer", backend("FLMS001"))
    client.describe()
    usb_bus.units["FLMS001"].next_scan_bytes = length

    with pytest.raises(UnavailableError, match="FLMS001: a scan came incomplete"):
        client.acquire(10)
    assert client.acquire(10).counts[-1] == DARK_COUNTS + 1000


def test_an_unplug_is_noticed_and_so_is_the_return(driver, usb_bus):
    client, unit = driver("spectrometer", backend("NQ51A002")), usb_bus.units["NQ51A002"]
    client.describe()

    unit.plugged_in = False
    eventually(lambda: not client.is_serving())
    with pytest.raises(UnavailableError, match="no spectrometer NQ51A002 on USB"):
        client.acquire(10)
    unit.plugged_in = True
    eventually(client.is_serving)

    assert client.acquire(10).counts[-1] == DARK_COUNTS + 1000
    assert not any("reset" in other.events for other in usb_bus.units.values())


@pytest.mark.parametrize("stale_scans", [1, 2, 3, 10])
@pytest.mark.parametrize(("earlier_ms", "ms"), [(50, 400), (400, 50), (400, 400), (2, 3)])
def test_stale_scans_are_discarded_within_the_time_that_the_processor_allows(
    usb_bus, monkeypatch, stale_scans, earlier_ms, ms
):
    unit = usb_bus.units["FLMS001"]
    monkeypatch.setattr("slantpath.drivers.spectrometer.ocean.monotonic", lambda: unit.elapsed_s)
    spectrometer = open_unit("FLMS001")
    spectrometer.prepare(earlier_ms)
    unit.stale_scans, unit.elapsed_s = stale_scans, 0
    unit.counts_per_ms /= 2
    unit.rest()
    unit.counts_per_ms *= 2

    spectrometer.prepare(ms)

    assert unit.elapsed_s <= 0.2 + 2 * max(earlier_ms, ms) / 1000
    assert spectrometer.scan()[-1] == DARK_COUNTS + 100 * ms


@pytest.mark.parametrize(
    "habit", [{"trigger_mode": 3}, {"lost_after_reset": 1}, {"lost_after_reset": 2}], ids=str
)
def test_a_trigger_mode_left_on_and_reads_lost_after_a_reset_are_cured(usb_bus, habit):
    unit = usb_bus.units["FLMS001"]
    vars(unit).update(habit)
    unit.reset()

    spectrometer = open_unit("FLMS001")
    spectrometer.prepare(10)

    assert spectrometer.scan()[-1] == DARK_COUNTS + 1000


@pytest.mark.parametrize("pixel_type", ["<u2", "<u4"])
def test_a_spectrum_of_twice_the_length_is_read_as_32_bit_pixels(usb_bus, pixel_type):
    usb_bus.units["ST001"] = OceanSt("ST001", pixel_type)

    assert open_unit("ST001").scan().tolist() == list(range(DARK_COUNTS, DARK_COUNTS + 1516))


def test_any_other_spectrum_of_the_wrong_length_is_refused(usb_bus):
    unit = usb_bus.units["ST001"] = OceanSt("ST001", "<u2")
    unit.counts = np.tile(unit.counts, 2)

    with pytest.raises(OSError, match="3032 pixels, not 1516"):
        open_unit("ST001")


def test_a_unit_that_answers_but_gives_no_scan_is_not_serving_until_it_does(driver, usb_bus):
    client, unit = driver("spectrometer", backend("FLMS001")), usb_bus.units["FLMS001"]
    client.describe()

    unit.garble = lambda scan: scan[:-1] + scan
    with pytest.raises(UnavailableError, match="longer than 2048 pixels"):
        client.acquire(10)
    eventually(lambda: not client.is_serving())
    assert client.is_serving("liveness")
    unit.garble = lambda scan: scan

    eventually(client.is_serving)


def test_a_unit_that_fails_only_at_long_times_is_not_serving_and_recovers_uncalled(driver, usb_bus):
    client, unit = driver("spectrometer", backend("FLMS001")), usb_bus.units["FLMS001"]
    unit.garble = lambda scan: scan[:512] if unit.integration_ms > 100 else scan
    for _ in range(3):
        client.describe()
        with pytest.raises(UnavailableError, match="incomplete"):
            client.acquire(400)

    eventually(lambda: not client.is_serving())
    unit.garble = lambda scan: scan
    eventually(client.is_serving)


def test_a_unit_that_is_replugged_is_found_without_udevs_events(monkeypatch):
    bus = Bus(flame("FLMS001"))
    for name, stand_in in {
        "_lib": None,
        "_lib_object": None,
        "_load_library": lambda find_library: None,
        "_setup_prototypes": lambda library: None,
        "_LibUSB": lambda library: Context(bus),
    }.items():
        monkeypatch.setattr(usb.backend.libusb1, name, stand_in)
    open_unit("FLMS001")

    bus.units["FLMS001"].plugged_in = False
    bus.units["FLMS001"] = flame("FLMS001")

    assert open_unit("FLMS001").scan()[-1] > DARK_COUNTS


def test_scans_tell_the_detectors_temperature_and_a_cooler_that_went_off_is_restarted(
    driver, usb_bus
):
    client = driver("spectrometer", backend("NQ51A001", detector_set_point_c=-5))
    client.describe()
    usb_bus.units["NQ51A001"].cooling = False

    warm, cold = client.acquire(10), client.acquire(10)

    assert (warm.detector_temperature_c, warm.detector_set_point_c) == (31.5, -5)
    assert (cold.detector_temperature_c, cold.detector_set_point_c) == (-5, -5)


def test_what_is_not_known_of_the_detectors_cooler_is_none(usb_bus):
    usb_bus.units["NQ51A002"].tells_temperature = False

    assert open_unit("FLMS001").read_cooling() == (None, None)
    assert open_unit("NQ51A001").read_cooling() == (31.5, None)
    assert open_unit("NQ51A002", detector_set_point_c=0).read_cooling() == (None, 0)
    assert not usb_bus.units["NQ51A001"].cooling


@pytest.mark.parametrize(
    ("product_id", "bits", "clipped"),
    [(0x1016, 14, b"\xff\x1f" * 2048), (0x1002, 12, (b"\xff" * 64 + b"\x0f" * 64) * 32)],
    ids=["HR2000+", "USB2000"],
)
def test_saturation_follows_the_units_depth(usb_bus, product_id, bits, clipped):
    unit = usb_bus.units["X"] = Unit("X", product_id, 2048, 340, 0.34, tick_us=1, flip=0)
    if bits == 12:
        unit.endpoints = (0x02, 0x87, 0x82)
    spectrometer = open_unit("X")
    unit.garble = lambda scan: clipped + b"\x69"

    assert spectrometer.saturation_counts == approx(0.9 * (2**bits - 1))
    assert spectrometer.scan().tolist() == [2**bits - 1] * 2048
