"""The `instruments.cameras` section: two cameras that look at one target."""

from collections.abc import Iterator
from typing import Self

from pydantic import Field, model_validator

from slantpath.config.base import DeviceUse, InstrumentSettings, SettingError, Settings
from slantpath.config.camera_backends import MAX_FRAME_COUNT


class Rectangle(Settings):
    left_px: int = Field(ge=0)
    """Its first column on the sensor."""
    top_px: int = Field(ge=0)
    """Its first row."""
    width_px: int = Field(ge=4)
    """How many columns it has."""
    height_px: int = Field(ge=4)
    """How many rows."""


class Areas(Settings):
    white: Rectangle
    """On the target's white half."""
    black: Rectangle
    """On its black half."""


class CameraStation(Settings):
    device: str
    """The camera's name in `devices`."""
    distance_m: float = Field(gt=0, le=20_000)
    """From the target's centre, as surveyed. After mending it, restart and run `slantpath
    reprocess`."""
    areas: Areas | None = None
    """The pixels to measure. Without them the processor finds the target, and follows it."""


class CameraLimits(Settings):
    """A reading that is past one of these is rejected."""

    max_skew_s: float = Field(0.2, gt=0)
    """How far apart the two bursts may begin."""
    max_delay_s: float = Field(1, gt=0)
    """How long after the requested instant a burst may begin."""
    min_contrast_levels: float | None = Field(None, gt=0)
    """The least white minus black. By default 1000 for 16 bits, in proportion for fewer, and never
    under 16."""
    max_black_over_white: float = Field(0.2, gt=0, le=1)
    """The most that the paint's black may be of its white. It is 0.07 at Almería, and a gamma of
    0.45 makes it 0.3. Raise it for faded paint or a high bias."""
    max_stray_light_pct: float = Field(1, gt=0)
    """The most that stray light may slope between the two areas, in % of the contrast."""


class ClearAir(Settings):
    """The weather in which half an hour of readings may be proposed as a gain ratio's reference."""

    min_dni_w_per_m2: float = Field(800, ge=0)
    """Its least direct normal irradiance."""
    max_wind_m_per_s: float = Field(5, ge=0)
    """Its most wind."""
    max_extinction_pct: float = Field(3, gt=0, le=50)
    """The most that the weather model may give for it."""


class Cameras(InstrumentSettings):
    """Two cameras that look at one black and white target."""

    near: CameraStation
    """The camera close to the target."""
    far: CameraStation
    """The one far from it. The path is the difference of their distances."""
    frame_count: int = Field(20, ge=1, le=MAX_FRAME_COUNT)
    """The frames in a burst."""
    path_uncertainty_m: float = Field(0.01, ge=0)
    """One standard deviation of the distance between the cameras."""
    band_nm: tuple[float, float] = (400, 1000)
    """The shortest and the longest wavelength that the cameras see."""
    clear_air: ClearAir | None = ClearAir()
    """When a new gain ratio may be proposed. `null` turns proposals off."""
    dark_correction: bool = False
    """Subtract the frame of `slantpath calibration dark --keep-frame`. The papers do not, since the
    bias cancels."""
    flat_field_correction: bool = False
    """Divide by the frame of `slantpath calibration flat`. Turn it on if the target sits off centre
    or drifts far, and then make a new gain ratio. Pictures are not kept, so reprocessing cannot add
    or remove either correction."""
    limits: CameraLimits = CameraLimits()
    """When a reading is rejected."""

    @model_validator(mode="after")
    def _is_a_pair(self) -> Self:
        if self.far.device == self.near.device:
            raise SettingError(("far", "device"), "is the near camera too; name another")
        if self.path_m <= 0:
            raise SettingError(("far", "distance_m"), "must be greater than the near camera's")
        if not 0 < self.band_nm[0] < self.band_nm[1]:
            raise SettingError(("band_nm",), "must be [shortest, longest]")
        return self

    @property
    def path_m(self) -> float:
        return round(self.far.distance_m - self.near.distance_m, 6)

    def areas_of(self, device: str) -> Areas | None:
        """The areas that were set by hand for this camera, if any were."""
        return next((each.areas for each in (self.near, self.far) if each.device == device), None)

    def device_uses(self) -> Iterator[DeviceUse]:
        yield ("near", "device"), self.near.device, "camera"
        yield ("far", "device"), self.far.device, "camera"
