"""What every camera back end must do, seen through the driver's API."""

from datetime import timedelta

import numpy as np
import pytest
import tifffile

from slantpath.api.times import to_datetime
from slantpath.api.v1.camera_pb2 import Region
from slantpath.errors import InputError
from slantpath.processor.instruments.cameras.bursts import picture_of
from tests.support.aravis import GIGE, load_aravis
from tests.support.micro_manager import demo_camera
from tests.support.plants import NOON
from tests.support.video import write_video

FULL_SCALES = {
    "simulated": 65_535,
    "genicam": 65_535,
    "emulated-genicam": 65_535,
    "micro-manager": 65_535,
    "replay": 65_535,
    "simulated-alignment": 255,
    "opencv": 255,
}
ADJUSTABLE = {"simulated", "genicam", "emulated-genicam", "micro-manager"}


@pytest.fixture(params=FULL_SCALES)
def backend_type(request):
    return request.param


@pytest.fixture
def client(backend_type, tmp_path, request):
    if backend_type == "genicam":
        request.getfixturevalue("gige").plug_in()
    camera = request.getfixturevalue("camera")
    match backend_type:
        case "simulated-alignment":
            return camera({"type": "simulated-alignment"})
        case "opencv":
            frames = np.random.default_rng(0).integers(0, 250, (7, 120, 160, 3), np.uint8)
            return camera({"type": "opencv", "path": write_video(tmp_path / "frames.avi", frames)})
        case "simulated":
            return camera({"type": "simulated", "distance_m": 80, "target_px": 100})
        case "genicam":
            return camera(GIGE)
        case "emulated-genicam":
            load_aravis()
            return camera({"type": "genicam", "emulated": {"distance_m": 80, "target_px": 100}})
        case "micro-manager":
            return camera(demo_camera())
        case "replay":
            frames = np.random.default_rng(0).integers(99, 50_000, (7, 120, 160), np.uint16)
            tifffile.imwrite(tmp_path / "frames.tif", frames)
            return camera({"type": "replay", "path": tmp_path / "frames.tif"})


def test_a_burst_begins_when_asked_and_says_what_it_is(client, backend_type):
    instant = NOON + timedelta(seconds=2.5)

    burst = client.capture(instant)

    assert to_datetime(burst.start_time) == instant
    assert (burst.frame_count, burst.exposure_ms) == (20, 4)
    assert burst.saturation_level == FULL_SCALES[backend_type]
    assert burst.simulated
    assert len(burst.frame_offsets_s) == (20 if "genicam" in backend_type else 0)


@pytest.mark.parametrize("frame_count", [1, 5])
def test_the_picture_is_the_mean_of_frames_that_differ(client, frame_count):
    picture = picture_of(client.capture(frame_count=frame_count))

    stride = picture.preview_stride_px
    assert len({preview.tobytes() for preview in picture.previews}) == frame_count
    assert picture.mean_levels.std() > 10
    np.testing.assert_allclose(
        picture.mean_levels[::stride, ::stride], picture.previews.mean(axis=0), rtol=1e-6
    )


def test_a_region_is_cut_at_the_sensors_edge(client):
    sensor = client.capture(frame_count=1).region

    burst = client.capture(region=Region(left_px=101, top_px=50, width_px=37, height_px=9000))

    assert picture_of(burst).mean_levels.shape == (sensor.height_px - 50, 37)


def test_a_burst_that_is_refused_midway_does_not_spoil_the_next(client):
    outside = Region(left_px=5000, width_px=9, height_px=9)
    with pytest.raises(InputError, match="outside the sensor"):
        client.capture(frame_count=200, region=outside, exposure_ms=2)

    burst = client.capture(frame_count=3)

    assert (burst.frame_count, burst.exposure_ms) == (3, 4)
    assert client.is_serving()


def test_another_exposure_holds_for_one_burst_where_it_can_be_set(client, backend_type):
    tried, usual = client.capture(frame_count=1, exposure_ms=2), client.capture(frame_count=1)

    assert (tried.exposure_ms, usual.exposure_ms) == (2 if backend_type in ADJUSTABLE else 4, 4)
    assert tried.setup_digest == usual.setup_digest
