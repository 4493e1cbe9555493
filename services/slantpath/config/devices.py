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
    """A mast in the simulated weather."""

    type: Literal["simulated"]


class WeatherStation(Device):
    """A weather mast. Name it in `instruments.weather`."""

    kind: Literal["weather"]
    backend: SimulatedStation | TcpStation | RtuStation | LoggerFile = Field(discriminator="type")
    """What stands behind the driver, by its `type`."""

    @model_validator(mode="after")
    def _outwaits_silent_units(self) -> Self:
        if isinstance(link := self.backend, TcpStation | RtuStation):
            units = {link.unit_of(register) for register in link.registers.by_quantity().values()}
            if self.timeout_s <= (needed_s := 2 * link.answer_timeout_s * len(units)):
                why = "twice `answer_timeout_s` for each unit"
                raise SettingError(("timeout_s",), f"must be more than {needed_s:g}: {why}")
        return self


class SeabreezeSpectrometer(Backend):
    """An Ocean Optics unit on USB."""

    type: Literal["seabreeze"]
    serial_number: Text = Field(min_length=1)
    """As the unit reports it. If none matches, the log lists those that were found. Put one that is
    all digits in quotes."""
    usb_product_id: int | None = Field(None, ge=0, le=0xFFFF)
    """Look only at this model, which spares the others a claim: `0x101E` for a Flame-S, `0x1026`
    for a NIRQuest512. `lsusb` shows it."""
    saturation_counts: float | None = Field(None, gt=0)
    """A pixel at or above this in any scan is saturated. By default 90 % of the model's full scale,
    as seabreeze gives it. With 16 bits that is 58,981.5, which also catches a detector that clips
    near 60,000."""
    detector_set_point_c: float | None = Field(None, ge=-50, le=30)
    """Turns on the detector's own cooler, as in a NIRQuest, at this temperature. Take it from the
    unit's data sheet, and calibrate the dark levels after a change. By default the cooler is left
    as it is."""


class Spectrometer(Device):
    """One of a telescope's spectrometers."""

    kind: Literal["spectrometer"]
    backend: SimulatedSpectrometer | SeabreezeSpectrometer = Field(discriminator="type")
    """What stands behind the driver, by its `type`."""


class Cooler(Device):
    """The temperature controller of a telescope's spectrometers."""

    kind: Literal["cooler"]
    set_point_c: float = Field(27, ge=-40, le=60)
    """The temperature to hold. It is written only when the controller has another, and to spare its
    EEPROM at most once in ten minutes. The controller's output is not switched on."""
    backend: SimulatedCooler | TcpCooler | RtuCooler = Field(discriminator="type")
    """What stands behind the driver, by its `type`."""


AnyDevice = Annotated[
    Camera | WeatherStation | Spectrometer | Mount | Cooler, Field(discriminator="kind")
]
