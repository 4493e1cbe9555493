"""The instruments that are sensors of a weather station: a pyrheliometer, and one of visibility."""

from collections.abc import Iterator

from pydantic import Field

from slantpath.config.base import DeviceUse, InstrumentSettings


class SensorSettings(InstrumentSettings):
    """Each record of the station gives a reading. `interval_s` is the time between two records."""

    device: str
    path_m: float = Field(1000, ge=10, le=10_000)

    def device_uses(self) -> Iterator[DeviceUse]:
        yield ("device",), self.device, "weather"


class Pyrheliometer(SensorSettings):
    gain: float = Field(1, ge=0.8, le=1.2)
    uncertainty_pct: float = Field(1.5, ge=0, le=20)
    soiling_pct: float = Field(1, ge=0, le=20)
    aerosol_height_m: float = Field(3000, ge=100, le=30_000)
    aerosol_spread: float = Field(1.9, ge=1, le=10)
    steady_s: float = Field(1200, ge=1, le=3600)


class Visibility(SensorSettings):
    max_range_m: float = Field(ge=1000, le=400_000)
    uncertainty_pct: float = Field(15, ge=0, le=100)
