"""pymodbus's own server, on loopback or at the far end of a pair of pseudo-terminals."""

import asyncio
import os
import select
import struct
import threading
import tty
from contextlib import ExitStack

from pymodbus.framer import FramerType
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

COOLER_REGISTERS = {
    "temperature_c": {"address": 0, "scale": 0.1},
    "set_point_c": {"address": 1, "scale": 0.1},
}


def cooler_units(temperature=273, set_point=200):
    """A temperature controller that counts in tenths of a degree."""
    return {1: {"holding": {0: [temperature], 1: [set_point]}}}


def words(number_format, number):
    """A number as registers, the most significant first."""
    content = struct.pack(f">{number_format}", number)
    return list(struct.unpack(f">{len(content) // 2}H", content))


class NullModem:
    """Two serial ports joined by a cable. `path` leads to one while the cable is plugged in."""

    def __init__(self, path):
        self._path = path
        (self._near, near), (self._far, far) = os.openpty(), os.openpty()
        self._ports = (near, far)
        for port in self._ports:
            tty.setraw(port)
        self.far_path = os.ttyname(far)
        path.symlink_to(os.ttyname(near))
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def _carry(self):
        other = {self._near: self._far, self._far: self._near}
        while not self._closing.is_set():
            for end in select.select(list(other), [], [], 0.05)[0]:
                os.write(other[end], os.read(end, 4096))

    def close(self):
        self._path.unlink()
        self._closing.set()
        self._thread.join()
        for descriptor in (self._near, self._far, *self._ports):
            os.close(descriptor)


class ModbusServer:
    """`units` is {unit id: {"holding" or "input": {address: words}}}. `silent` ones say nothing.

    `writes` lists each write as (address, words). While `locked`, a write changes nothing.
    """

    def __init__(self, transport, units, port, folder):
        self.silent = set()
        self.writes = []
        self.locked = False
        self._units = units
        self._transport = transport
        self._port = port
        self._serial_port = folder / "ttyUSB0"
        self._running = ExitStack()

    @property
    def link(self):
        """The settings that reach it."""
        if self._transport == "tcp":
            return {"type": "modbus-tcp", "host": "127.0.0.1", "port": self._port}
        if self._transport == "rtu-over-tcp":
            return {"type": "modbus-tcp", "host": "127.0.0.1", "port": self._port, "framing": "rtu"}
        # A pseudo-terminal has no parity.
        return {"type": "modbus-rtu", "serial_port": str(self._serial_port), "parity": "none"}

    def plug_in(self):
        loop = asyncio.new_event_loop()
        thread = threading.Thread(target=loop.run_forever, daemon=True)
        thread.start()
        self._running.callback(loop.close)
        self._running.callback(thread.join)
        self._running.callback(loop.call_soon_threadsafe, loop.stop)
        server = asyncio.run_coroutine_threadsafe(self._serve(), loop).result()
        self._running.callback(
            lambda: asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result()
        )

    def unplug(self):
        self._running.close()

    async def _serve(self):
        devices = [_device(unit, tables, self._note) for unit, tables in self._units.items()]
        if self._transport != "rtu":
            framer = FramerType.SOCKET if self._transport == "tcp" else FramerType.RTU
            address = ("127.0.0.1", self._port)
            server = ModbusTcpServer(
                devices, address=address, framer=framer, trace_packet=self._muffle
            )
        else:
            cable = NullModem(self._serial_port)
            self._running.callback(cable.close)
            server = ModbusSerialServer(devices, port=cable.far_path, trace_packet=self._muffle)
        await server.serve_forever(background=True)
        return server

    async def _note(self, _function, first, address, _count, registers, written):
        if written:
            self.writes.append((address, list(written)))
            if self.locked:
                written[:] = registers[address - first :][: len(written)]

    def _muffle(self, sending, packet):
        unit_at = 6 if self._transport == "tcp" else 0
        return b"" if sending and packet[unit_at] in self.silent else packet


def _device(unit, tables, action):
    def block(table):
        filled = tables.get(table, {}).items()
        data = [SimData(at, values=values, datatype=DataType.REGISTERS) for at, values in filled]
        return data or [SimData(0, datatype=DataType.INVALID)]

    coils, inputs = ([SimData(0, values=False, datatype=DataType.BITS)] for _ in range(2))
    return SimDevice(unit, (coils, inputs, block("holding"), block("input")), action=action)
