"""Recorded frames, played in order and over again."""

from collections.abc import Iterator
from pathlib import Path

from slantpath.config import camera_backends
from slantpath.drivers.camera.device import Frame
from slantpath.errors import SlantpathError
from slantpath.formats.images.frames import FULL_SCALE, RecordedFrame, image_files, read_recording


class ReplayCamera:
    # The frames may be real, but the time that they are given is not theirs.
    simulated = True
    serial_number = ""

    def __init__(self, settings: camera_backends.ReplayCamera, exposure_ms: float) -> None:
        self.saturation_level = settings.saturation_level or FULL_SCALE
        self._path = settings.path
        self._default_exposure_ms = exposure_ms
        self._recording = _looped(settings.path)
        self._next = next(self._recording)
        self.arm()

    def check(self) -> None:
        if not self._path.exists():
            raise OSError(f"{self._path} has gone")

    def close(self) -> None:
        """Do nothing: the recording's file closes when it is dropped."""

    def arm(self) -> None:
        self.exposure_ms = self._next.exposure_ms or self._default_exposure_ms

    def frames(self, count: int) -> Iterator[Frame]:
        first = self._next
        for _ in range(count):
            frame, self._next = self._next, next(self._recording)
            if (frame.levels.shape, frame.exposure_ms) != (first.levels.shape, first.exposure_ms):
                raise OSError(f"{frame.place} differs in size or exposure from {first.place}")
            yield frame.levels


def _looped(path: Path) -> Iterator[RecordedFrame]:
    try:
        while True:
            # File by file, since a folder may hold far more than one burst.
            for file in image_files(path):
                yield from read_recording(file)
    except SlantpathError as error:
        # To the driver's caller, a bad file is a failed device and not a bad request.
        raise OSError(str(error)) from error
