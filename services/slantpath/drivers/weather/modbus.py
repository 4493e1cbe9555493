"""A weather station made of one or more Modbus units on one bus."""

from collections.abc import Iterator

from slantpath.config.modbus import RtuStation, TcpStation
from slantpath.drivers.modbus import Bus, RegisterError, SilentUnitError


class ModbusStation:
    """A Modbus station, which counts as working while it gives any one quantity."""

    def __init__(self, settings: TcpStation | RtuStation) -> None:
        self._settings = settings
        self._bus = Bus(settings)

    def check(self) -> None:
        failures = []
        for _, value in self._values():
            if not isinstance(value, RegisterError):
                return
            failures.append(value)
        raise failures[0]

    def close(self) -> None:
        self._bus.close()

    def read(self) -> dict[str, float | RegisterError]:
        values = dict(self._values())
        failures = [value for value in values.values() if isinstance(value, RegisterError)]
        if len(failures) == len(values):
            raise failures[0]
        return values

    def _values(self) -> Iterator[tuple[str, float | RegisterError]]:
        silent: dict[int, RegisterError] = {}
        for quantity, register in self._settings.registers.by_quantity().items():
            unit = self._settings.unit_of(register)
            try:
                yield quantity, silent.get(unit) or self._bus.read(register)
            except RegisterError as error:
                if isinstance(error, SilentUnitError):
                    silent[unit] = error
                yield quantity, error
