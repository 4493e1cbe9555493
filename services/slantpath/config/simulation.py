"""The `simulation` section: the world in which simulated devices stand."""

from typing import Literal, Self

from pydantic import Field, model_validator

from slantpath.config.base import SettingError, Settings, UtcTime
from slantpath.config.faults import WINDOW_LOSS_PCT, FaultName
from slantpath.config.simulated_telescopes import SimulatedTelescope


class Fault(Settings):
    name: FaultName
    """What goes wrong."""
    device: str | None = None
    """The device that it strikes. Each fault has a default."""
    start: UtcTime | None = None
    """When it begins, in UTC unless it has a zone. By default it has always been there."""
    end: UtcTime | None = None
    """When it ends. By default never."""
    loss_pct: float | None = Field(None, gt=0, lt=100)
    """What `dirty-window`, `dew` or `veiling-glare` takes from the picture."""

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.start and self.end and self.end <= self.start:
            raise SettingError(("end",), "must be after the start")
        if self.loss_pct and self.name not in WINDOW_LOSS_PCT:
            raise SettingError(("loss_pct",), f"is only for {', '.join(WINDOW_LOSS_PCT)}")
        return self


class SimulatedWindow(Settings):
    soiling_pct_per_day: float = Field(ge=0, le=10)
    """How much more of the light it takes each day, in usual air."""
    cleanings: tuple[UtcTime, ...] = Field(min_length=1)
    """When it is cleaned. It is clean until the first."""


class Simulation(Settings):
    seed: int = Field(0, ge=0)
    """Chooses the weather and the landscape."""
    sun: Literal["real", "always-up"] = "real"
    """`always-up`, as in the demo, is 55° high in the south and never behind a cloud. A simulated
    mount then avoids that sun, and a real one still the real sun."""
    aerosol_per_km: float | None = Field(None, ge=0, le=10)
    """A fixed aerosol coefficient at 550 nm. By default the weather's."""
    mixed_layer_m: float = Field(1300, ge=100, le=10_000)
    """The mean depth of the layer that holds the aerosol."""
    humidity_pct: float | None = Field(None, ge=0, le=99)
    """A fixed relative humidity. By default the weather's."""
    telescopes: dict[str, SimulatedTelescope] = Field(default_factory=dict)
    """The truth about each telescope."""
    windows: dict[str, SimulatedWindow] = Field(default_factory=dict)
    """The window before a camera, spectrometer or pyrheliometer, by that device's name."""
    faults: tuple[Fault, ...] = ()
    """`slantpath up --fault NAME` adds one for the whole run."""
