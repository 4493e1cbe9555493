"""Builds the gateway on a host. Its own gRPC port serves only health and status."""

import asyncio
import logging
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import AbstractAsyncContextManager

from slantpath.errors import StateError
from slantpath.gateway.feed import Feed, connected
from slantpath.gateway.listening import check_listeners
from slantpath.gateway.opcua.trust import RENEWAL, checked_identity
from slantpath.gateway.web.gauges import Gauges
from slantpath.runtime.expiry import Term
from slantpath.runtime.host import STOP_GRACE_S, Host
from slantpath.runtime.logs import log

Serving = AbstractAsyncContextManager[None]


def attach(host: Host) -> Feed:
    check_listeners(host.plant)
    peers = host.plant.address_of("processor"), host.plant.address_of("alerting")
    clients = host.resources.enter_context(connected(*peers, host.plant.security.credentials()))
    feed = Feed(clients, host.clock, host.plant)
    for name, step in feed.steps.items():
        host.repeat(name, step, vital=False)
    host.metrics.register(Gauges(feed))
    for library in "asyncua", "pymodbus", "uvicorn":
        # They would write a line, which is no JSON, for each bad request.
        logging.getLogger(library).addHandler(logging.NullHandler())
    for name, serving in _servers(host, feed):
        _run(host, name, serving)
    return feed


def _servers(host: Host, feed: Feed) -> Iterator[tuple[str, Serving]]:
    """Only the libraries that are needed are loaded: OPC UA's takes 80 MB."""
    settings = host.plant.gateway
    if settings.web:
        from slantpath.gateway.web import server as web

        yield "web", web.serving(settings.web, feed, host)
    if settings.modbus:
        from slantpath.gateway.modbus import server as modbus

        yield "modbus", modbus.serving(settings.modbus, feed)
    if settings.opcua:
        from slantpath.gateway.opcua import server as opcua

        identity = checked_identity(settings.opcua, host.plant.security)
        if identity and settings.opcua.cert_file:
            term = Term.of(identity.certificate, settings.opcua.cert_file, RENEWAL)
            host.expiry.sources.append(lambda: [term])
        yield "opcua", opcua.serving(settings.opcua, feed, identity)


def _run(host: Host, name: str, serving: Serving) -> None:
    """Each server has a thread and an event loop, so that a busy one holds up no other."""
    listening: Future[None] = Future()

    async def serve() -> None:
        async with serving:
            listening.set_result(None)
            while not host.stopping.is_set():
                await asyncio.sleep(0.1)

    def run() -> None:
        try:
            asyncio.run(serve())
        except (Exception, SystemExit) as error:
            log.exception("unexpected failure", worker=name)
            if not listening.done():
                listening.set_exception(StateError(f"gateway.{name} cannot start: {error}"))

    thread = threading.Thread(target=run, name=name, daemon=True)
    thread.start()
    host.resources.callback(thread.join, STOP_GRACE_S)
    listening.result()

    def problem() -> str | None:
        return None if thread.is_alive() else f"the {name} server has ended"

    host.health.add(name, problem, vital=True)
    host.restart_if(problem)
