import cv2
import numpy as np
import pytest
import tifffile

from tests.support.commands import refusal, run, run_json


@pytest.fixture
def options(local_plant, plant_file, tmp_path):
    """Of a running camera whose two frames average 2000, but for one pixel saturated in one."""
    frames = np.stack([np.full((30, 40), level, np.uint16) for level in (1000, 3000)])
    frames[0, 5, 7] = 65_535
    frames[1, 5, 7] = 2_001
    tifffile.imwrite(tmp_path / "frames.tif", frames)
    backend = {"type": "replay", "path": str(tmp_path / "frames.tif")}
    local_plant({"devices.far-camera.backend": backend}).start("far-camera")
    return "--config", plant_file({"devices.far-camera.backend": backend})


def test_a_tiff_keeps_the_levels_and_says_where_they_came_from(options, tmp_path):
    facts = run_json("snapshot", "far-camera", tmp_path / "far.tif", *options)

    assert (facts["peak_level"], facts["saturated_pixel_count"]) == (33_768, 1)
    with tifffile.TiffFile(tmp_path / "far.tif") as tiff:
        levels, (described,) = tiff.asarray(), tiff.shaped_metadata
    assert (levels.dtype, levels[0, 0], levels[5, 7]) == (np.uint16, 2000, 33_768)
    assert (described["simulated"], described["exposure_ms"]) == (True, 15)


def test_a_png_shows_saturation_in_red(options, tmp_path):
    result = run("snapshot", "far-camera", tmp_path / "far.png", *options)

    row = result.stdout.splitlines()[1].split()
    assert row == ["far-camera", "(simulated)", "15", "33768", "52", "1"]
    shown = cv2.imread(str(tmp_path / "far.png"))
    assert (shown[5, 7].tolist(), shown[0, 0].tolist()) == ([0, 0, 255], [255, 255, 255])


@pytest.mark.parametrize(
    ("camera", "file", "message"),
    [
        ("far-camera", "far.jpg", "must end in .tif"),
        ("far-camera", "absent/far.tif", "its folder does not exist"),
        ("far", "far.tif", "no camera named 'far' (it has near-camera, far-camera)"),
        ("near-camera", "near.tif", "is it running?"),
    ],
)
def test_what_cannot_be_done_is_refused(options, tmp_path, camera, file, message):
    assert message in refusal("snapshot", camera, tmp_path / file, *options)
    assert not (tmp_path / file).exists()
