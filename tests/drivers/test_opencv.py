"""The OpenCV back end, on a video file and on a network camera on loopback."""

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from slantpath.config import camera_backends
from slantpath.drivers.camera.opencv import OpenCvCamera
from slantpath.errors import UnavailableError
from slantpath.processor.instruments.cameras.bursts import picture_of
from tests.support.ports import BLOCK
from tests.support.video import network_camera, write_video


def open_camera(**settings):
    return OpenCvCamera(camera_backends.OpenCvCamera(type="opencv", **settings), exposure_ms=4)


def test_colour_becomes_luma_and_a_file_starts_over(tmp_path):
    blue, green, red = (np.full((48, 64, 3), colour, np.uint8) for colour in 200 * np.eye(3))
    camera = open_camera(path=write_video(tmp_path / "colours.avi", [blue, green, red]))

    levels = [frame.mean() for count in (1, 2, 4) for frame in camera.frames(count)]

    # The weights of ITU-R BT.601.
    assert levels == approx(200 * np.resize([0.114, 0.587, 0.299], 7), abs=0.5)


def test_a_picture_never_shows_the_scene_from_before_the_call(camera, port):
    with network_camera(port + BLOCK - 1) as scene:
        client = camera({"type": "opencv", "url": scene.url, "frame_timeout_s": 30})
        for scene.level in (40, 200, 90):
            burst = client.capture(frame_count=2)

            assert picture_of(burst).mean_levels == approx(scene.level, abs=1)
            assert (burst.frame_count, burst.simulated) == (2, False)


def test_a_camera_that_hangs_up_fails_the_burst_and_is_found_again(camera, port, monkeypatch):
    with network_camera(port + BLOCK - 1) as scene:
        monkeypatch.setenv("CAMERA_URL", scene.url.replace("//", "//admin:hunter2@"))
        client = camera({"type": "opencv", "url": {"env": "CAMERA_URL"}, "frame_timeout_s": 30})
        client.capture(frame_count=1)

        scene.level = None
        with pytest.raises(UnavailableError, match="cannot open the camera's URL") as failure:
            client.capture(frame_count=1)
        scene.level = 255

        assert "hunter2" not in str(failure.value)
        assert client.capture(frame_count=1).saturated_pixel_count == 48 * 64


@pytest.mark.parametrize("content", [None, b"", b"not a video"])
def test_what_is_no_video_is_refused_in_one_message(tmp_path, capfd, content):
    if content is not None:
        (tmp_path / "a.avi").write_bytes(content)

    with pytest.raises(OSError, match=r"cannot open .*a\.avi as video"):
        open_camera(path=tmp_path / "a.avi")
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "exactly one of"),
        ({"index": 0, "path": "a.avi"}, "exactly one of"),
        ({"url": "rtsp://admin:hunter2@127.0.0.1/live"}, "stays out of this file"),
    ],
)
def test_the_settings_name_one_source_and_no_password(settings, message):
    with pytest.raises(ValidationError, match=message):
        camera_backends.OpenCvCamera(type="opencv", **settings)
