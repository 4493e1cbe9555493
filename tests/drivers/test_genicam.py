"""Against the real Aravis and its fake GigE camera. Nothing here searches a network or a bus."""

import time
from dataclasses import replace
from datetime import timedelta
from itertools import count

import numpy as np
import pytest

from slantpath.api.times import to_datetime
from slantpath.config.loading import load_plant
from slantpath.drivers.camera.genicam import aravis, finding
from slantpath.drivers.camera.genicam.link import Buffer, Link
from slantpath.drivers.camera.genicam.pixels import levels_of
from slantpath.errors import InputError, UnavailableError
from slantpath.processor.instruments.cameras.bursts import picture_of
from slantpath.runtime.clock import SystemClock
from tests.support.aravis import GIGE, SHAPE, load_aravis
from tests.support.commands import refusal
from tests.support.plants import NOON
from tests.support.waiting import eventually

# From the Pixel Format Naming Convention.
CODES = {
    "Mono8": 0x01080001,
    "Mono10": 0x01100003,
    "Mono12": 0x01100005,
    "Mono16": 0x01100007,
    "Mono12Packed": 0x010C0006,
    "Mono12p": 0x010C0047,
}
AUTOMATIC = ("Off", "Once", "Continuous")


@pytest.fixture
def openings(monkeypatch):
    """Counts how often a camera was opened."""
    opened, find = [], finding.find_device
    monkeypatch.setattr(finding, "find_device", lambda given: opened.append(1) or find(given))
    return opened


def test_what_is_automatic_or_bends_the_response_is_turned_off(gige, camera):
    for name in "ExposureAuto", "BlackLevelAuto":
        gige.add("Enumeration", name, "Continuous", AUTOMATIC)
    gige.add("Boolean", "LUTEnable", 1)
    gige.add("Boolean", "GammaEnable", 1)
    gige.plug_in(GainAuto=2, GainRaw=7, TriggerMode=1, AcquisitionMode=2, OffsetX=8)

    camera(GIGE).capture(frame_count=1)

    zeros = "ExposureAuto BlackLevelAuto LUTEnable GammaEnable GainRaw TriggerMode OffsetX"
    assert [name for name in zeros.split() if gige.read(name)] == []
    # In Aravis's description, these are Off and Continuous.
    assert (gige.read("GainAuto"), gige.read("AcquisitionMode")) == (1, 1)


def test_a_gamma_without_a_switch_becomes_one_and_named_features_have_the_last_word(gige, camera):
    gige.add("Integer", "Gamma", 2)
    gige.plug_in()

    features = {"GainRaw": 3, "Width": 64, "PixelFormat": "Mono8"}
    burst = camera(GIGE | {"features": features}).capture(frame_count=1)

    assert (gige.read("Gamma"), gige.read("GainRaw")) == (1, 3)
    assert (burst.region.width_px, burst.region.height_px, burst.saturation_level) == (64, 120, 255)


def test_an_offset_waits_for_the_width_that_leaves_room_for_it(gige, camera, monkeypatch):
    gige.plug_in()
    order, real = [], Link.set
    monkeypatch.setattr(Link, "set", lambda *given: order.append(given[1]) or real(*given))

    camera(GIGE | {"features": {"OffsetX": 8, "Width": 64}}).capture(frame_count=1)

    assert (order[-2:], gige.read("OffsetX")) == (["Width", "OffsetX"], 8)


