"""A webcam, a network camera or a video file, through OpenCV: 8 bits of grey, for alignment."""

import os
import time
from collections.abc import Generator, Iterator
from itertools import islice

import cv2
import numpy as np

from slantpath.config import camera_backends
from slantpath.config.base import Secret
from slantpath.drivers.camera.device import Frame

PROBE_EVERY_S = 10

# OpenCV and FFmpeg would print each failure that is raised here, with any password in the URL.
cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")


class OpenCvCamera:
    """A video source that is open only during a burst.

    While it is open, frames queue up in the camera, the network and OpenCV, and no call tells how
    many. Only a new connection is sure to hold no picture from before a slew.
    """

    serial_number = ""
    saturation_level = 255

    def __init__(self, settings: camera_backends.OpenCvCamera, exposure_ms: float) -> None:
        self.exposure_ms = exposure_ms
        self.simulated = settings.simulated
        self._settings = settings
        self._played = 0
        self._stream = self._read()
        self._probe()
        self._played = 0

    def check(self) -> None:
        if (path := self._settings.path) and not path.exists():
            raise OSError(f"{path} has gone")
        if not self.simulated and time.monotonic() - self._last_seen > PROBE_EVERY_S:
            self._probe()

    def close(self) -> None:
        self._stream.close()

    def arm(self) -> None:
        """Do nothing: opening the source now would let frames queue until the burst."""

    def frames(self, count: int) -> Iterator[Frame]:
        return self._take(count, skipped=0 if self.simulated else self._settings.warm_up_frames)

    def _take(self, count: int, skipped: int) -> Iterator[Frame]:
        # A burst that was given up midway still has the source.
        self._stream.close()
        self._stream = self._read()
        yield from islice(self._stream, skipped, skipped + count)
        self._stream.close()

    def _probe(self) -> None:
        list(self._take(1, skipped=0))

    def _read(self) -> Generator[Frame, None, None]:
        capture, place = _open(self._settings)
        try:
            if not capture.isOpened():
                advice = "check that it exists, that this user may read it, and that it is free"
                raise OSError(f"cannot open {place} as video; {advice}")
            if self.simulated and self._played:
                capture.set(cv2.CAP_PROP_POS_FRAMES, self._played)
            while True:
                arrived, picture = capture.read()
                if self.simulated and not arrived:
                    self._played = 0
                    capture.set(cv2.CAP_PROP_POS_FRAMES, 0)
                    arrived, picture = capture.read()
                if not arrived:
                    raise OSError(f"{place} gives no frame")
                self._played += 1
                self._last_seen = time.monotonic()
                grey = cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY) if picture.ndim == 3 else picture
                yield grey.astype(np.uint16)
        finally:
            capture.release()


def _open(settings: camera_backends.OpenCvCamera) -> tuple[cv2.VideoCapture, str]:
    """The capture, and a name for it that holds no secret."""
    if url := settings.url:
        timeout_ms = round(1000 * settings.frame_timeout_s)
        limits = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, timeout_ms]
        limits += [cv2.CAP_PROP_READ_TIMEOUT_MSEC, timeout_ms]
        if isinstance(url, Secret):
            return cv2.VideoCapture(url.reveal("url"), cv2.CAP_FFMPEG, limits), "the camera's URL"
        return cv2.VideoCapture(url, cv2.CAP_FFMPEG, limits), url
    if settings.index is None:
        capture, place = cv2.VideoCapture(str(settings.path)), str(settings.path)
    else:
        capture, place = cv2.VideoCapture(settings.index), f"camera {settings.index}"
    if settings.width_px:
        capture.set(cv2.CAP_PROP_FRAME_WIDTH, settings.width_px)
    if settings.height_px:
        capture.set(cv2.CAP_PROP_FRAME_HEIGHT, settings.height_px)
    return capture, place
