"""How to reach a Modbus weather station or cooler, and where it keeps its values."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from slantpath.config.base import Backend, SettingError, Settings


class Register(Settings):
    """The value is the number in the register times `scale`, plus `offset`."""

    address: int = Field(ge=0, le=65_535)
    table: Literal["holding", "input"] = "holding"
    data_type: Literal["int16", "uint16", "int32", "uint32", "float32", "float64"] = "int16"
    word_order: Literal["big", "little"] = "big"
    scale: float = 1
    offset: float = 0
    error_value: float | None = None
    unit_id: int | None = Field(None, ge=0, le=255)

    @field_validator("scale")
    @classmethod
    def _is_not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("must not be 0")
        return scale


class Link(Settings):
    unit_id: int = Field(1, ge=0, le=255)
    answer_timeout_s: float = Field(0.5, gt=0, le=60)

    def unit_of(self, register: Register) -> int:
        return self.unit_id if register.unit_id is None else register.unit_id


class Tcp(Link):
    type: Literal["modbus-tcp"]
    host: str = Field(min_length=1)
    port: int = Field(502, ge=1, le=65_535)
    framing: Literal["tcp", "rtu"] = "tcp"


class Rtu(Link):
    type: Literal["modbus-rtu"]
    serial_port: str = Field(min_length=1)
    baud_rate: int = Field(19_200, gt=0)
    parity: Literal["none", "even", "odd"] = "even"
    stop_bits: Literal[1, 2] = 1


class WeatherRegisters(Settings):
    """Named as in the `Weather` message. A station may lack any of them."""

    dni_w_per_m2: Register | None = None
    humidity_pct: Register | None = None
    temperature_c: Register | None = None
    pressure_hpa: Register | None = None
    wind_m_per_s: Register | None = None
    particles_per_litre: Register | None = None
    dhi_w_per_m2: Register | None = None
    ghi_w_per_m2: Register | None = None
    visibility_m: Register | None = None
    precipitable_water_mm: Register | None = None

    @model_validator(mode="after")
    def _is_not_empty(self) -> Self:
        if not self.by_quantity():
            raise ValueError(f"needs at least one of {', '.join(type(self).model_fields)}")
        return self

    def by_quantity(self) -> dict[str, Register]:
        return {quantity: register for quantity, register in self if register}


class TcpStation(Tcp, Backend):
    registers: WeatherRegisters


class RtuStation(Rtu, Backend):
    registers: WeatherRegisters


class CoolerRegisters(Settings):
    temperature_c: Register
    set_point_c: Register

    @model_validator(mode="after")
    def _can_be_written(self) -> Self:
        if self.set_point_c.table != "holding":
            raise SettingError(("set_point_c", "table"), "must be holding, to be written")
        return self


class TcpCooler(Tcp, Backend):
    registers: CoolerRegisters


class RtuCooler(Rtu, Backend):
    registers: CoolerRegisters
