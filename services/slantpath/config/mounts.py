"""A telescope's mount, and what can stand behind its driver."""

from typing import Literal, Self

from pydantic import Field, model_validator

from slantpath.config.base import Backend, Device, SettingError, Settings
from slantpath.config.simulated_telescopes import SimulatedMount


class AlpacaMount(Backend):
    type: Literal["alpaca"]
    host: str = Field(min_length=1)
    port: int = Field(11_111, ge=1, le=65_535)
    device_number: int = Field(0, ge=0)
    answer_timeout_s: float = Field(2, gt=0, le=60)
    tolerance_deg: float = Field(0.05, gt=0, le=10)


class Base(Settings):
    """How the mount's own frame lies: turned about the vertical, and then tilted."""

    heading_deg: float = Field(0, ge=-360, le=360)
    """The true azimuth of the mount's azimuth 0."""
    tilt_deg: float = Field(0, ge=-90, le=90)
    tilt_azimuth_deg: float = Field(0, ge=0, lt=360)
    """The mount's own azimuth at which its horizon is `tilt_deg` below the true one."""


class TravelLimits(Settings):
    """In the mount's own frame. The azimuths run to the right from the least, also through 0."""

    min_azimuth_deg: float | None = Field(None, ge=0, lt=360)
    max_azimuth_deg: float | None = Field(None, ge=0, le=360)
    min_altitude_deg: float | None = Field(None, ge=-90, le=90)
    max_altitude_deg: float = Field(90, ge=-90, le=90)

    @model_validator(mode="after")
    def _leave_room(self) -> Self:
        if (self.min_azimuth_deg is None) != (self.max_azimuth_deg is None):
            key = "max_azimuth_deg" if self.min_azimuth_deg is None else "min_azimuth_deg"
            raise SettingError((key,), "the two limits of azimuth go together")
        if self.min_altitude_deg is not None and self.min_altitude_deg >= self.max_altitude_deg:
            raise SettingError(("min_altitude_deg",), "must be below max_altitude_deg")
        return self


class Mount(Device):
    kind: Literal["mount"]
    slew_timeout_s: float = Field(60, gt=0, le=600)
    # docs/hardware-telescopes.md derives the default.
    sun_margin_deg: float = Field(15, ge=0, le=60)
    base: Base | None = None
    limits: TravelLimits = TravelLimits()
    backend: SimulatedMount | AlpacaMount = Field(discriminator="type")

    @property
    def frame_is_known(self) -> bool:
        return self.base is not None or self.backend.simulated
