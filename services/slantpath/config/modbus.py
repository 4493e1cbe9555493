"""How to reach a Modbus weather station or cooler, and where it keeps its values."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from slantpath.config.base import Backend, SettingError, Settings


class Register(Settings):
    """The value is the number in the register times `scale`, plus `offset`.

    These common codes are errors, with or without an `error_value`:

    - `int16`, `int32`: −1, which has all bits set, and both ends of the range, such as 0x7FFF and
      0x8000.
    - `uint16`, `uint32`: All bits set.
    - `float32`, `float64`: −1, NaN and infinity.

    So a pyrheliometer's −1 W/m² at night is unset, and not 0. A station's temperature of −1 before
    scaling is believed only if the last one was believed and within 3 °C, and no other register of
    its unit holds a code. A cooler's is believed within 3 °C of its set point.
    """

    address: int = Field(ge=0, le=65_535)
    """Counted from 0, as on the wire. A manual's 40011 is holding register 10, and its 30011 input
    register 10."""
    table: Literal["holding", "input"] = "holding"
    """Which of the unit's tables holds it."""
    data_type: Literal["int16", "uint16", "int32", "uint32", "float32", "float64"] = "int16"
    """How the number is encoded."""
    word_order: Literal["big", "little"] = "big"
    """`little` if the least significant register comes first. A float that is plausible only in the
    other order is withheld, and the message says so. But about 6 % of first readings of a swapped
    humidity pass, and swapped integers are caught only by their range, so compare the first
    readings with the sensors' own displays."""
    scale: float = 1
    """Brings the number to the quantity's unit. It must not be 0."""
    offset: float = 0
    """Is added after that."""
    error_value: float | None = None
    """The number, before scaling, by which the sensor says that it has failed. Signed or not makes
    no difference: for 16 bits, 65535 and −1 are the same."""
    unit_id: int | None = Field(None, ge=0, le=255)
    """The unit that holds it. By default the back end's."""

    @field_validator("scale")
    @classmethod
    def _is_not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("must not be 0")
        return scale


class Link(Settings):
    unit_id: int = Field(1, ge=0, le=255)
    """For the registers that name none."""
    answer_timeout_s: float = Field(0.5, gt=0, le=60)
    """The limit for one answer. It must exceed a Modbus gateway's own, and a station's `timeout_s`
    must exceed twice this for each unit. Keep it at 2 or less, or a dead unit will now and then
    cost a whole reading."""

    def unit_of(self, register: Register) -> int:
        return self.unit_id if register.unit_id is None else register.unit_id


class Tcp(Link):
    type: Literal["modbus-tcp"]
    host: str = Field(min_length=1)
    """The device's address or name."""
    port: int = Field(502, ge=1, le=65_535)
    """Its port."""
    framing: Literal["tcp", "rtu"] = "tcp"
    """`rtu` is RTU over TCP, for a converter that passes the serial line's bytes on unchanged."""


class Rtu(Link):
    type: Literal["modbus-rtu"]
    serial_port: str = Field(min_length=1)
    """Such as `/dev/ttyUSB0` or `COM3`. No other driver can share it. An adapter that echoes needs
    no setting."""
    baud_rate: int = Field(19_200, gt=0)
    """The line's speed."""
    parity: Literal["none", "even", "odd"] = "even"
    """The line's parity."""
    stop_bits: Literal[1, 2] = 1
    """The line's stop bits."""


class WeatherRegisters(Settings):
    """Give a register for each quantity that the station has, and at least one.

    A quantity is left unset if it is outside its range, is an error code, or its register is
    refused or gets no answer. The log and the health part `sensors` say why. The driver is SERVING
    while any register can be read.
    """

    dni_w_per_m2: Register | None = None
    """Direct normal irradiance, from 0 to 1420. Up to 10 outside counts as the bound."""
    humidity_pct: Register | None = None
    """Relative humidity, from 0 to 100. Up to 5 outside counts as the bound."""
    temperature_c: Register | None = None
    """The air's temperature, from −60 to 65."""
    pressure_hpa: Register | None = None
    """Pressure, not reduced to sea level, from 400 to 1120."""
    wind_m_per_s: Register | None = None
    """Wind speed, from 0 to 100. Up to 0.5 outside counts as the bound."""
    particles_per_litre: Register | None = None
    """A particle counter's reading, from 0 to 10⁹."""
    dhi_w_per_m2: Register | None = None
    """Diffuse horizontal irradiance, from 0 to 1400. Up to 20 outside counts as the bound."""
    ghi_w_per_m2: Register | None = None
    """Global horizontal irradiance, from 0 to 2000. Up to 20 outside counts as the bound."""
    visibility_m: Register | None = None
    """The meteorological optical range, from 1 to 400,000."""
    precipitable_water_mm: Register | None = None
    """The water vapour above the site, from 0.01 to 100."""

    @model_validator(mode="after")
    def _is_not_empty(self) -> Self:
        if not self.by_quantity():
            raise ValueError(f"needs at least one of {', '.join(type(self).model_fields)}")
        return self

    def by_quantity(self) -> dict[str, Register]:
        return {quantity: register for quantity, register in self if register}


class TcpStation(Tcp, Backend):
    """One or more Modbus units on one TCP connection."""

    registers: WeatherRegisters
    """Where each quantity is."""


class RtuStation(Rtu, Backend):
    """One or more Modbus units on one serial line."""

    registers: WeatherRegisters
    """Where each quantity is."""


class CoolerRegisters(Settings):
    """There is no reading while the controller keeps another set point, or gives an error."""

    temperature_c: Register
    """What the controller measures, from −60 to 150."""
    set_point_c: Register
    """A holding register, which is read every second. It is written with function 6, or with 16 if
    it has several words, and not if its `word_order` looks wrong."""

    @model_validator(mode="after")
    def _can_be_written(self) -> Self:
        if self.set_point_c.table != "holding":
            raise SettingError(("set_point_c", "table"), "must be holding, to be written")
        return self


class TcpCooler(Tcp, Backend):
    """A temperature controller on Modbus TCP."""

    registers: CoolerRegisters
    """Where its two values are."""


class RtuCooler(Rtu, Backend):
    """A temperature controller on a serial line."""

    registers: CoolerRegisters
    """Where its two values are."""
