"""What the weather station's sensors last said of the air near the ground."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from slantpath.api.times import to_datetime
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.config.logger import MAX_AHEAD
from slantpath.config.sensors import SensorSettings
from slantpath.physics.extinction import Uncertain
from slantpath.processor.instruments.sensor import air_of, sensor_method
from slantpath.studies.results import Reason, ResultFlag

# A logger's records may come this late, and are still taken for the air of the moment.
RECENT = timedelta(minutes=20)


@dataclass(frozen=True)
class SensorValue:
    """A broadband coefficient over `path_m`, before any adaptation to the site."""

    name: str
    time: datetime
    path_m: float
    gases_per_km: float
    aerosol_per_km: float
    deviation_per_km: float
    simulated: bool
    most_seen: float
    """How many times a rise in `aerosol_per_km` a real rise near the ground can be."""
    is_bound: bool
    """The sensor was at its ceiling, so that the air takes no more than this."""
    is_ambiguous: bool
    """What is taken for dust may be thin cloud."""

    @property
    def per_km(self) -> Uncertain[float]:
        return Uncertain(self.gases_per_km + self.aerosol_per_km, self.deviation_per_km)


class SensorValues:
    def __init__(self, settings: Mapping[str, SensorSettings], max_hold: timedelta) -> None:
        self._settings = settings
        self._max_hold = max(max_hold, RECENT)
        self._last: dict[str, SensorValue] = {}

    def observe(self, measurement: Measurement) -> SensorValue | None:
        """Remember and return what a reading says, if it says anything."""
        is_bound = measurement.rejection.reason == Reason.AT_CEILING
        settings = self._settings.get(source := measurement.source)
        if settings is None or not (is_bound or measurement.HasField("extinction")):
            return None
        method = sensor_method(source)
        found = method.near_ground(air_of(measurement.raw, measurement.path_m), settings)
        value = SensorValue(
            source,
            to_datetime(measurement.time),
            measurement.path_m,
            found.gases.value.item(),
            found.aerosol.value.item(),
            found.per_km.deviation.item(),
            measurement.simulated,
            method.most_seen(settings),
            is_bound,
            ResultFlag.DUST_OR_CLOUD in measurement.flags,
        )
        self._last[source] = value
        return value

    def forget(self) -> None:
        self._last.clear()

    def held(self, now: datetime) -> list[SensorValue]:
        """Each sensor's last value, unless it is too old or only a bound."""
        return [each for each in self._within(self._max_hold, now) if not each.is_bound]

    def bound(self, now: datetime) -> SensorValue | None:
        return next((each for each in self._within(self._max_hold, now) if each.is_bound), None)

    def to_learn_from(self, now: datetime) -> list[SensorValue]:
        return [v for v in self._within(RECENT, now) if not (v.is_bound or v.is_ambiguous)]

    def _within(self, age: timedelta, now: datetime) -> list[SensorValue]:
        # A logger's clock may be a little ahead.
        return [each for each in self._last.values() if -MAX_AHEAD <= now - each.time <= age]
