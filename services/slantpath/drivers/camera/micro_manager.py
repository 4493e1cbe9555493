"""Any monochrome camera that Micro-Manager has an adapter for."""

import math
import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from pymmcore import CMMCore

from slantpath.config import camera_backends
from slantpath.drivers.camera.device import Frame
from slantpath.drivers.keeper import MissedError

LABEL = "Camera"
POLL_S = 0.002
SERIAL_NUMBER_PROPERTIES = ("SerialNumber", "Serial Number", "CameraID")
# HamamatsuHam's CameraID is like "S/N: 500975", but many adapters put their own version there.
ADAPTER_VERSION = re.compile(r"[Vv]\d+(\.\d+)*")
# The properties in which adapters tell of a colour filter, and the values that do.
FORMAT_PROPERTY = re.compile(r"Pixel ?(Type|Format|ColorFilter)|Color ?Mode", re.IGNORECASE)
MOSAIC = re.compile(r"Bayer|RGGB|BGGR|GRBG|GBRG", re.IGNORECASE)


class MicroManagerCamera:
    def __init__(self, settings: camera_backends.MicroManagerCamera, exposure_ms: float) -> None:
        self._settings = settings
        self._started = False
        self._core = core = CMMCore()
        try:
            self._label = _load(core, settings)
            _configure(core, self._label, settings, exposure_ms)
            self.serial_number = _serial_number(core, self._label, settings.serial_number_property)
        except Exception:
            self.close()
            raise
        self.simulated = core.getDeviceLibrary(self._label) in camera_backends.SIMULATED_ADAPTERS
        full_scale: int = 2 ** _bit_depth(core, self._label) - 1
        self.saturation_level = min(settings.saturation_level or full_scale, full_scale)
        self.exposure_ms = self._read_exposure_ms()
        self._asked_ms = exposure_ms
        self._buffered_frames = 0

    def check(self) -> None:
        self._stop()
        # The buffer takes several times the driver's other memory, and is used a second a minute.
        self._size_buffer(1)
        self._read_exposure_ms()

    def close(self) -> None:
        try:
            self._stop()
        finally:
            self._core.unloadAllDevices()

    def set_exposure(self, exposure_ms: float) -> None:
        if exposure_ms != self._asked_ms:
            self._stop()
            self._core.setExposure(exposure_ms)
            self._core.waitForDevice(self._label)
            self._asked_ms = exposure_ms

    def arm(self) -> None:
        self._stop()
        self._size_buffer(self._settings.buffer_frames)
        self._core.clearCircularBuffer()
        self.exposure_ms = self._read_exposure_ms()

    def frames(self, count: int) -> Iterator[Frame]:
        self._start(count)
        for arrived in range(count):
            if not self._frame_arrives():
                raise self._burst_error(arrived, count)
            yield self._core.popNextImage().astype(np.uint16, copy=False)

    def _start(self, count: int) -> None:
        try:
            self._core.startSequenceAcquisition(count, 0, True)
        except RuntimeError:
            # Some adapters refuse each second start. Opening them anew would cost that burst.
            self._started = True
            self._stop()
            self._core.startSequenceAcquisition(count, 0, True)
        self._started = True

    def _frame_arrives(self) -> bool:
        deadline = time.monotonic() + self.exposure_ms / 1000 + self._settings.frame_timeout_s
        while True:
            late = time.monotonic() > deadline
            if self._core.getRemainingImageCount():
                return True
            if late:
                return False
            time.sleep(POLL_S)

    def _burst_error(self, arrived: int, count: int) -> Exception:
        """Stop a burst that lost frames, and return the error to raise.

        None are retaken, since they would not be simultaneous with the other camera's.
        """
        overflowed = self._core.isBufferOverflowed()
        self._stop()
        if overflowed:
            return MissedError("frames came faster than they were averaged; raise buffer_frames")
        if arrived:
            return MissedError(f"only {arrived} of {count} frames arrived")
        return TimeoutError("no frame arrived; check the cable, and that the trigger is internal")

    def _stop(self) -> None:
        started, self._started = self._started, False
        if self._core.getCameraDevice() and self._core.isSequenceRunning():
            self._core.stopSequenceAcquisition()
        elif started:
            # Some adapters need to be stopped after a sequence has ended, and others object.
            with suppress(RuntimeError):
                self._core.stopSequenceAcquisition()

    def _size_buffer(self, frames: int) -> None:
        if frames != self._buffered_frames:
            megabytes = math.ceil(frames * self._core.getImageBufferSize() / 2**20)
            self._core.setCircularBufferMemoryFootprint(megabytes)
            self._buffered_frames = frames

    def _read_exposure_ms(self) -> float:
        # HamamatsuHam has been seen to answer getExposure wrongly while this property was right:
        # https://github.com/micro-manager/mmCoreAndDevices/issues/442
        if self._core.hasProperty(self._label, "Exposure"):
            return float(self._core.getProperty(self._label, "Exposure"))
        return self._core.getExposure()


