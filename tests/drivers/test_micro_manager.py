"""Against the real core and demo adapter. The adapter has no faults, so `Rig` adds them."""

import platform
import sys
import threading
from datetime import timedelta

import pytest

from slantpath.api.camera import CameraClient
from slantpath.api.times import to_datetime
from slantpath.config.loading import load_plant
from slantpath.errors import UnavailableError
from slantpath.processor.instruments.cameras.bursts import picture_of
from tests.support.commands import refusal
from tests.support.micro_manager import adapters_folder, demo_camera
from tests.support.plants import NOON, ManualClock
from tests.support.waiting import eventually


class Rig:
    def __init__(self):
        self.opened = 0
        self.plugged_in = True
        self.frames_to_lose = 0
        self.pixel_type = None
        self.knows_size = True
        self.on_start = lambda core: None
        self.on_stop = lambda: None


@pytest.fixture
def rig(monkeypatch):
    adapters_folder()
    from slantpath.drivers.camera import micro_manager

    rig = Rig()

    class Core(micro_manager.CMMCore):
        def initializeDevice(self, label):  # noqa: N802
            if not rig.plugged_in:
                raise RuntimeError("no camera was found")
            super().initializeDevice(label)
            rig.opened += 1

        def hasProperty(self, label, name):  # noqa: N802
            if not rig.plugged_in:
                self.unloadAllDevices()
            return super().hasProperty(label, name)

        def startSequenceAcquisition(self, count, *others):  # noqa: N802
            rig.on_start(self)
            if count > rig.frames_to_lose:
                super().startSequenceAcquisition(count - rig.frames_to_lose, *others)

        def stopSequenceAcquisition(self):  # noqa: N802
            rig.on_stop()
            super().stopSequenceAcquisition()

        def getProperty(self, label, name):  # noqa: N802
            told = rig.pixel_type if name == "PixelType" else None
            return told or super().getProperty(label, name)

        def getImage(self):  # noqa: N802
            rig.knows_size = True
            return super().getImage()

        def getImageBufferSize(self):  # noqa: N802
            return super().getImageBufferSize() * rig.knows_size

    monkeypatch.setattr(micro_manager, "CMMCore", Core)
    return rig


def captured_at_last(client):
    def attempt():
        try:
            return client.capture(frame_count=3)
        except UnavailableError:
            return None

    return eventually(attempt)


@pytest.mark.parametrize(("longest_ms", "reported_ms"), [(100, 9.12), (2, 10)])
def test_the_exposure_is_the_one_that_the_camera_reports(camera, longest_ms, reported_ms):
    # The demo camera keeps two decimals, and silently stays at 10 ms if asked for too much.
    backend = demo_camera(pre_init_properties={"MaximumExposureMs": longest_ms})

    assert camera(backend, exposure_ms=9.1234).capture(frame_count=1).exposure_ms == reported_ms


@pytest.mark.parametrize(
    ("properties", "given", "level"),
    [
        ({"BitDepth": 12}, None, 4095),
        ({"BitDepth": 12}, 60_000, 4095),
        ({"BitDepth": 16}, 60_000, 60_000),
        ({"PixelType": "8bit"}, None, 255),
    ],
)
def test_saturation_follows_the_bit_depth_unless_set_lower(camera, properties, given, level):
    client = camera(demo_camera(properties | {"SaturatePixels": 1}, saturation_level=given))

    burst = client.capture(frame_count=1)

    assert burst.saturation_level == level
    assert burst.saturated_pixel_count == (picture_of(burst).mean_levels >= level).sum() > 0


def test_a_configuration_file_of_micro_manager_is_loaded_and_its_demo_found_out(camera):
    file = adapters_folder() / "MMConfig_demo.cfg"

    burst = camera(demo_camera(adapter=None, device=None, config_file=file)).capture(frame_count=2)

    assert (burst.region.width_px, burst.exposure_ms, burst.simulated) == (160, 4, True)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"adapter": "HamamatsuHam"}, "no adapter HamamatsuHam in .*; install Micro-Manager"),
        ({"adapter_paths": ["absent"]}, "no adapter DemoCamera in absent"),
        ({"device": "Cam"}, r"no device Cam \(it has DCam, "),
        ({"properties": {"Bining": 1}}, "no property 'Bining' .*Binning"),
        ({"properties": {"Binning": 3}}, "it takes 1, 2, 4, 8"),
        ({"properties": {"PixelType": "32bitRGB"}}, "one grey picture"),
        ({"adapter": None, "device": None, "config_file": "absent.cfg"}, r"absent\.cfg"),
    ],
)
def test_a_camera_that_cannot_be_opened_says_why(camera, changes, message):
    client = camera(demo_camera(**changes), wait=False)

    with pytest.raises(UnavailableError, match=message):
        client.capture()


