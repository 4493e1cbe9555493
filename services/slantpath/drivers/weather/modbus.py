"""A weather station made of one or more Modbus units on one bus."""

import time
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from slantpath.config.modbus import RtuStation, TcpStation
from slantpath.drivers.keeper import MissedError
from slantpath.drivers.modbus import Bus, SilentUnitError
from slantpath.drivers.modbus_values import CodeError, LikelyCodeError, RegisterError

# A dead unit gets about a tenth of the line's time.
DEAD_REST_TIMEOUTS = 10
# Air that was last read further from it than this has not come to −1 by degrees.
MAX_TEMPERATURE_STEP_C = 3.0


class Silence(NamedTuple):
    """The quantities of one unit that readings leave out, each list in the order of asking."""

    ask_again_s: float
    error: SilentUnitError
    unasked: list[str]
    """Left out only because another of the unit's registers got no answer."""
    mute: list[str]

    @property
    def quantities(self) -> list[str]:
        return self.unasked + self.mute


class ModbusStation:
    """A Modbus station, which counts as working while it gives any one quantity.

    A reading does not wait for units or registers that are known to be silent. The idle checks find
    out which are, by asking for each quantity in turn, and notice their return.
    """

    def __init__(self, settings: TcpStation | RtuStation) -> None:
        self._settings = settings
        self._registers = settings.registers.by_quantity()
        self._turns = deque(self._registers)
        self._silent: dict[int, Silence] = {}
        self._last_temperature_c: float | None = None
        self._bus = Bus(settings)

    def check(self) -> None:
        self._ask_one_silent_unit()
        self._turns.rotate(-1)
        failures = []
        for quantity in self._turns:
            value = self._value(quantity)
            if quantity == "temperature_c":
                value = self._judged_temperature_c({quantity: value})
            if (failure := _failure(quantity, value)) is None:
                break
            failures.append(failure)
        if len(failures) == len(self._turns):
            self._fail(failures)

    def close(self) -> None:
        self._bus.close()

    def read(self) -> dict[str, float | RegisterError]:
        values = {quantity: self._value(quantity) for quantity in self._registers}
        if "temperature_c" in values:
            values["temperature_c"] = self._judged_temperature_c(values)
        failures = [failure for each in values.items() if (failure := _failure(*each))]
        if len(failures) == len(values):
            self._fail(failures)
        return values

    def _value(self, quantity: str) -> float | RegisterError:
        unit = self._unit(quantity)
        if (silence := self._silent.get(unit)) and quantity in silence.quantities:
            return silence.error
        if isinstance(value := self._ask(quantity), SilentUnitError):
            mute = [quantity, *(silence.mute if silence else [])]
            unasked = [each for each in self._quantities_of(unit) if each not in mute]
            # One time-out's rest lets a late answer pass, and one lost frame cost little.
            self._silent[unit] = Silence(self._after_s(timeouts=1), value, unasked, mute)
        return value

    def _ask(self, quantity: str) -> float | RegisterError:
        try:
            return self._bus.read(self._registers[quantity])
        except RegisterError as error:
            return error

    def _judged_temperature_c(
        self, values: dict[str, float | RegisterError]
    ) -> float | RegisterError:
        """A −1 is frost only if the air was seen to come there, and its unit gives no code."""
        value, last_c = values["temperature_c"], self._last_temperature_c
        if isinstance(value, LikelyCodeError) and value.is_minus_one and last_c is not None:
            others = set(self._quantities_of(self._unit("temperature_c"))) - {"temperature_c"}
            unit_has_failed = any(isinstance(values.get(each), CodeError) for each in others)
            if not unit_has_failed and abs(value.value - last_c) <= MAX_TEMPERATURE_STEP_C:
                value = value.value
        self._last_temperature_c = None if isinstance(value, RegisterError) else value
        return value

    def _ask_one_silent_unit(self) -> None:
        """Take its quantities back, up to the first that gets no answer, which then comes last."""
        unit = min(self._silent, key=lambda each: self._silent[each].ask_again_s, default=None)
        if unit is None or self._silent[unit].ask_again_s > time.monotonic():
            return
        silence = self._silent.pop(unit)
        for quantity in silence.quantities:
            (silence.unasked or silence.mute).remove(quantity)
            if isinstance(error := self._ask(quantity), SilentUnitError):
                silence.mute.append(quantity)
                ask_again_s = self._after_s(1 if silence.unasked else DEAD_REST_TIMEOUTS)
                self._silent[unit] = silence._replace(ask_again_s=ask_again_s, error=error)
                if len(silence.quantities) < len(self._quantities_of(unit)):
                    # The unit's other registers may be asked for at any moment.
                    self._bus.let_late_answer_pass()
                return

    def _after_s(self, timeouts: int) -> float:
        return time.monotonic() + timeouts * self._settings.answer_timeout_s

    def _fail(self, failures: Sequence[RegisterError]) -> NoReturn:
        # While the line works, or may, opening it anew would only forget what is silent.
        for failure in failures:
            if not isinstance(failure, SilentUnitError):
                raise MissedError(str(failure)) from failure
        if any(silence.unasked for silence in self._silent.values()):
            raise MissedError(str(failures[0])) from failures[0]
        self._bus.let_late_answer_pass()
        raise failures[0]

    def _quantities_of(self, unit: int) -> list[str]:
        return [quantity for quantity in self._registers if self._unit(quantity) == unit]

    def _unit(self, quantity: str) -> int:
        return self._settings.unit_of(self._registers[quantity])


def _failure(quantity: str, value: float | RegisterError) -> RegisterError | None:
    if quantity.endswith("_w_per_m2") and isinstance(value, LikelyCodeError) and value.is_minus_one:
        # It is no value, but a working radiometer may give it all night.
        return None
    return value if isinstance(value, RegisterError) else None
