"""The `devices` section: one driver for each entry."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from slantpath.config.base import Backend, SettingError, Settings, SimulatedBackend, Text
from slantpath.config.camera_backends import (
    MicroManagerCamera,
    OpenCvCamera,
    ReplayCamera,
    SimulatedCamera,
)
from slantpath.config.modbus import RtuCooler, RtuStation, TcpCooler, TcpStation
from slantpath.config.simulated_telescopes import (
    SimulatedAlignmentCamera,
    SimulatedCooler,
    SimulatedMount,
    SimulatedSpectrometer,
)


class Device(Settings):
    timeout_s: float = Field(5, gt=0, le=600)


class Camera(Device):
    kind: Literal["camera"]
    exposure_ms: float = Field(gt=0, le=10_000)
    backend: (
        SimulatedCamera
        | SimulatedAlignmentCamera
        | MicroManagerCamera
        | OpenCvCamera
        | ReplayCamera
    ) = Field(discriminator="type")


class SimulatedStation(SimulatedBackend):
    type: Literal["simulated"]


class WeatherStation(Device):
    kind: Literal["weather"]
    backend: SimulatedStation | TcpStation | RtuStation = Field(discriminator="type")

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


class AlpacaMount(Backend):
    type: Literal["alpaca"]
    host: str = Field(min_length=1)
    port: int = Field(11_111, ge=1, le=65_535)
    device_number: int = Field(0, ge=0)
    answer_timeout_s: float = Field(2, gt=0, le=60)
    tolerance_deg: float = Field(0.05, gt=0, le=10)


class Mount(Device):
    kind: Literal["mount"]
    slew_timeout_s: float = Field(60, gt=0, le=600)
    backend: SimulatedMount | AlpacaMount = Field(discriminator="type")


class Cooler(Device):
    kind: Literal["cooler"]
    set_point_c: float = Field(27, ge=-40, le=60)
    backend: SimulatedCooler | TcpCooler | RtuCooler = Field(discriminator="type")


AnyDevice = Annotated[
    Camera | WeatherStation | Spectrometer | Mount | Cooler, Field(discriminator="kind")
]