@pytest.mark.parametrize(
    ("deepest", "sent", "levels", "full_scale"),
    [
        ("Mono12", "bc0a2301", (0xABC, 0x123), 4095),
        ("Mono12p", "bc3a12", (0xABC, 0x123), 4095),
        ("Mono12Packed", "ab3c12", (0xABC, 0x123), 4095),
        ("Mono10", "ff030100", (1023, 1), 1023),
    ],
)
def test_the_deepest_grey_format_is_read(gige, camera, deepest, sent, levels, full_scale):
    gige.offer_formats(**{name: CODES[name] for name in ("Mono8", deepest)})
    gige.picture = lambda: bytes.fromhex(sent) * (SHAPE[0] * SHAPE[1] // 2)
    gige.plug_in(vendor="Maker")

    burst = camera(GIGE).capture(frame_count=2)

    np.testing.assert_array_equal(picture_of(burst).mean_levels, np.tile(levels, (120, 80)))
    assert (burst.saturation_level, burst.serial_number) == (full_scale, "GV42")


def test_the_padding_of_rows_is_left_out():
    buffer = Buffer(1, 0, 0, (2, 3), 1, np.array([1, 2, 3, 0, 4, 5, 6, 0, 9], np.uint8))

    assert levels_of(buffer, "Mono8").tolist() == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("feature", "given", "level"),
    [
        (("Enumeration", "AdcBitDepth", "Bit12", ("Bit10", "Bit12")), None, 0xFFF0),
        (("Integer", "PixelDynamicRangeMax", 4095), None, 4095),
        (("Integer", "PixelDynamicRangeMax", 4095), 60_000, 60_000),
    ],
)
def test_twelve_bits_in_mono16_saturate_early(gige, camera, feature, given, level):
    gige.add(*feature)
    gige.plug_in()

    client = camera(GIGE | {"saturation_level": given})

    assert client.capture(frame_count=1).saturation_level == level


def test_an_exposure_beyond_the_camera_s_range_is_the_nearest_that_it_has(gige, camera):
    gige.plug_in()

    # Aravis's description allows no less than 10 µs.
    assert camera(GIGE).capture(frame_count=1, exposure_ms=0.002).exposure_ms == 0.01


@pytest.mark.parametrize(
    ("vendor", "changes", "message"),
    [
        ("Maker", {}, r"colour sensor \(Bayer.*monochrome"),
        ("Aravis", {"features": {"PixelFormat": "BayerRG8"}}, "BayerRG8 is in colour"),
        ("Aravis", {"features": {"Gian": 1}}, "no feature Gian"),
        ("Aravis", {"features": {"GainAuto": "Never"}}, "GainAuto to Never .*it takes .*Once"),
        ("Aravis", {"trigger": "Line7"}, "cannot trigger on Line7 .*has .*Line0"),
        ("Aravis", {"serial_number": "GV43"}, "has the serial number GV42, not GV43"),
    ],
)
def test_a_camera_that_cannot_be_used_says_why(gige, camera, vendor, changes, message):
    gige.plug_in(vendor)

    with pytest.raises(UnavailableError, match=message):
        camera(GIGE | changes, wait=False).capture()


def test_a_camera_that_another_program_holds_is_refused(gige, camera, monkeypatch):
    gige.plug_in()
    # The fake ignores a second controller, which would take seconds to find out.
    real = aravis.call
    monkeypatch.setattr(
        "slantpath.drivers.camera.genicam.link.call",
        lambda name, *rest: name != "arv_gv_device_is_controller" and real(name, *rest),
    )

    with pytest.raises(UnavailableError, match="another program has it"):
        camera(GIGE, wait=False).capture()


@pytest.mark.parametrize(("share", "message"), [(0.5, "incomplete"), (1, r"frame \d+ followed")])
def test_a_damaged_or_lost_frame_fails_its_burst_alone(gige, openings, camera, share, message):
    gige.plug_in()
    client, picture, numbers = camera(GIGE), gige.picture, count()
    gige.picture = lambda: gige.lose_packets(share * (next(numbers) == 2)) or picture()

    with pytest.raises(UnavailableError, match=message):
        client.capture(frame_count=5)

    assert client.capture(frame_count=5).frame_count == 5
    assert len(openings) == 1


def test_a_frame_that_comes_twice_fails_its_burst(gige, camera, monkeypatch):
    gige.plug_in()
    client, real, first = camera(GIGE), Link.next_buffer, []
    monkeypatch.setattr(Link, "next_buffer", lambda *given: first.append(real(*given)) or first[0])

    with pytest.raises(UnavailableError, match="a frame twice"):
        client.capture(frame_count=2)


def test_a_long_burst_outlasts_its_buffers_and_the_last_frame_number(gige, camera):
    # The fake numbers its frames from 65,401.
    gige.plug_in(FramePeriodUs=2000)

    burst = camera(GIGE | {"buffer_frames": 139}).capture(frame_count=145)

    assert len({preview.tobytes() for preview in picture_of(burst).previews}) == 145


