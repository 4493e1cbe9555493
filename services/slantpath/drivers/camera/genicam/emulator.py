"""Aravis's fake camera, looking at the simulated target: a way to try the back end."""

from collections.abc import Iterator

import numpy as np

from slantpath.config import camera_backends
from slantpath.drivers.camera.device import Adjustable, Camera, Frame
from slantpath.drivers.camera.genicam.aravis import Pointer, call, ffi, outputs
from slantpath.drivers.camera.genicam.camera import GenICamCamera
from slantpath.runtime.clock import Clock

# From arvfakecamera.h.
SENSOR_HEIGHT_REGISTER, SENSOR_WIDTH_REGISTER = 0x118, 0x11C
MONO_8 = 0x01080001


class EmulatedCamera(GenICamCamera):
    def __init__(
        self, scene: Camera, settings: camera_backends.GenICamCamera, timeout_s: float, clock: Clock
    ) -> None:
        self._scene = scene
        self._failure: Exception | None = None
        height_px, width_px = next(scene.frames(1)).shape
        device = call("arv_fake_device_new", "emulated")
        fake = call("arv_fake_device_get_fake_camera", device)
        call("arv_fake_camera_write_register", fake, SENSOR_HEIGHT_REGISTER, height_px)
        call("arv_fake_camera_write_register", fake, SENSOR_WIDTH_REGISTER, width_px)
        self._painter = ffi.callback("Painter", self._paint)
        call("arv_fake_camera_set_fill_pattern", fake, self._painter, ffi.NULL)
        super().__init__(device, settings, timeout_s, clock)

    def check(self) -> None:
        self._scene.check()
        super().check()

    def close(self) -> None:
        self._scene.close()
        super().close()

    def arm(self) -> None:
        super().arm()
        if isinstance(self._scene, Adjustable):
            self._scene.set_exposure(self.exposure_ms)
        self._scene.arm()

    def frames(self, count: int) -> Iterator[Frame]:
        self._pictures = self._scene.frames(count)
        for frame in super().frames(count):
            if self._failure:
                raise self._failure
            yield frame

    def _identify(self) -> str:
        """Not the one in the settings, or a gain ratio made here would fit the real camera."""
        return self._scene.serial_number

    def _paint(self, buffer: Pointer, _: Pointer, __: int, ___: int, pixel_format: int) -> None:
        """Fill a buffer. Aravis calls this from its own thread, and cannot be told of a failure."""
        try:
            left, top, width, height = outputs("arv_buffer_get_image_region", buffer)
            levels = next(self._pictures)[top : top + height, left : left + width]
            if levels.shape != (height, width):
                raise OSError("OffsetX, OffsetY, Width and Height must stay within the sensor")
            sent = (
                (levels >> 8).astype(np.uint8) if pixel_format == MONO_8 else levels.astype("<u2")
            )
            ffi.memmove(call("arv_buffer_get_data", buffer, ffi.NULL), sent, sent.nbytes)
        except Exception as error:
            self._failure = error
