from datetime import timedelta

import numpy as np
import pytest

from slantpath.api.times import to_datetime, to_timestamp
from slantpath.api.v1.camera_pb2 import CaptureRequest, Region
from slantpath.api.v1.camera_pb2_grpc import CameraServiceStub
from slantpath.errors import InputError, UnavailableError
from slantpath.processor.instruments.cameras.bursts import picture_of
from tests.support.plants import MINUTE, NOON, fault
from tests.support.waiting import eventually

LATER = NOON + 10 * MINUTE


@pytest.fixture
def plant(local_plant):
    faults = [fault("glare", LATER), fault("unplugged", LATER + MINUTE)]
    return local_plant({"simulation.faults": faults}).start("far-camera")


def capture(plant, **request):
    peer = plant.peer("far-camera")
    with peer.calling():
        return CameraServiceStub(peer.channel).Capture(CaptureRequest(**request)).burst


def test_twenty_frames_begin_at_the_requested_instant(plant):
    instant = NOON + timedelta(seconds=2.5)

    burst = capture(plant, start_time=to_timestamp(instant))

    assert to_datetime(burst.start_time) == instant
    assert (burst.frame_count, burst.exposure_ms, burst.simulated) == (20, 15, True)


def test_a_region_is_that_part_of_the_picture_cut_at_the_edge(plant):
    whole = picture_of(capture(plant)).mean_levels

    burst = capture(plant, region=Region(left_px=101, top_px=50, width_px=37, height_px=9000))

    assert burst.region.height_px == whole.shape[0] - 50
    np.testing.assert_array_equal(picture_of(burst).mean_levels, whole[50:, 101:138])


def test_averaging_divides_the_noise_by_the_root_of_the_count(plant):
    def noise(frame_count):
        pictures = []
        for _ in range(2):
            plant.clock.time += timedelta(milliseconds=1)
            pictures.append(picture_of(capture(plant, frame_count=frame_count)).mean_levels)
        return np.median(np.abs(pictures[0] - pictures[1])[120:180, 130:170])

    assert noise(1) / noise(20) == pytest.approx(20**0.5, rel=0.15)


def test_a_third_of_the_exposure_gathers_a_third_of_the_light(plant):
    usual, short = (picture_of(capture(plant, exposure_ms=ms)).mean_levels for ms in (0, 5))

    assert (short.mean() - 99) / (usual.mean() - 99) == pytest.approx(5 / 15, rel=0.001)


def test_saturated_pixels_are_counted_and_marked(plant):
    assert capture(plant).saturated_pixel_count == 0
    plant.clock.time = LATER

    burst = capture(plant)

    picture = picture_of(burst)
    assert burst.saturated_pixel_count == picture.saturated.sum() > 10_000
    assert picture.saturated[picture.mean_levels == 65_535].all()
    assert not picture.saturated[picture.mean_levels < 30_000].any()


@pytest.mark.parametrize(
    ("names", "level"),
    [(["lens-cap"], 99), (["lens-cap", "dark-drift"], 107), (["flat-light"], 0.7 * 65_535)],
)
def test_the_simulated_sensor_can_be_calibrated(local_plant, names, level):
    plant = local_plant({"simulation.faults": [{"name": name} for name in names]})

    levels = picture_of(capture(plant.start("far-camera"))).mean_levels

    assert levels.mean() == pytest.approx(level, rel=0.01)
    assert levels.std() < 0.02 * level


def test_health_follows_an_unplug_and_the_return(plant):
    peer = plant.peer("far-camera")
    plant.clock.time = LATER + MINUTE
    eventually(lambda: not peer.is_serving())
    assert peer.is_serving("liveness")
    with pytest.raises(UnavailableError, match="unplugged"):
        capture(plant)

    plant.clock.time += MINUTE

    eventually(peer.is_serving)
    assert capture(plant).frame_count == 20


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"frame_count": 201}, "frame_count"),
        ({"frame_count": -1}, "frame_count"),
        ({"exposure_ms": -1}, "exposure_ms"),
        ({"exposure_ms": 10_001}, "exposure_ms"),
        ({"exposure_ms": float("nan")}, "exposure_ms"),
        ({"start_time": to_timestamp(LATER)}, "600 s ahead"),
        ({"region": Region(left_px=5000, width_px=9, height_px=9)}, "outside the sensor"),
        ({"region": Region(left_px=-1, width_px=9, height_px=9)}, "negative"),
        ({"region": Region()}, "positive size"),
    ],
)
def test_a_bad_request_is_refused(plant, request_, message):
    with pytest.raises(InputError, match=message):
        capture(plant, **request_)