def test_a_camera_without_time_stamps_tells_no_offsets(gige, camera, monkeypatch):
    gige.plug_in()
    real = Link.next_buffer
    monkeypatch.setattr(Link, "next_buffer", lambda *given: replace(real(*given), stamp_ns=0))

    burst = camera(GIGE).capture(frame_count=2)

    assert (to_datetime(burst.start_time), list(burst.frame_offsets_s)) == (NOON, [])


@pytest.fixture
def latch(gige, monkeypatch):
    """Gives the fake a latch, which reads its clock this many seconds late."""

    def add(late_s=0, ticks_per_s=10**9):
        gige.add("Command", "TimestampLatch", 0)
        gige.add("Integer", "TimestampLatchValue", 0, access="RO", length=8)
        gige.plug_in(TicksPerSecond=ticks_per_s)
        real = Link.ask

        def ask(link, *arguments):
            if "TimestampLatch" in arguments:
                gige.write("TimestampLatchValue", time.time_ns() + round(1e9 * late_s), 8)
            return real(link, *arguments)

        monkeypatch.setattr(Link, "ask", ask)

    return add


def test_a_burst_is_dated_by_the_stamps_and_not_by_its_arrival(gige, latch, camera):
    latch()
    picture = gige.picture
    # The fake stamps a frame with this machine's time, and sends it when it is painted.
    gige.picture = lambda: time.sleep(0.3 * (len(gige.stamps_ns) == 1)) or picture()

    burst = camera(GIGE, clock=SystemClock()).capture(frame_count=3)

    stamps_s = np.array(gige.stamps_ns[:3]) / 1e9
    assert to_datetime(burst.start_time).timestamp() == pytest.approx(stamps_s[0], abs=0.1)
    assert burst.frame_offsets_s == pytest.approx(stamps_s - stamps_s[0], abs=1e-5)


def test_ticks_are_not_taken_for_nanoseconds(gige, latch, camera):
    latch(ticks_per_s=2 * 10**9)

    burst = camera(GIGE, clock=SystemClock()).capture(frame_count=2)

    apart_s = (gige.stamps_ns[1] - gige.stamps_ns[0]) / 2e9
    assert burst.frame_offsets_s == pytest.approx([0, apart_s], abs=1e-5)


def test_frames_from_before_the_burst_are_left_out(gige, latch, camera, monkeypatch):
    latch()
    real, numbers = Link.next_buffer, count()
    gige.picture = lambda: np.full(SHAPE, len(gige.stamps_ns), np.uint16).tobytes()

    def with_two_stale(*given):
        buffer = real(*given)
        return replace(buffer, stamp_ns=buffer.stamp_ns - 60 * 10**9 * (next(numbers) < 2))

    monkeypatch.setattr(Link, "next_buffer", with_two_stale)

    burst = camera(GIGE, clock=SystemClock()).capture(frame_count=2)

    assert picture_of(burst).previews[:, 0, 0].tolist() == [3, 4]


@pytest.mark.parametrize(("late_s", "message"), [(60, "before their"), (-60, "after its arrival")])
def test_stamps_that_cannot_be_true_date_no_burst(latch, camera, late_s, message):
    latch(late_s)

    with pytest.raises(UnavailableError, match=f"stamped {message}.*latch_clock"):
        camera(GIGE, clock=SystemClock()).capture(frame_count=2)


def test_a_wrong_latch_can_be_left_unused(latch, camera):
    latch(60)

    assert len(camera(GIGE | {"latch_clock": False}).capture(frame_count=2).frame_offsets_s) == 2


