"""A Modbus connection, over TCP or a serial line, that deals in values instead of registers."""

import logging
import select
import socket
import struct
import time
from collections.abc import Callable
from functools import partial

from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.constants import ExcCodes
from pymodbus.exceptions import ConnectionException, ModbusException
from pymodbus.framer import FramerType
from pymodbus.pdu import ModbusPDU

from slantpath.api.addresses import join_address
from slantpath.config.modbus import Register, Rtu, Tcp
from slantpath.drivers.modbus_frames import RtuAnswerFilter, TcpAnswerFilter
from slantpath.drivers.modbus_values import Decoder, RegisterError, word_count

# pymodbus would print, in a format of its own, each failure that is raised here.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())


class SilentUnitError(RegisterError):
    """A question got no answer. The unit is dead, or ignores questions for this register."""


class Bus:
    """One Modbus connection. Once it is lost, calls raise `ConnectionError`: open another."""

    def __init__(self, link: Tcp | Rtu) -> None:
        self._link = link
        self._is_serial_line = isinstance(link, Rtu) or link.framing == "rtu"
        self._decoders: dict[Register, Decoder] = {}
        self._client: ModbusTcpClient | ModbusSerialClient
        # No retries: on a serial line, the answer to a retry could pass for the next register's.
        if isinstance(link, Tcp):
            self._place = join_address(link.host, link.port)
            advice = "check the address, the cable and the power"
            self._suspects = "unit_id and framing"
            self._client = ModbusTcpClient(
                link.host,
                port=link.port,
                framer=FramerType.RTU if self._is_serial_line else FramerType.SOCKET,
                timeout=link.answer_timeout_s,
                retries=0,
                trace_packet=RtuAnswerFilter() if self._is_serial_line else TcpAnswerFilter(),
            )
        else:
            self._place = link.serial_port
            advice = "check that it exists, that this user may open it, and that nothing else has"
            self._suspects = "unit_id, baud_rate and parity"
            self._client = ModbusSerialClient(
                link.serial_port,
                baudrate=link.baud_rate,
                parity=link.parity[0].upper(),
                stopbits=link.stop_bits,
                timeout=link.answer_timeout_s,
                retries=0,
                trace_packet=RtuAnswerFilter(),
            )
        if not self._client.connect():
            raise ConnectionError(f"cannot connect to {self._place}; {advice}")

    def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]

    def read(self, register: Register) -> float:
        decoder = self._decoders.setdefault(register, Decoder(register, self._describe(register)))
        return decoder.value(self._words(register, word_count(register)))

    def write(self, register: Register, value: float) -> None:
        """Write the nearest value that a holding register can hold. Read from the bus first."""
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

    def let_late_answer_pass(self) -> None:
        """Call this before a silent unit is asked again, on this connection or the next.

        An answer on a serial line names its unit, but not its question.
        """
        if self._is_serial_line:
            time.sleep(self._link.answer_timeout_s)

    def _words(self, register: Register, count: int) -> list[int]:
        client, unit = self._client, self._link.unit_of(register)
        holding = register.table == "holding"
        read = client.read_holding_registers if holding else client.read_input_registers
        answer = self._ask(register, lambda: read(register.address, count=count, device_id=unit))
        if len(answer.registers) != count:
            raise RegisterError(
                f"{self._describe(register)} came with the wrong length; check {self._suspects}"
            )
        return list(answer.registers)

    def _ask(self, register: Register, question: Callable[[], ModbusPDU]) -> ModbusPDU:
        silence = SilentUnitError(
            f"unit {self._link.unit_of(register)} on {self._place} does not answer for "
            f"{register.table} register {register.address}; "
            f"check its power, its cable, that address, {self._suspects}"
        )
        try:
            self._discard_late_answers()
            answer = question()
        except (ConnectionException, OSError) as error:
            # A gateway may hang up over one dead unit, and still serve the others.
            self.close()
            if self._client.connect():
                raise silence from error
            raise ConnectionError(f"the connection to {self._place} was lost") from error
        except ModbusException as error:
            raise silence from error
        if answer.isError():
            if answer.exception_code == ExcCodes.GATEWAY_NO_RESPONSE:
                raise silence
            reasons = {code.value: code.name.lower().replace("_", " ") for code in ExcCodes}
            reason = reasons.get(answer.exception_code, f"exception {answer.exception_code}")
            raise RegisterError(f"{self._describe(register)} is refused: {reason}")
        return answer

    def _discard_late_answers(self) -> None:
        """pymodbus does so for a serial port, but not for a serial line behind a socket."""
        if self._is_serial_line and isinstance(line := self._client.socket, socket.socket):
            while select.select([line], [], [], 0)[0] and line.recv(4096):
                pass

    def _describe(self, register: Register) -> str:
        unit = self._link.unit_of(register)
        return f"{register.table} register {register.address} of unit {unit} on {self._place}"
