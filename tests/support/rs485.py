"""An RS-485 line and its units, byte by byte and without pymodbus."""

import os
import select
import socket
import struct
import threading
import time
import tty
from contextlib import ExitStack, suppress


def framed(content):
    crc = 0xFFFF
    for byte in content:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return content + struct.pack("<H", crc)


class Line:
    """`units` is {unit id: {address: word}}, behind a serial port or a transparent converter.

    `carry` turns a request and its answer, empty if there is none, into the pieces that arrive.
    A piece of None makes the converter hang up. `asked` lists each request's unit.
    """

    def __init__(self, transport, units):
        self.units = units
        self.carry = lambda request, answer: [answer]
        self.asked = []
        self._open = ExitStack()
        self._closing = threading.Event()
        self._listener = self._end = None
        if transport == "serial":
            self._end, port = os.openpty()
            self._open.callback(os.close, port)
            tty.setraw(port)
            self.link = {"type": "modbus-rtu", "serial_port": os.ttyname(port), "parity": "none"}
        else:
            self._listener = self._open.enter_context(socket.create_server(("127.0.0.1", 0)))
            host, port = self._listener.getsockname()
            self.link = {"type": "modbus-tcp", "host": host, "port": port, "framing": "rtu"}
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def send(self, content):
        os.write(self._end, content)

    def close(self):
        self._closing.set()
        self._thread.join()
        self._hang_up()
        self._open.close()

    def _serve(self):
        while not self._closing.is_set():
            ends = [end for end in (self._end, self._listener) if end is not None]
            ready = select.select(ends, [], [], 0.01)[0]
            if self._listener in ready:
                self._hang_up()
                connection, _ = self._listener.accept()
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._end = connection.detach()
            elif ready:
                with suppress(ConnectionError):
                    self._exchange(os.read(self._end, 256))

    def _exchange(self, request):
        for index, piece in enumerate(
            self.carry(request, self._answer(request)) if request else [None]
        ):
            time.sleep(0.01 if index else 0)
            if piece is None:
                self._hang_up()
            else:
                self.send(piece)

    def _hang_up(self):
        if self._end is not None:
            os.close(self._end)
            self._end = None

    def _answer(self, request):
        if framed(request[:-2]) != request:
            return b""
        unit, function, address, count = struct.unpack(">BBHH", request[:6])
        self.asked.append(unit)
        if (held := self.units.get(unit)) is None:
            return b""
        if address not in held:
            return framed(bytes([unit, function | 0x80, 2]))
        if function in (3, 4):
            words = [held[address + offset] for offset in range(count)]
            return framed(struct.pack(f">BBB{count}H", unit, function, 2 * count, *words))
        words = [count] if function == 6 else struct.unpack(f">{count}H", request[7:-2])
        held.update(enumerate(words, address))
        return framed(request[:6])
