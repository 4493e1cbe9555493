"""Stands between a binary protocol's clients and its library, so that none harms another."""

import asyncio
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from ipaddress import IPv4Network, IPv6Network, ip_address
from typing import cast

from slantpath.runtime.logs import log

# A client may take so long over one request, or to take its answers.
STALL_S = 10.0
# A client that has vanished holds its place for so long.
IDLE_S = 600.0
LOG_EVERY_S = 60.0


class MalformedError(Exception):
    """Bytes that are no request, after which the stream cannot be followed."""

    def __init__(self, answer: bytes) -> None:
        self.answer = answer


@dataclass
class Door:
    """Whom one server admits, and how its requests are framed."""

    name: str
    max_clients: int
    header_bytes: int
    frame_bytes: Callable[[bytes], int]
    """The size of the request that has this header. It raises `MalformedError`."""
    busy: bytes = b""
    """What a client past the limit is told."""
    allowed: Sequence[IPv4Network | IPv6Network] = ()
    """Empty admits every address."""
    clients: set["Connection"] = field(default_factory=set)

    def allows(self, host: str) -> bool:
        address = ip_address(host)
        address = getattr(address, "ipv4_mapped", None) or address
        return not self.allowed or any(address in each for each in self.allowed)

    def close(self) -> None:
        for client in list(self.clients):
            client.abort()


_logged_s: dict[tuple[str, str], float] = {}


def log_refusal(server: str, cause: str, **details: object) -> None:
    """Log each cause at most once a minute, since a refused client soon tries again."""
    now_s = time.monotonic()
    if now_s >= _logged_s.get((server, cause), now_s - LOG_EVERY_S) + LOG_EVERY_S:
        _logged_s[server, cause] = now_s
        log.warning("refused a client", server=server, problem=cause, **details)


class Connection(asyncio.Protocol):
    """Hands the library's protocol whole requests, and one in each turn of the event loop."""

    def __init__(self, door: Door, make_protocol: Callable[[], asyncio.BaseProtocol]) -> None:
        self._door, self._make_protocol = door, make_protocol
        self._loop = asyncio.get_running_loop()
        self._protocol: asyncio.Protocol | None = None
        self._received = bytearray()
        self._is_backed_up = False
        self._turn: asyncio.Handle | None = None
        self._deadline: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport, door = cast(asyncio.Transport, transport), self._door
        if not (peer := transport.get_extra_info("peername")):
            self.abort()
        elif not door.allows(peer[0]):
            log_refusal(door.name, "its address is not in `allowed`", address=peer[0])
            self.abort()
        elif len(door.clients) >= door.max_clients:
            log_refusal(door.name, "`max_clients` are connected", address=peer[0])
            self._end_with(door.busy)
        else:
            door.clients.add(self)
            self._protocol = cast(asyncio.Protocol, self._make_protocol())
            self._protocol.connection_made(transport)
            self._allow(IDLE_S)

    def data_received(self, data: bytes) -> None:
        if not self._received:
            self._allow(STALL_S)
        self._received += data
        self._take_turn()

    def pause_writing(self) -> None:
        self._is_backed_up = True
        self._transport.pause_reading()
        self._allow(STALL_S)

    def resume_writing(self) -> None:
        self._is_backed_up = False
        self._allow(STALL_S if self._received else IDLE_S)
        self._take_turn()

    def connection_lost(self, exc: Exception | None) -> None:
        self._door.clients.discard(self)
        for handle in filter(None, (self._turn, self._deadline)):
            handle.cancel()
        if self._protocol:
            self._protocol.connection_lost(exc)

    def abort(self) -> None:
        self._transport.abort()

    def _take_turn(self) -> None:
        if self._is_backed_up or self._protocol is None or self._transport.is_closing():
            return
        try:
            request = self._whole_request()
        except MalformedError as error:
            self._end_with(error.answer)
            return
        if request and self._received:
            self._transport.pause_reading()
            self._turn = self._loop.call_soon(self._take_turn)
        else:
            self._transport.resume_reading()
        if request:
            self._allow(STALL_S if self._received else IDLE_S)
            self._protocol.data_received(request)

    def _whole_request(self) -> bytes:
        if len(self._received) < self._door.header_bytes:
            return b""
        size = self._door.frame_bytes(bytes(self._received[: self._door.header_bytes]))
        if len(self._received) < size:
            return b""
        request = bytes(self._received[:size])
        del self._received[:size]
        return request

    def _allow(self, wait_s: float) -> None:
        if self._deadline:
            self._deadline.cancel()
        self._deadline = self._loop.call_later(wait_s, self.abort)

    def _end_with(self, answer: bytes) -> None:
        self._transport.write(answer)
        self._transport.close()
        self._allow(STALL_S)
