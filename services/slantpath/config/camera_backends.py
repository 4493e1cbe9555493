"""A camera, and what can stand behind its driver."""

import math
import re
from typing import Literal, Self

from pydantic import Field, model_validator

from slantpath.api.addresses import is_loopback
from slantpath.config.base import (
    Backend,
    Device,
    FilePath,
    Secret,
    SettingError,
    SimulatedBackend,
    Text,
)
from slantpath.config.simulated_telescopes import SimulatedAlignmentCamera

# Micro-Manager's adapters that invent their pictures.
SIMULATED_ADAPTERS = frozenset(
    {"DemoCamera", "FakeCamera", "SequenceTester", "SimulatedMicroscope", "SimCam"}
)
MAX_EXPOSURE_MS = 10_000
MAX_FRAME_COUNT = 200
# What a frame may take beyond its exposure.
READOUT_S = 0.05
Properties = dict[str, Text]


class SimulatedCamera(SimulatedBackend):
    """The truth about a simulated camera, of which the processor is told nothing."""

    type: Literal["simulated"]
    distance_m: float = Field(gt=0)
    """Its true distance from the target."""
    target_px: float = Field(190, ge=50, le=1000)
    """The target's width in the picture."""
    gain: float = Field(1, gt=0)
    """Its sensitivity."""
    tilt_deg: float = Field(0, ge=-10, le=10)
    """How far the picture is turned."""
    serial_number: Text | None = None
    """By default one made of its name. `""` is none."""


class EmulatedScene(SimulatedCamera):
    """What an emulated GenICam camera looks at."""

    type: Literal["simulated"] = "simulated"


class GenICamCamera(Backend):
    """A monochrome GigE Vision or USB3 Vision camera of any maker, through Aravis 0.8 on Linux.

    It needs `address`, `serial_number` or `emulated`. Each time that the driver opens a camera, it
    sets what the camera has of these:

    - Automatic exposure, gain and black level are turned off, as are gamma, the look-up table,
      sharpening, test patterns and chunks.
    - The gain is 0, or the lowest above that.
    - `PixelFormat` is the first that it offers of `Mono16`, `Mono14`, `Mono12`, `Mono12p`,
      `Mono12Packed`, `Mono10` and `Mono8`.
    - `OffsetX`, `OffsetY`, `Width` and `Height` take the whole sensor. On a large one, choose a
      part round the target in `features`, which is quicker and takes less memory.
    """

    type: Literal["genicam"]
    address: str | None = None
    """A GigE camera's IPv4 address or name. Nothing is broadcast."""
    serial_number: Text | None = Field(None, min_length=1)
    """Alone, it is searched for on USB, and then by a broadcast on each network. Beside `address`,
    another camera there is refused."""
    transport: Literal["usb3", "gige"] | None = None
    """Limits that search. By default both are tried."""
    emulated: EmulatedScene | None = None
    """Opens Aravis's fake camera inside the driver, and ignores `address` and `serial_number`. It
    looks at the simulated target, and all that it measures is marked simulated."""
    trigger: str | None = Field(None, min_length=1)
    """The input, such as `Line0`, at whose rising edges the frames start. Slantpath sends no
    pulses. At under 20 a second, raise the device's `timeout_s` to cover a burst. Without a trigger
    the camera runs freely."""
    features: Properties = Field(default_factory=dict)
    """GenICam features, which are set in order after the driver's own, with the offsets last. Turn
    off a maker's other processing here, such as noise reduction. Put `"Off"` and `"true"` in
    quotes."""
    saturation_level: int | None = Field(None, ge=1, le=65_535)
    """The level at which the sensor clips or bends. The default follows the format, and allows for
    a converter with fewer bits if the camera tells that."""
    buffer_frames: int = Field(24, ge=2, le=256)
    """How many frames may wait to be averaged. The memory is held only during a burst."""
    latch_clock: bool = True
    """Whether to compare the camera's clock with the driver's before each burst. Without a latch,
    the first frame is dated one exposure before it began to arrive."""

    @model_validator(mode="after")
    def _names_one_camera(self) -> Self:
        if not (self.address or self.serial_number or self.emulated):
            raise ValueError("needs an address or a serial_number, unless it is emulated")
        if self.address is not None and not re.fullmatch(r"[\w.-]+", self.address):
            raise SettingError(("address",), "must be an IPv4 address or a name, with no port")
        if self.address and self.transport == "usb3":
            raise SettingError(("address",), "is for GigE; give a USB3 camera's serial_number")
        if self.trigger == "Software":
            raise SettingError(("trigger",), "must be an input, such as Line0; or leave it out")
        return self

    @property
    def simulated(self) -> bool:
        """Only a program can answer on loopback. The driver knows Aravis's fake anywhere."""
        return bool(self.emulated or (self.address and is_loopback(self.address)))


