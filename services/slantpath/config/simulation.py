"""The `simulation` section: the world in which simulated devices stand."""

from typing import Literal, Self

from pydantic import Field, model_validator

from slantpath.config.base import SettingError, Settings, UtcTime
from slantpath.config.faults import WINDOW_LOSS_PCT, FaultName
from slantpath.config.simulated_telescopes import SimulatedTelescope


class Fault(Settings):
    name: FaultName
    device: str | None = None
    start: UtcTime | None = None
    end: UtcTime | None = None
    loss_pct: float | None = Field(None, gt=0, lt=100)

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.start and self.end and self.end <= self.start:
            raise SettingError(("end",), "must be after the start")
        if self.loss_pct and self.name not in WINDOW_LOSS_PCT:
            raise SettingError(("loss_pct",), f"is only for {', '.join(WINDOW_LOSS_PCT)}")
        return self


class SimulatedWindow(Settings):
    soiling_pct_per_day: float = Field(ge=0, le=10)
    cleanings: tuple[UtcTime, ...] = Field(min_length=1)


class Simulation(Settings):
    seed: int = Field(0, ge=0)
    sun: Literal["real", "always-up"] = "real"
    aerosol_per_km: float | None = Field(None, ge=0, le=10)
    mixed_layer_m: float = Field(1300, ge=100, le=10_000)
    humidity_pct: float | None = Field(None, ge=0, le=99)
    telescopes: dict[str, SimulatedTelescope] = Field(default_factory=dict)
    windows: dict[str, SimulatedWindow] = Field(default_factory=dict)
    faults: tuple[Fault, ...] = ()
