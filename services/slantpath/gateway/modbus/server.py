"""pymodbus's TCP server, made to answer the two reads of registers and nothing else."""

import struct
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, cast

from pymodbus.constants import ExcCodes
from pymodbus.pdu import ModbusPDU
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest
from pymodbus.server import ModbusTcpServer
from pymodbus.server.requesthandler import ServerRequestHandler
from pymodbus.simulator import SimData, SimDevice

from slantpath.config.gateway import Modbus
from slantpath.gateway.connections import Connection, Door, MalformedError
from slantpath.gateway.feed import SILENT_AFTER_S, Feed
from slantpath.gateway.modbus.registers import Registers

# The transaction, the protocol, the length of the rest, the unit and the function.
HEADER = struct.Struct(">HHHBB")
LENGTH_ENDS_AT = 6
MAX_FRAME_BYTES = 260
READ_FRAME_BYTES = 12
READS = ReadHoldingRegistersRequest.function_code, ReadInputRegistersRequest.function_code


@asynccontextmanager
async def serving(settings: Modbus, feed: Feed) -> AsyncIterator[None]:
    server = _Server(settings, Registers(feed))
    await server.serve_forever(background=True)
    try:
        yield
    finally:
        server.door.close()
        await server.shutdown()  # type: ignore[no-untyped-call]


def frame_bytes(header: bytes) -> int:
    _, protocol, length, _, _ = HEADER.unpack(header)
    if protocol:
        raise MalformedError(b"")
    if not HEADER.size <= LENGTH_ENDS_AT + length <= MAX_FRAME_BYTES:
        raise MalformedError(_exception(header, ExcCodes.ILLEGAL_VALUE))
    return int(LENGTH_ENDS_AT + length)


def _exception(request: bytes, code: ExcCodes) -> bytes:
    transaction, _, _, unit, function = HEADER.unpack_from(request)
    return HEADER.pack(transaction, 0, 3, unit, function | 0x80) + bytes([code])


class _Server(ModbusTcpServer):
    def __init__(self, settings: Modbus, registers: Registers) -> None:
        # It insists on a store of values, which no client reaches.
        super().__init__(SimDevice(0, SimData(0)), address=(settings.listen_host, settings.port))
        self.registers = registers
        allowed = settings.allowed_networks
        self.door = Door("modbus", settings.max_clients, HEADER.size, frame_bytes, allowed=allowed)

    def handle_new_connection(self) -> Any:
        return Connection(self.door, super().handle_new_connection)

    def callback_new_connection(self) -> ServerRequestHandler:
        return _Client(self)


class _Client(ServerRequestHandler):
    """One connection. Every unit id gets the same answers."""

    def __init__(self, server: _Server) -> None:
        super().__init__(server, None, None, None)  # type: ignore[no-untyped-call]
        self._registers = server.registers
        self._other_half: tuple[int, int, float] | None = None

    def data_received(self, data: bytes) -> None:
        """pymodbus would also acknowledge writes of file records, and obey diagnostics."""
        if data[HEADER.size - 1] not in READS:
            self.send(_exception(data, ExcCodes.ILLEGAL_FUNCTION))
        elif len(data) != READ_FRAME_BYTES:
            self.send(_exception(data, ExcCodes.ILLEGAL_VALUE))
        else:
            super().data_received(data)

    async def handle_request(self, pdu: ModbusPDU, addr: tuple[Any, ...] | None = None) -> None:
        response = await pdu.datastore_update(cast(Any, self), pdu.dev_id)
        response.transaction_id, response.dev_id = pdu.transaction_id, pdu.dev_id
        self.pdu_send(response, addr)

    async def async_getValues(  # noqa: N802 (pymodbus asks its store by this name)
        self, _unit: int, _function: int, address: int, count: int
    ) -> list[int] | ExcCodes:
        """A low word is given only with its own high word: in one read, or in the very next."""
        registers, end = self._registers, address + count
        held, self._other_half = self._other_half, None
        if end > registers.count:
            return ExcCodes.ILLEGAL_ADDRESS
        image = registers.now()
        words = image[address:end]
        if address in registers.low_words:
            held_address, word, until_s = held or (0, 0, 0)
            if held_address != address or time.monotonic() > until_s:
                return ExcCodes.ILLEGAL_ADDRESS
            words[0] = word
        if end in registers.low_words:
            self._other_half = end, image[end], time.monotonic() + SILENT_AFTER_S
        return words
