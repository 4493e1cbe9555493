"""A Modbus connection, over TCP or a serial line, that deals in values instead of registers."""

import logging
import math
import struct
import time
from collections.abc import Callable
from functools import partial

from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.constants import ExcCodes
from pymodbus.exceptions import ConnectionException, ModbusException
from pymodbus.pdu import ModbusPDU

from slantpath.api.addresses import join_address
from slantpath.config.modbus import Register, Rtu, Tcp

# pymodbus would print, in a format of its own, each failure that is raised here.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())


class RegisterError(OSError):
    """The connection works, but this register cannot be read or written."""


class SilentUnitError(RegisterError):
    """A unit does not answer, so none of its other registers is worth asking for now."""


class Bus:
    """One Modbus connection. Once it is lost, calls raise `ConnectionError`: open another."""

    def __init__(self, link: Tcp | Rtu) -> None:
        self._link = link
        self._client: ModbusTcpClient | ModbusSerialClient
        # No retries: on a serial line, the answer to a retry could pass for the next register's.
        if isinstance(link, Tcp):
            self._place = join_address(link.host, link.port)
            advice = "check the address, the cable and the power"
            self._client = ModbusTcpClient(
                link.host, port=link.port, timeout=link.answer_timeout_s, retries=0
            )
        else:
            self._place = link.serial_port
            advice = "check that it exists, that this user may open it, and that nothing else has"
            self._client = ModbusSerialClient(
                link.serial_port,
                baudrate=link.baud_rate,
                parity=link.parity[0].upper(),
                stopbits=link.stop_bits,
                timeout=link.answer_timeout_s,
                retries=0,
            )
        if not self._client.connect():
            raise ConnectionError(f"cannot connect to {self._place}; {advice}")

    def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]

    def read(self, register: Register) -> float:
        data_type = self._client.DATATYPE[register.data_type.upper()]
        _, word_count = data_type.value
        words = self._words(register, word_count)
        number = self._client.convert_from_registers(words, data_type, register.word_order)
        assert isinstance(number, int | float)
        if _is_error_value(number, register):
            raise RegisterError(f"{self._describe(register)} holds its error value")
        return number * register.scale + register.offset

    def write(self, register: Register, value: float) -> None:
        """Write the nearest value that a holding register can hold."""
        client, unit = self._client, self._link.unit_of(register)
        number = (value - register.offset) / register.scale
        try:
            words = client.convert_to_registers(
                number if register.data_type.startswith("float") else round(number),
                client.DATATYPE[register.data_type.upper()],
                register.word_order,
            )
        except struct.error as error:
            raise RegisterError(f"{self._describe(register)} cannot hold {value:g}") from error
        if len(words) == 1:
            write = partial(client.write_register, register.address, words[0])
        else:
            write = partial(client.write_registers, register.address, words)
        self._ask(register, lambda: write(device_id=unit))

    def _words(self, register: Register, count: int) -> list[int]:
        client, unit = self._client, self._link.unit_of(register)
        holding = register.table == "holding"
        read = client.read_holding_registers if holding else client.read_input_registers
        answer = self._ask(register, lambda: read(register.address, count=count, device_id=unit))
        if len(answer.registers) != count:
            raise RegisterError(f"{self._describe(register)} came with the wrong length")
        return list(answer.registers)

    def _ask(self, register: Register, question: Callable[[], ModbusPDU]) -> ModbusPDU:
        try:
            answer = question()
        except (ConnectionException, OSError) as error:
            raise ConnectionError(f"the connection to {self._place} was lost") from error
        except ModbusException as error:
            if isinstance(self._link, Rtu):
                # A serial answer does not name its question, so let a late one pass unheard.
                time.sleep(self._link.answer_timeout_s)
            unit = self._link.unit_of(register)
            raise SilentUnitError(f"unit {unit} on {self._place} does not answer") from error
        if answer.isError():
            reasons = {code.value: code.name.lower().replace("_", " ") for code in ExcCodes}
            reason = reasons.get(answer.exception_code, f"exception {answer.exception_code}")
            raise RegisterError(f"{self._describe(register)} is refused: {reason}")
        return answer

    def _describe(self, register: Register) -> str:
        unit = self._link.unit_of(register)
        return f"{register.table} register {register.address} of unit {unit} on {self._place}"


def _is_error_value(number: float, register: Register) -> bool:
    if register.error_value is None:
        return False
    # A manual's -999.9 is not exactly a 32-bit float.
    tolerance = 1e-7 if register.data_type == "float32" else 0
    return math.isclose(number, register.error_value, rel_tol=tolerance)
