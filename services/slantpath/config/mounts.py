"""A telescope's mount, and what can stand behind its driver."""

from typing import Literal

from pydantic import Field

from slantpath.config.base import Backend, Device
from slantpath.config.simulated_telescopes import SimulatedMount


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
