"""uvicorn, with the plant's TLS and a limit on clients."""

import asyncio
import json
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from slantpath.api.tls import Pem
from slantpath.api.watched import Watched
from slantpath.config.gateway import Web
from slantpath.config.security import Tls
from slantpath.gateway.connections import log_refusal
from slantpath.gateway.feed import Feed
from slantpath.gateway.web.guard import MAX_HEAD_BYTES, Guard
from slantpath.gateway.web.routes import application
from slantpath.runtime.host import Host

# A client has so long to send a request and to take its answer.
EXCHANGE_S = 30.0
HEADERS = [
    # No cache may serve an old value, and the page may load nothing from elsewhere.
    ("Cache-Control", "no-store"),
    ("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'"),
    ("X-Content-Type-Options", "nosniff"),
]
_BUSY = json.dumps({"detail": "the gateway has all the clients that it admits"}).encode()
BUSY = (
    b"HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\nContent-Type: application/json\r\n"
    b"Content-Length: %d\r\n\r\n%s" % (len(_BUSY), _BUSY)
)


@asynccontextmanager
async def serving(settings: Web, feed: Feed, host: Host) -> AsyncIterator[None]:
    class Limited(_Connection):
        max_clients = settings.max_clients

    tls, pem = host.plant.security.tls, host.access.pem
    config = uvicorn.Config(
        Guard(application(host.plant, feed, host.metrics), host.access),
        settings.listen_host,
        settings.port,
        http=Limited,
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        headers=HEADERS,
        h11_max_incomplete_event_size=2 * MAX_HEAD_BYTES,
        timeout_graceful_shutdown=1,
        ssl_context_factory=(lambda *_: _renewing_context(tls, pem)) if tls and pem else None,
    )
    server = uvicorn.Server(config)
    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(server.serve())
        while not server.started:
            await asyncio.sleep(0.01)
        yield
        server.should_exit = True


class _Connection(H11Protocol):
    """uvicorn's own limit would refuse every client once it is reached, and drop no stalled one."""

    max_clients: int
    _is_refused = False
    _dropping: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        if len(self.connections) > self.max_clients:
            log_refusal("web", "`max_clients` are connected", address=(self.client or [""])[0])
            self.connections.discard(self)
            self._is_refused = True
        # A refused one is answered when it has asked, or the answer could be lost to a reset.
        self._allow(1 if self._is_refused else EXCHANGE_S)

    def data_received(self, data: bytes) -> None:
        if self._is_refused:
            self.transport.write(BUSY)
            self.transport.close()
        else:
            super().data_received(data)

    def on_response_complete(self) -> None:
        self._allow(EXCHANGE_S)
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        if self._dropping:
            self._dropping.cancel()
        super().connection_lost(exc)

    def _allow(self, wait_s: float) -> None:
        if self._dropping:
            self._dropping.cancel()
        self._dropping = self.loop.call_later(wait_s, self.transport.abort)


def _renewing_context(tls: Tls, pem: Watched[Pem]) -> ssl.SSLContext:
    """A context that gives each new connection the plant's present certificate and CA."""

    def made() -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(tls.cert_file, tls.key_file)
        if tls.mutual:
            context.verify_mode = ssl.CERT_REQUIRED
            context.load_verify_locations(tls.ca_file)
        return context

    in_use, current = pem.content, made()

    def choose(connection: Any, *_: object) -> None:
        nonlocal in_use, current
        if (found := pem.refreshed()) != in_use:
            with suppress(OSError):
                current, in_use = made(), found
        connection.context = current

    first = made()
    first.sni_callback = choose
    return first
