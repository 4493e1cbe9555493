"""The `devices` section: one driver for each entry."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from slantpath.config.base import Backend, Device, SettingError, SimulatedBackend, Text
from slantpath.config.camera_backends import Camera
from slantpath.config.logger import LoggerFile
from slantpath.config.modbus import RtuCooler, RtuStation, TcpCooler, TcpStation
from slantpath.config.mounts import Mount
from slantpath.config.simulated_telescopes import (
    SimulatedCooler,
    SimulatedSpectrometer,
)


class SimulatedStation(SimulatedBackend):
    type: Literal["simulated"]


class WeatherStation(Device):
    kind: Literal["weather"]
    backend: SimulatedStation | TcpStation | RtuStation | LoggerFile = Field(discriminator="type")

    @model_validator(mode="after")
    def _outwaits_silent_units(self) -> Self:
        if isinstance(link := self.backend, TcpStation | RtuStation):
            units = {link.unit_of(register) for register in link.registers.by_quantity().values()}
            if self.timeout_s <= (needed_s := 2 * link.answer_timeout_s * len(units)):
                why = "twice `answer_timeout_s` for each unit"
                raise SettingError(("timeout_s",), f"must be more than {needed_s:g}: {why}")
        return self


class SeabreezeSpectrometer(Backend):
    type: Literal["seabreeze"]
    serial_number: Text = Field(min_length=1)
    usb_product_id: int | None = Field(None, ge=0, le=0xFFFF)
    saturation_counts: float | None = Field(None, gt=0)
    detector_set_point_c: float | None = Field(None, ge=-50, le=30)


class Spectrometer(Device):
    kind: Literal["spectrometer"]
    backend: SimulatedSpectrometer | SeabreezeSpectrometer = Field(discriminator="type")


class Cooler(Device):
    kind: Literal["cooler"]
    set_point_c: float = Field(27, ge=-40, le=60)
    backend: SimulatedCooler | TcpCooler | RtuCooler = Field(discriminator="type")


AnyDevice = Annotated[
    Camera | WeatherStation | Spectrometer | Mount | Cooler, Field(discriminator="kind")
]
