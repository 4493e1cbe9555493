"""A weather station made of one or more Modbus units on one bus."""

import time
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from slantpath.config.modbus import RtuStation, TcpStation
from slantpath.drivers.keeper import MissedError
from slantpath.drivers.modbus import Bus, SilentUnitError
from slantpath.drivers.modbus_values import LikelyCodeError, RegisterError

# A dead unit gets about a tenth of the line's time.
DEAD_REST_TIMEOUTS = 10
# Air that was last read further from it than this has not come to −1 by degrees.
MAX_TEMPERATURE_STEP_C = 3.0


class Silence(NamedTuple):
    ask_again_s: float
    quantity: str
    error: SilentUnitError


class ModbusStation:
    """A Modbus station, which counts as working while it gives any one quantity.

    A reading does not wait for units that are known to be silent. The idle checks find out which
    are, by asking for each quantity in turn, and notice their return.
    """

    def __init__(self, settings: TcpStation | RtuStation) -> None:
        self._settings = settings
        self._registers = settings.registers.by_quantity()
        self._turns = deque(self._registers)
        self._silent: dict[int, Silence] = {}
        self._last_temperature_c: float | None = None
        self._bus = Bus(settings)

    def check(self) -> None:
        self._turns.rotate(-1)
        failures = []
        for quantity in self._turns:
            if (failure := _failure(quantity, self._value(quantity))) is None:
                break
            failures.append(failure)
        self._ask_one_silent_unit()
        if len(failures) == len(self._turns):
            self._fail(failures)

    def close(self) -> None:
        self._bus.close()

    def read(self) -> dict[str, float | RegisterError]:
        values: dict[str, float | RegisterError] = {}
        # The temperature comes last, as its unit's other registers help to judge it.
        for quantity in sorted(self._registers, key=lambda name: name == "temperature_c"):
            unit = self._unit(quantity)
            unit_has_failed = any(
                isinstance(value, LikelyCodeError) and self._unit(other) == unit
                for other, value in values.items()
            )
            values[quantity] = self._value(quantity, unit_has_failed)
        failures = [failure for each in values.items() if (failure := _failure(*each))]
        if len(failures) == len(values):
            self._fail(failures)
        return values

    def _value(self, quantity: str, unit_has_failed: bool = False) -> float | RegisterError:
        if silence := self._silent.get(self._unit(quantity)):
            return silence.error
        try:
            value = self._bus.read(self._registers[quantity])
        except SilentUnitError as error:
            self._note_silence(quantity, error, rest_timeouts=1)
            return error
        except LikelyCodeError as error:
            is_frost = quantity == "temperature_c" and self._may_be_frost(error)
            return error.value if is_frost and not unit_has_failed else error
        except RegisterError as error:
            return error
        if quantity == "temperature_c":
            self._last_temperature_c = value
        return value

    def _may_be_frost(self, code: LikelyCodeError) -> bool:
        last_c = self._last_temperature_c
        is_near = last_c is None or abs(code.value - last_c) <= MAX_TEMPERATURE_STEP_C
        return code.is_minus_one and is_near

    def _ask_one_silent_unit(self) -> None:
        due = min(self._silent.values(), key=lambda each: each.ask_again_s, default=None)
        if due and due.ask_again_s <= time.monotonic():
            del self._silent[self._unit(due.quantity)]
            if isinstance(error := self._value(due.quantity), SilentUnitError):
                self._note_silence(due.quantity, error, DEAD_REST_TIMEOUTS)

    def _note_silence(self, quantity: str, error: SilentUnitError, rest_timeouts: int) -> None:
        """One time-out's rest lets a late answer pass, and one lost frame cost little."""
        ask_again_s = time.monotonic() + rest_timeouts * self._settings.answer_timeout_s
        self._silent[self._unit(quantity)] = Silence(ask_again_s, quantity, error)

    def _fail(self, failures: Sequence[RegisterError]) -> NoReturn:
        for failure in failures:
            if not isinstance(failure, SilentUnitError):
                # The line works, and opening it anew would forget which units are silent.
                raise MissedError(str(failure)) from failure
        self._bus.let_late_answer_pass()
        raise failures[0]

    def _unit(self, quantity: str) -> int:
        return self._settings.unit_of(self._registers[quantity])


def _failure(quantity: str, value: float | RegisterError) -> RegisterError | None:
    if quantity == "dni_w_per_m2" and isinstance(value, LikelyCodeError) and value.is_minus_one:
        # It is no value, but a sound pyrheliometer may give it all night.
        return None
    return value if isinstance(value, RegisterError) else None
