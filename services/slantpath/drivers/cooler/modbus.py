"""A temperature controller on Modbus."""

from datetime import datetime, timedelta

from slantpath.config.modbus import Register, RtuCooler, TcpCooler
from slantpath.drivers.keeper import MissedError
from slantpath.drivers.modbus import Bus, SilentUnitError
from slantpath.drivers.modbus_values import LikelyCodeError, RegisterError
from slantpath.runtime.clock import Clock
from slantpath.runtime.logs import log

SET_POINT_TOLERANCE_C = 0.01
# Many controllers keep the set point in EEPROM, which wears out.
REWRITE_AFTER = timedelta(minutes=10)
POSSIBLE_C = (-60, 150)
# A common error code is a temperature only if it is about the one that the cooler aims for.
NEAR_SET_POINT_C = 3.0


class ModbusCooler:
    def __init__(self, settings: TcpCooler | RtuCooler, set_point_c: float, clock: Clock) -> None:
        self._registers = settings.registers
        self._set_point_c = set_point_c
        self._clock = clock
        self._written: datetime | None = None
        self._bus = Bus(settings)

    def check(self) -> None:
        self.hold(self._set_point_c)
        self.temperature_c()

    def close(self) -> None:
        self._bus.close()

    def temperature_c(self) -> float:
        temperature_c, may_be_code = self._read(self._registers.temperature_c)
        is_code = may_be_code and abs(temperature_c - self._set_point_c) > NEAR_SET_POINT_C
        if is_code or not POSSIBLE_C[0] <= temperature_c <= POSSIBLE_C[1]:
            raise MissedError(
                f"the cooler reads {temperature_c:g} °C; check its sensor, "
                "and the register's scale, data_type and word_order"
            )
        return temperature_c

    def hold(self, set_point_c: float) -> None:
        self._set_point_c, register = set_point_c, self._registers.set_point_c
        (found_c, _), now = self._read(register), self._clock.now()
        if self._is_right(found_c):
            return
        if self._written is None or abs(now - self._written) >= REWRITE_AFTER:
            log.info("writing the set point", found_c=found_c, set_point_c=set_point_c)
            self._written = now
            try:
                self._bus.write(register, set_point_c)
            except RegisterError as error:
                if isinstance(error, SilentUnitError):
                    self._bus.let_late_answer_pass()
                raise MissedError(f"cannot write the set point: {error}") from error
            found_c, _ = self._read(register)
        if not self._is_right(found_c):
            raise MissedError(
                f"the cooler keeps a set point of {found_c:g} °C instead of {set_point_c:g} °C; "
                "check its limits and its write lock, and that nothing else sets it"
            )

    def _read(self, register: Register) -> tuple[float, bool]:
        """The register's value, and whether that is also a common error code."""
        try:
            return self._bus.read(register), False
        except LikelyCodeError as error:
            return error.value, True
        except SilentUnitError:
            self._bus.let_late_answer_pass()
            raise
        except RegisterError as error:
            # Opening anew would cure nothing, and would forget the last write.
            raise MissedError(str(error)) from error

    def _is_right(self, found_c: float) -> bool:
        register = self._registers.set_point_c
        step_c = 0 if register.data_type.startswith("float") else abs(register.scale)
        return abs(found_c - self._set_point_c) <= step_c / 2 + SET_POINT_TOLERANCE_C
