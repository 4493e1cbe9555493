"""One reading of a station, without the values that cannot be true."""

from typing import NamedTuple

from slantpath.api.times import to_timestamp
from slantpath.api.v1.weather_pb2 import Weather
from slantpath.drivers.keeper import Keeper
from slantpath.drivers.weather.device import Station
from slantpath.runtime.clock import Clock
from slantpath.runtime.logs import log


class PlausibleRange(NamedTuple):
    lowest: float
    highest: float
    overshoot: float = 0
    """How far outside a working sensor strays: a pyrheliometer at night, a hygrometer in fog."""


POSSIBLE = {
    "dni_w_per_m2": PlausibleRange(0, 1420, overshoot=10),
    "humidity_pct": PlausibleRange(0, 100, overshoot=5),
    "temperature_c": PlausibleRange(-60, 65),
    "pressure_hpa": PlausibleRange(400, 1120),
    "wind_m_per_s": PlausibleRange(0, 100, overshoot=0.5),
    "particles_per_litre": PlausibleRange(0, 1e9),
}


def plausible_value(value: float, span: PlausibleRange) -> float | None:
    """The value clipped to its range, or None if it lies beyond the overshoot."""
    if not span.lowest - span.overshoot <= value <= span.highest + span.overshoot:
        return None
    return min(max(value, span.lowest), span.highest)


class Reader:
    def __init__(self, keeper: Keeper[Station], simulated: bool, clock: Clock) -> None:
        self._keeper = keeper
        self._simulated = simulated
        self._clock = clock
        self._problems: dict[str, str] = {}

    def read(self) -> Weather:
        values = self._keeper.use(lambda station: station.read())
        weather = Weather(time=to_timestamp(self._clock.now()), simulated=self._simulated)
        problems = {}
        for quantity, value in values.items():
            if isinstance(value, OSError):
                problems[quantity] = str(value)
            elif (plausible := plausible_value(value, POSSIBLE[quantity])) is None:
                problems[quantity] = (
                    f"{value:g} cannot be true; check the sensor, "
                    "and its register's scale, data_type and word_order"
                )
            else:
                setattr(weather, quantity, plausible)
        self._log_changes(problems)
        return weather

    def problem(self) -> str | None:
        """Which quantities the last reading lacked, and why."""
        return "; ".join(f"{name}: {cause}" for name, cause in self._problems.items()) or None

    def _log_changes(self, problems: dict[str, str]) -> None:
        for quantity in problems.keys() - self._problems.keys():
            log.warning("left unset", quantity=quantity, problem=problems[quantity])
        for quantity in self._problems.keys() - problems.keys():
            log.warning("read again", quantity=quantity)
        # The first cause stands, or health would log each new absurd number.
        self._problems = {name: self._problems.get(name, now) for name, now in problems.items()}
