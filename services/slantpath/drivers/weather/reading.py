"""One reading of a station, without the values that cannot be true."""

import numpy as np

from slantpath.api.times import to_timestamp
from slantpath.api.v1.weather_pb2 import Weather
from slantpath.drivers.keeper import Keeper
from slantpath.drivers.weather.device import Logger, Station
from slantpath.formats.weather.messages import as_readings
from slantpath.physics.station.records import POSSIBLE, Records
from slantpath.runtime.clock import Clock
from slantpath.runtime.logs import log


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
            elif np.isnan(plausible := float(POSSIBLE[quantity].kept(np.array(value)))):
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


class LogReader:
    def __init__(self, keeper: Keeper[Logger]) -> None:
        self._keeper = keeper
        self._lacking: list[str] = []

    def read(self) -> Weather:
        newest = self._keeper.use(lambda logger: logger.newest())
        self._lacking = [name for name in newest.values if not newest.has(name)]
        return next(as_readings(newest, logged=True))

    def records_after(self, after_us: int) -> tuple[Records, bool]:
        return self._keeper.use(lambda logger: logger.records_after(after_us))

    def problem(self) -> str | None:
        """Which quantities the last reading lacked."""
        names = ", ".join(self._lacking)
        return f"{names}: empty, an error code, or not possible in its unit" if names else None
