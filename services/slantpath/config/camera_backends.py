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
Properties = dict[str, Text]


class SimulatedCamera(SimulatedBackend):
    """The truth about a simulated camera, of which the processor is told nothing."""

    type: Literal["simulated"]
    distance_m: float = Field(gt=0)
    target_px: float = Field(190, ge=50, le=1000)
    gain: float = Field(1, gt=0)
    tilt_deg: float = Field(0, ge=-10, le=10)
    serial_number: Text | None = None


class EmulatedScene(SimulatedCamera):
    """What an emulated GenICam camera looks at."""

    type: Literal["simulated"] = "simulated"


class GenICamCamera(Backend):
    type: Literal["genicam"]
    address: str | None = None
    serial_number: Text | None = Field(None, min_length=1)
    transport: Literal["usb3", "gige"] | None = None
    emulated: EmulatedScene | None = None
    trigger: str | None = Field(None, min_length=1)
    features: Properties = Field(default_factory=dict)
    saturation_level: int | None = Field(None, ge=1, le=65_535)
    buffer_frames: int = Field(24, ge=2, le=256)
    latch_clock: bool = True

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
    type: Literal["micro-manager"]
    adapter_paths: tuple[FilePath, ...] = Field(min_length=1)
    adapter: str | None = None
    device: str | None = None
    config_file: FilePath | None = None
    pre_init_properties: Properties = Field(default_factory=dict)
    properties: Properties = Field(default_factory=dict)
    saturation_level: int | None = Field(None, ge=1, le=65_535)
    serial_number_property: str | None = None
    buffer_frames: int = Field(24, ge=2, le=256)
    frame_timeout_s: float = Field(2, gt=0, le=600)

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
    type: Literal["replay"]
    path: FilePath
    saturation_level: int | None = Field(None, ge=1, le=65_535)


class OpenCvCamera(Backend):
    type: Literal["opencv"]
    index: int | None = Field(None, ge=0, le=99)
    path: FilePath | None = None
    url: str | Secret | None = None
    width_px: int | None = Field(None, ge=1, le=16_384)
    height_px: int | None = Field(None, ge=1, le=16_384)
    warm_up_frames: int = Field(5, ge=0, le=300)
    frame_timeout_s: float = Field(4, gt=0, le=600)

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
    kind: Literal["camera"]
    exposure_ms: float = Field(gt=0, le=MAX_EXPOSURE_MS)
    backend: (
        SimulatedCamera
        | SimulatedAlignmentCamera
        | GenICamCamera
        | MicroManagerCamera
        | OpenCvCamera
        | ReplayCamera
    ) = Field(discriminator="type")

    def exposes_for(self, exposure_ms: float) -> bool:
        """Whether that is this exposure, as a camera may have rounded it."""
        return math.isclose(exposure_ms, self.exposure_ms, rel_tol=0.02, abs_tol=0.025)

    def longest_call_s(self, frame_count: int, exposure_ms: float = 0) -> float:
        """Time for the driver to finish another burst, open the camera, and take this one."""
        return 8 * self.timeout_s + frame_count * ((exposure_ms or self.exposure_ms) / 1000 + 0.05)
