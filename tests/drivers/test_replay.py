import numpy as np
import pytest
import tifffile

from slantpath.errors import UnavailableError
from slantpath.processor.instruments.cameras.bursts import picture_of
from tests.support.waiting import eventually


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "frames").mkdir()
    for number in (1, 2, 10):
        save(tmp_path / "frames" / f"frame{number}.tif", 1000 * number)
    return tmp_path / "frames"


def save(path, level, shape=(12, 18)):
    tifffile.imwrite(path, np.full(shape, level, np.uint16))


def test_bursts_take_the_frames_in_order_and_start_over(camera, folder):
    client = camera({"type": "replay", "path": folder, "saturation_level": 4095})

    bursts = [client.capture(frame_count=2) for _ in range(3)]

    assert [picture_of(burst).mean_levels[0, 0] for burst in bursts] == [1500, 5500, 6000]
    assert [burst.saturated_pixel_count for burst in bursts] == [0, 12 * 18, 12 * 18]


def test_a_real_recording_keeps_its_exposure_and_never_passes_for_live(camera, real_data):
    (path,) = (real_data / "images").glob("hamamatsu*.tif")

    burst = camera({"type": "replay", "path": path}).capture(frame_count=1)

    assert burst.simulated
    assert burst.exposure_ms == 500
    np.testing.assert_array_equal(picture_of(burst).mean_levels, tifffile.imread(path, key=0))


def test_unlike_frames_are_not_averaged(camera, folder):
    save(folder / "frame2.tif", 2000, shape=(6, 6))

    with pytest.raises(UnavailableError, match=r"frame2\.tif differs in size"):
        camera({"type": "replay", "path": folder}).capture()


def test_a_damaged_file_is_named(camera, folder):
    (folder / "frame10.tif").write_text("not a picture")

    with pytest.raises(UnavailableError, match=r"frame10\.tif: is not a TIFF"):
        camera({"type": "replay", "path": folder}).capture()


def test_health_follows_the_folder(camera, folder):
    client = camera({"type": "replay", "path": folder})

    moved = folder.rename(folder.with_name("moved"))
    eventually(lambda: not client.is_serving())
    with pytest.raises(UnavailableError, match="frames: cannot be read"):
        client.capture()
    moved.rename(folder)

    eventually(client.is_serving)
