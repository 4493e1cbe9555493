"""The `instruments.cameras` section: two cameras that look at one target."""

from collections.abc import Iterator
from typing import Self

from pydantic import Field, model_validator

from slantpath.config.base import DeviceUse, InstrumentSettings, SettingError, Settings


class Rectangle(Settings):
    left_px: int = Field(ge=0)
    top_px: int = Field(ge=0)
    width_px: int = Field(ge=4)
    height_px: int = Field(ge=4)


class Areas(Settings):
    white: Rectangle
    black: Rectangle


class CameraStation(Settings):
    device: str
    distance_m: float = Field(gt=0, le=20_000)
    areas: Areas | None = None
    """Without them the processor finds the target, and follows it."""


class CameraLimits(Settings):
    max_skew_s: float = Field(0.2, gt=0)
    max_delay_s: float = Field(1, gt=0)
    min_contrast_levels: float | None = Field(None, gt=0)
    """By default 1000 for 16 bits, and in proportion for fewer."""
    max_black_over_white: float = Field(0.2, gt=0, le=1)
    max_stray_light_pct: float = Field(1, gt=0)


class ClearAir(Settings):
    """What weather may serve as a reference for the gain ratio."""

    min_dni_w_per_m2: float = Field(800, ge=0)
    max_wind_m_per_s: float = Field(5, ge=0)
    max_extinction_pct: float = Field(3, gt=0, le=50)


class Cameras(InstrumentSettings):
    near: CameraStation
    far: CameraStation
    frame_count: int = Field(20, ge=1, le=200)
    path_uncertainty_m: float = Field(0.01, ge=0)
    band_nm: tuple[float, float] = (400, 1000)
    clear_air: ClearAir | None = ClearAir()
    dark_correction: bool = False
    flat_field_correction: bool = False
    limits: CameraLimits = CameraLimits()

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