def test_a_trigger_is_waited_for_and_its_absence_explained(gige, camera):
    gige.plug_in(TriggerSource=1)
    client = camera(GIGE | {"trigger": "Line0"}, timeout_s=2)

    def failure():
        with pytest.raises(UnavailableError) as raised:
            client.capture(frame_count=2)
        # A loaded machine can make the wait look like a hang.
        return "hangs" not in str(raised.value) and str(raised.value)

    assert "0 of 2 trigger pulses came on Line0" in eventually(failure)
    assert (gige.read("TriggerMode"), gige.read("TriggerSource")) == (1, 0)

    # The fake has no input line, and sends as if pulses came once its trigger is off.
    gige.write("TriggerMode", 0)
    assert client.capture(frame_count=2).frame_count == 2


def test_health_follows_an_unplug_and_the_camera_is_set_up_anew(gige, camera):
    gige.plug_in()
    client = camera(GIGE)
    client.capture(frame_count=1)

    gige.unplug()
    eventually(lambda: not client.is_serving())
    gige.plug_in(GainAuto=2)

    eventually(client.is_serving)
    assert (client.capture(frame_count=2).exposure_ms, gige.read("GainAuto")) == (4, 1)


@pytest.fixture
def fake_bus(monkeypatch):
    """In place of USB and the network, Aravis's list of one fake camera, whose number is 1."""
    load_aravis()
    monkeypatch.setattr(finding, "INTERFACES", {"usb3": "Fake", "gige": "Fake"})


def test_a_serial_number_opens_its_camera_and_a_fake_is_found_out(fake_bus, camera):
    backend = {"type": "genicam", "serial_number": 1, "features": {"Width": 64, "Height": 48}}

    burst = camera(backend).capture(frame_count=2)

    assert (burst.serial_number, burst.simulated, burst.region.width_px) == ("1", True, 64)


def test_an_absent_serial_number_is_told_with_those_that_were_found(fake_bus, camera):
    client = camera({"type": "genicam", "serial_number": 2, "transport": "usb3"}, wait=False)

    with pytest.raises(UnavailableError, match=r"on usb3 has the serial number 2 \(found: 1\)"):
        client.capture()


def test_two_emulated_cameras_measure_what_the_simulated_ones_do(local_plant):
    load_aravis()
    plant = local_plant().start()
    expected = plant.measure(NOON).extinction
    changes = {
        f"devices.{name}.backend": {"type": "genicam", "emulated": device.backend.model_dump()}
        for name, device in plant.plant.devices.items()
        if device.kind == "camera"
    }
    plant.close()

    measured = local_plant(changes).start().measure(NOON + timedelta(seconds=5))

    assert measured.simulated
    assert measured.extinction.extinction_pct == pytest.approx(expected.extinction_pct, abs=0.1)


@pytest.mark.parametrize(
    ("keys", "simulated"),
    [
        ({"address": "192.0.2.21"}, False),
        ({"serial_number": 40012345}, False),
        ({"address": "127.0.0.1"}, True),
        ({"address": "192.0.2.21", "emulated": {"distance_m": 80}}, True),
    ],
)
def test_the_settings_tell_an_emulated_camera(plant_file, keys, simulated):
    plant = load_plant(plant_file({"devices.far-camera.backend": {"type": "genicam"} | keys}))

    assert plant.devices["far-camera"].backend.simulated is simulated


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "an address or a serial_number"),
        ({"address": "192.0.2.21:3956"}, "address: .*no port"),
        ({"address": "192.0.2.21", "transport": "usb3"}, "address: is for GigE"),
        ({"serial_number": "1", "trigger": "Software"}, "trigger: must be an input"),
    ],
)
def test_wrong_settings_are_refused(plant_file, keys, message):
    with pytest.raises(InputError, match=message):
        load_plant(plant_file({"devices.far-camera.backend": {"type": "genicam"} | keys}))


def test_without_aravis_the_driver_says_how_to_get_it(plant_file, monkeypatch):
    path = plant_file({"devices.far-camera.backend": GIGE})
    monkeypatch.setattr(aravis, "library", lambda: aravis.ffi.dlopen("libabsent.so.0"))
    # The command would take over this process's signals and logs.
    monkeypatch.setattr("slantpath.runtime.signals.stop_on_signals", lambda _: None)
    monkeypatch.setattr("slantpath.runtime.logs.configure_logs", lambda *_: None)

    assert "apt install libaravis-0.8-0" in refusal("serve", "far-camera", "--config", path)
