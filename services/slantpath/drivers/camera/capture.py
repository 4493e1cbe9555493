"""Captures and averages one burst of frames, at the instant that was asked for."""

import secrets
from datetime import timedelta
from itertools import chain
from weakref import WeakKeyDictionary

import numpy as np

from slantpath.api.times import to_timestamp
from slantpath.api.v1.camera_pb2 import Burst, CaptureRequest, Region
from slantpath.config import camera_backends
from slantpath.config.base import digest_of
from slantpath.config.camera_backends import MAX_EXPOSURE_MS, MAX_FRAME_COUNT, READOUT_S
from slantpath.drivers.camera.device import Adjustable, Camera, Frame, Stamping
from slantpath.drivers.instant import StartTime
from slantpath.drivers.keeper import Keeper
from slantpath.errors import InputError
from slantpath.physics.imaging.frames import average_frames
from slantpath.runtime.clock import Clock

DEFAULT_FRAME_COUNT = 20


class Capturer:
    def __init__(
        self, keeper: Keeper[Camera], settings: camera_backends.Camera, clock: Clock
    ) -> None:
        self._keeper = keeper
        self._settings = settings
        self._digests = WeakKeyDictionary[Camera, int]()
        self._clock = clock

    def capture(self, request: CaptureRequest) -> Burst:
        start = StartTime(request.start_time, self._clock)
        count = request.frame_count or DEFAULT_FRAME_COUNT
        if not 0 < count <= MAX_FRAME_COUNT:
            raise InputError(f"frame_count must be from 1 to {MAX_FRAME_COUNT}, not {count}")
        region = request.region if request.HasField("region") else None
        if region and (min(region.left_px, region.top_px) < 0 or min(_size(region)) < 1):
            raise InputError("a region needs a positive size and no negative corner")
        exposure_ms = request.exposure_ms or self._settings.exposure_ms
        if not 0 < exposure_ms <= MAX_EXPOSURE_MS:
            raise InputError(
                f"exposure_ms must be from 0 to {MAX_EXPOSURE_MS}, not {exposure_ms:g}"
            )

        def take(camera: Camera) -> Burst:
            if isinstance(camera, Adjustable):
                camera.set_exposure(exposure_ms)
            return self._burst(camera, start, count, region)

        frame_s = max(exposure_ms, self._settings.exposure_ms) / 1000 + READOUT_S
        return self._keeper.use(take, takes_s=start.ahead_s + count * frame_s)

    def _burst(self, camera: Camera, start: StartTime, count: int, region: Region | None) -> Burst:
        camera.arm()
        started = start.wait()
        frames = camera.frames(count)
        first = next(frames)
        if not camera.simulated:
            # A real camera can be slow to start, which only its first frame's arrival shows.
            frame_time = timedelta(milliseconds=camera.exposure_ms, seconds=READOUT_S)
            started = max(started, self._clock.now() - frame_time)
        crops = (_crop(frame, region) for frame in chain([first], frames))
        picture = average_frames(crops, camera.saturation_level)
        times = camera.frame_times if isinstance(camera, Stamping) else []
        started = times[0] if times else started
        height, width = picture.mean_levels.shape
        corner = region or Region()
        return Burst(
            start_time=to_timestamp(started),
            end_time=to_timestamp(self._clock.now()),
            frame_count=len(picture.previews),
            exposure_ms=camera.exposure_ms,
            region=Region(
                left_px=corner.left_px, top_px=corner.top_px, width_px=width, height_px=height
            ),
            mean_levels=picture.mean_levels.astype("<f4", copy=False).tobytes(),
            saturation_level=camera.saturation_level,
            saturated_pixel_count=int(np.count_nonzero(picture.saturated)),
            saturated_mask=np.packbits(picture.saturated).tobytes(),
            previews=picture.previews.astype("<u2", copy=False).tobytes(),
            preview_stride_px=picture.preview_stride_px,
            simulated=camera.simulated,
            serial_number=camera.serial_number,
            setup_digest=self._digest(camera),
            frame_offsets_s=[(time - started).total_seconds() for time in times],
        )

    def _digest(self, camera: Camera) -> int:
        """A digest of the camera's settings, which changes whenever the camera may have changed."""
        if camera not in self._digests:
            # Without a serial number, the camera that is opened may be another one each time.
            opening = [] if camera.serial_number else [secrets.token_hex()]
            self._digests[camera] = digest_of(self._settings, *opening)
        return self._digests[camera]


def _size(region: Region) -> tuple[int, int]:
    return region.height_px, region.width_px


def _crop(frame: Frame, region: Region | None) -> Frame:
    if region is None:
        return frame
    crop = frame[region.top_px :, region.left_px :][: region.height_px, : region.width_px]
    if crop.size == 0:
        height, width = frame.shape
        raise InputError(f"the region lies outside the sensor's {width} × {height} pixels")
    # A view would keep the whole frame in memory while its group is gathered.
    return crop.copy()