class MicroManagerCamera(Backend):
    """Any monochrome camera of 8 to 16 bits for which Micro-Manager has an adapter.

    Micro-Manager and pymmcore must have the same device interface version, which is the fourth
    number of pymmcore's version. Its demo cameras are marked simulated. For GigE and USB3 Vision
    cameras prefer `genicam`, since Micro-Manager's Aravis adapter repeats the last frame in place
    of a damaged one.
    """

    type: Literal["micro-manager"]
    adapter_paths: tuple[FilePath, ...] = Field(min_length=1)
    """The folders that hold the adapters."""
    adapter: str | None = None
    """As Micro-Manager's hardware wizard names it. It is required without `config_file`."""
    device: str | None = None
    """Likewise."""
    config_file: FilePath | None = None
    """A `.cfg` file from the wizard, in place of `adapter`, `device` and `pre_init_properties`. Its
    default camera is used."""
    pre_init_properties: Properties = Field(default_factory=dict)
    """Set before the camera is initialised."""
    properties: Properties = Field(default_factory=dict)
    """Set after that, in order. Put `"ON"`, `"OFF"`, `"Yes"` and `"No"` in quotes."""
    saturation_level: int | None = Field(None, ge=1, le=65_535)
    """For a sensor that clips or bends before full scale. The default follows the bit depth."""
    serial_number_property: str | None = None
    """The property that holds the camera's serial number: by default `SerialNumber`, `Serial
    Number` or `CameraID`. Without one, each reconnection may be another camera, and a step in the
    value is then doubted."""
    buffer_frames: int = Field(24, ge=2, le=256)
    """How many frames may wait to be averaged. The memory is held only during a burst."""
    frame_timeout_s: float = Field(2, gt=0, le=600)
    """How long after its exposure a frame counts as lost. Keep it below the device's `timeout_s`.
    """

    @model_validator(mode="after")
    def _names_one_camera(self) -> Self:
        for key in ("adapter", "device", "pre_init_properties"):
            if self.config_file and getattr(self, key):
                raise SettingError((key,), "is for `config_file` to say; give one or the other")
        for key in ("adapter", "device"):
            if not self.config_file and not getattr(self, key):
                raise SettingError((key,), "is required, unless `config_file` is given")
        return self

    @property
    def simulated(self) -> bool:
        """Only the driver can tell what a `config_file` loads, and it says so in each burst."""
        return self.adapter in SIMULATED_ADAPTERS


class ReplayCamera(SimulatedBackend):
    """Plays recorded frames in order, and starts over at the end. It is marked simulated.

    The exposure is the file's own if HCImage wrote it there, and otherwise the device's. Each burst
    takes the next frames, so a near and a far recording stay in step only if they are equally long,
    and only until one driver restarts or serves a snapshot.
    """

    type: Literal["replay"]
    path: FilePath
    """A 16-bit TIFF of up to 1000 pages, or a folder of TIFF or PNG files, which are taken in the
    order of their names."""
    saturation_level: int | None = Field(None, ge=1, le=65_535)
    """That of the camera which took them: by default 65535."""


class OpenCvCamera(Backend):
    """A webcam, a network camera or a video file, as 8 bits of grey.

    That is enough to align a telescope, but not to measure extinction. Give one of `index`, `path`
    and `url`. The camera is opened anew for each burst, so the device's `timeout_s` must cover that
    and the warm-up. Let the telescope settle for longer than a network camera's own delay.
    """

    type: Literal["opencv"]
    index: int | None = Field(None, ge=0, le=99)
    """A webcam's number, which can change at a replug."""
    path: FilePath | None = None
    """A webcam's device, or a video file. A file plays over and over, and is marked simulated."""
    url: str | Secret | None = None
    """Such as `rtsp://192.0.2.22/live`. Give one that holds a password as a secret."""
    width_px: int | None = Field(None, ge=1, le=16_384)
    """The width to ask of a webcam. By default its own."""
    height_px: int | None = Field(None, ge=1, le=16_384)
    """Likewise, the height."""
    warm_up_frames: int = Field(5, ge=0, le=300)
    """Discarded before each burst, while the camera settles its exposure."""
    frame_timeout_s: float = Field(4, gt=0, le=600)
    """The limit for opening a `url`, and for each of its frames."""

    @model_validator(mode="after")
    def _names_one_source(self) -> Self:
        if sum(source is not None for source in (self.index, self.path, self.url)) != 1:
            raise ValueError("needs exactly one of index, path and url")
        if isinstance(self.url, str) and not re.match(r"\w+://[^@/]+(/|$)", self.url):
            advice = "one with a password stays out of this file, as {env: NAME} or {file: PATH}"
            raise SettingError(("url",), f"must be like rtsp://HOST/PATH; {advice}")
        return self

    @property
    def simulated(self) -> bool:
        """A video file is a recording, whereas a camera's path is that of a device."""
        return self.path is not None and self.path.is_file()


class Camera(Device):
    """A measuring camera, or a telescope's alignment camera."""

    kind: Literal["camera"]
    exposure_ms: float = Field(gt=0, le=MAX_EXPOSURE_MS)
    """The exposure, or the nearest that the camera allows. `slantpath aim` recommends one. For a
    camera that sets its own, give the time between its frames."""
    backend: (
        SimulatedCamera
        | SimulatedAlignmentCamera
        | GenICamCamera
        | MicroManagerCamera
        | OpenCvCamera
        | ReplayCamera
    ) = Field(discriminator="type")
    """What stands behind the driver, by its `type`."""

    def exposes_for(self, exposure_ms: float) -> bool:
        """Whether that is this exposure, as a camera may have rounded it."""
        return math.isclose(exposure_ms, self.exposure_ms, rel_tol=0.02, abs_tol=0.025)

    def longest_call_s(self, frame_count: int, exposure_ms: float = 0) -> float:
        """Time for the driver to finish another burst, open the camera, and take this one."""
        frame_s = (exposure_ms or self.exposure_ms) / 1000 + READOUT_S
        return 8 * self.timeout_s + frame_count * frame_s