def _load(core: CMMCore, settings: camera_backends.MicroManagerCamera) -> str:
    """Load and initialise the camera, and return its label."""
    folders = [str(path) for path in settings.adapter_paths]
    if sys.platform == "win32":
        # Adapters need the vendors' libraries that lie beside them.
        known = os.environ.get("PATH", "").split(os.pathsep)
        os.environ["PATH"] = os.pathsep.join(dict.fromkeys([*folders, *known]))
    core.setDeviceAdapterSearchPaths(folders)
    if settings.config_file:
        core.loadSystemConfiguration(str(settings.config_file))
        if not core.getCameraDevice():
            raise OSError(f"{settings.config_file} names no default camera")
        return core.getCameraDevice()
    assert settings.adapter is not None
    assert settings.device is not None
    _require_device(core, settings.adapter, settings.device)
    core.loadDevice(LABEL, settings.adapter, settings.device)
    _set(core, LABEL, settings.pre_init_properties)
    core.initializeDevice(LABEL)
    core.setCameraDevice(LABEL)
    return LABEL


def _require_device(core: CMMCore, adapter: str, device: str) -> None:
    if adapter not in core.getDeviceAdapterNames():
        folders = ", ".join(core.getDeviceAdapterSearchPaths())
        raise OSError(
            f"there is no adapter {adapter} in {folders}; "
            "install Micro-Manager, and name its folder in adapter_paths"
        )
    try:
        offered = core.getAvailableDevices(adapter)
    except RuntimeError as error:
        raise OSError(
            f"{error}; it needs its vendor's driver, and to be built for {core.getAPIVersionInfo()}"
        ) from error
    if device not in offered:
        raise OSError(f"{adapter} has no device {device} (it has {', '.join(offered) or 'none'})")


def _configure(
    core: CMMCore, label: str, settings: camera_backends.MicroManagerCamera, exposure_ms: float
) -> None:
    _set(core, label, settings.properties)
    core.setExposure(exposure_ms)
    core.waitForDevice(label)
    grey = core.getNumberOfComponents() == core.getNumberOfCameraChannels() == 1
    if not grey or core.getBytesPerPixel() > 2:
        raise OSError("the camera must give one grey picture of 8 to 16 bits; set its PixelType")
    for name in filter(FORMAT_PROPERTY.fullmatch, core.getDevicePropertyNames(label)):
        if MOSAIC.search(value := core.getProperty(label, name)):
            raise OSError(
                f"the camera gives a raw colour mosaic ({name} is {value}); use a monochrome camera"
            )
    if not core.getImageBufferSize():
        # The Aravis adapter learns the size of a frame from its first.
        core.snapImage()
        core.getImage()


def _bit_depth(core: CMMCore, label: str) -> int:
    depth = core.getImageBitDepth()
    # The Aravis adapter reports Mono12 as 10 bits. Mono16 may well hold fewer than 16.
    pixel_type = (
        core.getProperty(label, "PixelType") if core.hasProperty(label, "PixelType") else ""
    )
    if named := re.match(r"Mono(1[024])", pixel_type):
        depth = max(depth, int(named[1]))
    return min(depth, 8 * core.getBytesPerPixel())


def _serial_number(core: CMMCore, label: str, chosen: str | None) -> str:
    if chosen and not core.hasProperty(label, chosen):
        raise OSError(f"the camera has no property {chosen!r}; check serial_number_property")
    for name in [chosen] if chosen else SERIAL_NUMBER_PROPERTIES:
        text = core.getProperty(label, name).strip() if core.hasProperty(label, name) else ""
        if chosen or (re.search(r"\d", text) and not ADAPTER_VERSION.fullmatch(text)):
            return text
    return ""


def _set(core: CMMCore, label: str, properties: dict[str, str]) -> None:
    for name, value in properties.items():
        if not core.hasProperty(label, name):
            known = ", ".join(core.getDevicePropertyNames(label))
            raise OSError(f"the camera has no property {name!r} (it has {known})")
        try:
            core.setProperty(label, name, value)
        except RuntimeError as error:
            allowed = ", ".join(core.getAllowedPropertyValues(label, name))
            raise OSError(f"{error}; it takes {allowed}" if allowed else str(error)) from error