def test_without_pymmcore_the_driver_says_how_to_get_it(plant_file, monkeypatch):
    path = plant_file({"devices.far-camera.backend": demo_camera()})
    monkeypatch.setitem(sys.modules, "pymmcore", None)
    # The command would take over this process's signals and logs.
    monkeypatch.setattr("slantpath.runtime.signals.stop_on_signals", lambda _: None)
    monkeypatch.setattr("slantpath.runtime.logs.configure_logs", lambda *_: None)

    assert "[micro-manager]" in refusal("serve", "far-camera", "--config", path)


def test_a_lost_frame_fails_its_burst_and_the_camera_is_armed_again(rig, camera):
    client = camera(demo_camera(frame_timeout_s=2))
    rig.frames_to_lose = 1

    with pytest.raises(UnavailableError, match="only 4 of 5 frames arrived"):
        client.capture(frame_count=5)

    rig.frames_to_lose = 0
    assert client.capture(frame_count=5).frame_count == 5
    assert rig.opened == 1


@pytest.mark.parametrize("cured_by", ["another start", "a stop"])
def test_an_adapter_that_refuses_each_second_start_loses_no_burst(rig, camera, cured_by):
    client = camera(demo_camera())
    rig.spent = False

    def start(core):
        refused, rig.spent = rig.spent, not rig.spent or cured_by == "a stop"
        if refused:
            raise RuntimeError("the camera is busy")

    rig.on_start = start
    if cured_by == "a stop":
        rig.on_stop = lambda: setattr(rig, "spent", False)

    assert [client.capture(frame_count=2).frame_count for _ in range(4)] == [2] * 4
    assert rig.opened == 1


def test_a_raw_colour_mosaic_is_refused(rig, camera):
    rig.pixel_type = "BayerRG12"

    with pytest.raises(UnavailableError, match=r"colour mosaic \(PixelType is BayerRG12\)"):
        camera(demo_camera(), wait=False).capture()


@pytest.mark.parametrize(("told", "depth"), [("Mono12", 10), ("Mono16", 12)])
def test_a_pixel_type_corrects_a_bit_depth_that_is_too_low_for_it(rig, camera, told, depth):
    rig.pixel_type = told

    assert camera(demo_camera({"BitDepth": depth})).capture(frame_count=1).saturation_level == 4095


def test_an_adapter_that_learns_its_size_from_the_first_frame_works(rig, camera):
    rig.knows_size = False

    assert camera(demo_camera(), wait=False).capture().frame_count == 20


def test_a_camera_that_sends_nothing_is_opened_anew(rig, camera):
    client = camera(demo_camera(frame_timeout_s=0.5))
    rig.frames_to_lose = 20

    with pytest.raises(UnavailableError, match="no frame arrived"):
        client.capture()

    rig.frames_to_lose = 0
    assert captured_at_last(client)
    assert rig.opened > 1


def test_a_hung_library_is_abandoned_for_a_new_core(rig, camera):
    client, released = camera(demo_camera(), timeout_s=1), threading.Event()
    rig.on_start = lambda core: released.wait()

    with pytest.raises(UnavailableError, match="hangs"):
        client.capture(frame_count=1)

    rig.on_start = lambda core: None
    assert captured_at_last(client)
    released.set()


def test_health_follows_an_unplug_and_the_return(rig, camera):
    client = camera(demo_camera())

    rig.plugged_in = False
    eventually(lambda: not client.is_serving())
    with pytest.raises(UnavailableError, match="no camera was found"):
        client.capture()
    rig.plugged_in = True

    eventually(client.is_serving)
    assert client.capture().frame_count == 20


def test_a_real_camera_that_is_slow_to_start_is_reported_late(rig, camera, monkeypatch):
    monkeypatch.setattr("slantpath.config.camera_backends.SIMULATED_ADAPTERS", frozenset())
    clock = ManualClock()
    client = camera(demo_camera(), clock=clock)
    rig.on_start = lambda core: clock.sleep_until(NOON + timedelta(seconds=1))

    burst = client.capture(NOON)

    assert not burst.simulated
    assert (to_datetime(burst.start_time) - NOON).total_seconds() == pytest.approx(1, abs=0.06)


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc is tuned")
def test_twenty_whole_frames_of_an_orcas_size_fit_and_are_not_kept(spawn, plant_file):
    size = {"OnCameraCCDXSize": 2048, "OnCameraCCDYSize": 2048, "FastImage": 1}
    changes = {"devices.far-camera.backend": demo_camera(size), "devices.far-camera.timeout_s": 25}
    path = plant_file(changes)
    driver = spawn("serve", "far-camera", "--config", path).process
    with CameraClient(load_plant(path).address_of("far-camera")) as client:
        eventually(client.is_serving)
        idle_bytes = driver.memory_info().rss

        bursts = [client.capture() for _ in range(2)]

    assert {(b.frame_count, b.region.width_px, b.region.height_px) for b in bursts} == {
        (20, 2048, 2048)
    }
    eventually(lambda: driver.memory_info().rss < idle_bytes + 50 * 2**20)
