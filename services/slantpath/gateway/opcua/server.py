"""asyncua's server, behind the gateway's door."""

import asyncio
import struct
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from asyncua import Server, ua
from asyncua.common.connection import TransportLimits
from asyncua.server.binary_server_asyncio import BinaryServer, OPCUAProtocol
from asyncua.ua.ua_binary import uatcp_to_binary

from slantpath.api.addresses import join_address
from slantpath.config.gateway import OpcUa
from slantpath.gateway.connections import Connection, Door, MalformedError
from slantpath.gateway.feed import Feed
from slantpath.gateway.opcua.nodes import NAMESPACE, Nodes
from slantpath.gateway.opcua.sessions import ReadOnlyServer
from slantpath.gateway.opcua.trust import Identity

# The message's type, the chunk's, and the size of the whole.
HEADER = struct.Struct("<3scI")
REQUESTS = b"HEL", b"OPN", b"MSG", b"CLO"
MIN_CHUNK_BYTES, MAX_CHUNK_BYTES = 16, 65_535
MAX_REQUEST_CHUNKS = 16
# Clients hold answers to the limit that is announced too, and the largest field's ids take 26 MB.
ANNOUNCED_CHUNKS = 1024
REFRESH_EVERY_S = 0.1
SECURED = [
    ua.SecurityPolicyType.Basic256Sha256_Sign,
    ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt,
    ua.SecurityPolicyType.Aes128Sha256RsaOaep_Sign,
    ua.SecurityPolicyType.Aes128Sha256RsaOaep_SignAndEncrypt,
    ua.SecurityPolicyType.Aes256Sha256RsaPss_Sign,
    ua.SecurityPolicyType.Aes256Sha256RsaPss_SignAndEncrypt,
]


@asynccontextmanager
async def serving(settings: OpcUa, feed: Feed, identity: Identity | None) -> AsyncIterator[None]:
    server = _Server(settings)
    await server.init()
    await server.set_application_uri(
        identity.application_uri if identity else f"{NAMESPACE}:gateway"
    )
    release = version("slantpath")
    await server.set_build_info(NAMESPACE, "Slantpath", server.name, release, "", datetime.now(UTC))
    server.set_security_policy(SECURED if identity else [ua.SecurityPolicyType.NoSecurity])
    server.set_identity_tokens([ua.AnonymousIdentityToken])
    if identity:
        server.iserver.certificate, server.iserver.private_key = identity.certificate, identity.key
    nodes = Nodes(server, feed)
    await nodes.create()
    server.iserver.before_reading = nodes.refresh

    async def keep_fresh() -> None:
        while True:
            await nodes.refresh()
            await asyncio.sleep(REFRESH_EVERY_S)

    # In a group, so that a failure to refresh ends the server, and freezes no subscription.
    async with server, asyncio.TaskGroup() as tasks:
        refreshing = tasks.create_task(keep_fresh())
        yield
        refreshing.cancel()


def frame_bytes(header: bytes) -> int:
    kind, _, size = HEADER.unpack(header)
    if kind not in REQUESTS:
        raise MalformedError(_error(ua.StatusCodes.BadTcpMessageTypeInvalid))
    if size > MAX_CHUNK_BYTES:
        raise MalformedError(_error(ua.StatusCodes.BadTcpMessageTooLarge))
    if size < MIN_CHUNK_BYTES:
        raise MalformedError(_error(ua.StatusCodes.BadDecodingError))
    return int(size)


def _error(code: int) -> bytes:
    status = ua.StatusCode(code)
    return uatcp_to_binary(ua.MessageType.Error, ua.ErrorMessage(status, status.doc))


class _Server(Server):
    iserver: ReadOnlyServer

    def __init__(self, settings: OpcUa) -> None:
        super().__init__(ReadOnlyServer(settings.max_clients, settings.trusted_clients))
        self._settings = settings
        self.name, self.product_uri = "Slantpath", NAMESPACE
        self.application_type = ua.ApplicationType.Server
        self.set_endpoint(f"opc.tcp://{join_address(settings.listen_host, settings.port)}")
        self.limits = TransportLimits(
            MAX_CHUNK_BYTES, MAX_CHUNK_BYTES, ANNOUNCED_CHUNKS, ANNOUNCED_CHUNKS * MAX_CHUNK_BYTES
        )

    async def start(self) -> None:
        await self._setup_server_nodes()
        await self.iserver.start()
        self.bserver = _Listener(self.iserver, self._settings, self.limits)
        self.bserver.set_policies(self._policies)
        await self.bserver.start()


class _Listener(BinaryServer):
    def __init__(self, server: ReadOnlyServer, settings: OpcUa, limits: TransportLimits) -> None:
        super().__init__(server, settings.listen_host, settings.port, limits)
        busy = _error(ua.StatusCodes.BadTcpServerTooBusy)
        self._door = Door("opcua", settings.max_clients, HEADER.size, frame_bytes, busy)

    def _make_protocol(self) -> Any:
        shared = self.iserver, self._policies, self.clients, self.closing_tasks, self.limits
        return Connection(self._door, lambda: _Channel(*shared))

    async def stop(self) -> None:
        self._door.close()
        await super().stop()


class _Channel(OPCUAProtocol):
    _unfinished_chunks = 0

    async def _process_one_msg(self, header: Any, buf: Any) -> bool:
        is_unfinished = header.ChunkType == ua.ChunkType.Intermediate
        self._unfinished_chunks = self._unfinished_chunks + 1 if is_unfinished else 0
        try:
            if self._unfinished_chunks >= MAX_REQUEST_CHUNKS:
                raise ua.UaStatusCodeError(ua.StatusCodes.BadRequestTooLarge)
            return await super()._process_one_msg(header, buf)
        except Exception as error:
            # asyncua would only log it, and leave the client waiting.
            code = getattr(error, "code", None) or ua.StatusCodes.BadDecodingError
            if self.transport:
                self.transport.write(_error(code))
                self.transport.close()
            return False
