"""What else at the plant can tell how clear the air was at a reading."""

from dataclasses import dataclass
from datetime import timedelta

from slantpath.api.times import to_datetime, to_microseconds
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.config.registry import path_sources
from slantpath.physics.atmosphere.weather_model import PUBLISHED_COEFFICIENT_PER_KM
from slantpath.processor.journal import Journal, Selection
from slantpath.processor.records import Reading

MAX_AGE = timedelta(hours=1)


@dataclass(frozen=True)
class Witnesses:
    """Gives the air's coefficient per km from another instrument, or else from the weather."""

    journal: Journal

    def per_km(self, reading: Reading) -> float | None:
        return self.by_other_instrument(reading) or by_weather(reading)

    def by_other_instrument(self, reading: Reading) -> float | None:
        other = self._other_instrument(reading)
        return other.extinction.coefficient_per_km if other else None

    def change_per_km(self, before: Reading, after: Reading) -> float:
        """The change in the coefficient between two readings, or zero if no witness saw both."""
        first, second = self._other_instrument(before), self._other_instrument(after)
        if first and second and _setup(first) == _setup(second):
            return second.extinction.coefficient_per_km - first.extinction.coefficient_per_km
        earlier, later = by_weather(before), by_weather(after)
        return 0 if earlier is None or later is None else later - earlier

    def _other_instrument(self, reading: Reading) -> Measurement | None:
        """The recent, undoubted measurement of the first other instrument that has one."""
        for other in (each for each in path_sources() if each != reading.source):
            wanted = Selection(other, include_raw=True)
            found = self.journal.newest(wanted, to_microseconds(reading.time))
            if (
                found
                and reading.time - to_datetime(found.time) <= MAX_AGE
                and not found.HasField("doubt")
            ):
                return found
        return None


def _setup(of: Measurement) -> tuple[str, int, float, int]:
    return of.source, of.calibration_version, of.path_m, of.raw.setup_digest


def by_weather(reading: Reading) -> float | None:
    """The coefficient per km from humidity and particles, by the published model, or None."""
    weather = reading.raw.weather
    if weather.HasField("humidity_pct") and weather.HasField("particles_per_litre"):
        return PUBLISHED_COEFFICIENT_PER_KM.predict(
            weather.humidity_pct, weather.particles_per_litre
        )
    return None
