"""The instruments that are sensors of a weather station: a pyrheliometer, and one of visibility."""

from collections.abc import Iterator

from pydantic import Field

from slantpath.config.base import DeviceUse, InstrumentSettings


class SensorSettings(InstrumentSettings):
    """Each record of the station gives a reading."""

    device: str
    """The weather station's name in `devices`. A sensor takes the humidity of its own station only.
    """
    path_m: float = Field(1000, ge=10, le=10_000)
    """The slant range of the sensor's measurements."""

    def device_uses(self) -> Iterator[DeviceUse]:
        yield ("device",), self.device, "weather"


class Pyrheliometer(SensorSettings):
    """Each of a station's records of direct normal irradiance (DNI) gives a reading.

    Give the station diffuse or global irradiance, best both, which tell dust from cloud and from a
    slipped sensor. Humidity with temperature gives the water vapour. `interval_s` is how often a
    Modbus station is read, or the time between a logger's records.
    """

    gain: float = Field(1, ge=0.8, le=1.2)
    """What it reads over the true DNI. After a change, `slantpath reprocess` corrects the past."""
    uncertainty_pct: float = Field(1.5, ge=0, le=20)
    """Of its calibration. It only widens the interval."""
    soiling_pct: float = Field(1, ge=0, le=20)
    """The usual dirt on it. It only widens the interval."""
    aerosol_height_m: float = Field(3000, ge=100, le=30_000)
    """The site's aerosol optical depth over its aerosol's extinction at the ground."""
    aerosol_spread: float = Field(1.9, ge=1, le=10)
    """The factor of that height's 90 % interval."""
    steady_s: float = Field(1200, ge=1, le=3600)
    """How long the beam must have been steady."""


class Visibility(SensorSettings):
    """Each of a station's records of visibility gives a reading.

    `interval_s` is how often a Modbus station is read, or the time between a logger's records.
    """

    max_range_m: float = Field(ge=1000, le=400_000)
    """The highest visibility that the sensor reports. Within 2 % of it, a record gives only a
    bound."""
    uncertainty_pct: float = Field(15, ge=0, le=100)
    """Of the visibility."""
