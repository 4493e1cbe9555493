"""Connections on which every call has a deadline, and failures are Slantpath's own errors."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol, Self, TypeVar, cast

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from slantpath.api.connection import Connection
from slantpath.api.credentials import Credentials, default_credentials
from slantpath.errors import SlantpathError, TlsError, UnavailableError, error_for_status

DEFAULT_DEADLINE_S = 30.0
MAX_ANSWER_BYTES = 128 * 2**20

OPTIONS: list[tuple[str, Any]] = [
    ("grpc.max_receive_message_length", MAX_ANSWER_BYTES),
    # By default gRPC waits up to two minutes before it tries a restarted service again.
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 500),
    ("grpc.use_local_subchannel_pool", 1),
    # Without pings between calls too, a connection that died unannounced would be kept for ever.
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.http2.ping_timeout_ms", 30_000),
    # A proxy that is set for the way out of the plant cannot reach the services inside it.
    ("grpc.enable_http_proxy", 0),
]

# What gRPC says of a connection that failed, and what that means.
TLS_CAUSES = {
    "wrong_version_number": "does not use TLS; unset SLANTPATH_CA_FILE, or check the port",
    "certificate has expired": "has a certificate that has expired; renew it as its log says",
    "certificate_verify_failed": "has a certificate that is not valid under the CA that was given",
    "hostname verification": (
        "has a certificate for other names; renew it with --host, or set SLANTPATH_SERVER_NAME."
        " A driver is in security.own_credentials if, and only if, it has credentials of its own"
    ),
}
HANG_UPS = ("socket closed", "connection reset", "broken pipe", "end of tcp stream", "alert")


class PagedRequest(Protocol):
    page_size: int
    page_token: str


class PagedResponse(Protocol):
    next_page_token: str


Request = TypeVar("Request", bound=PagedRequest)
Response = TypeVar("Response", bound=PagedResponse)


class _DeadlineAndToken(
    grpc.UnaryUnaryClientInterceptor,
    grpc.UnaryStreamClientInterceptor,
    grpc.StreamUnaryClientInterceptor,
    grpc.StreamStreamClientInterceptor,
):
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def _intercept(self, continuation: Any, details: Any, request: Any) -> Any:
        timeout = DEFAULT_DEADLINE_S if details.timeout is None else details.timeout
        metadata = (*(details.metadata or ()), *self._connection.metadata())
        return continuation(details._replace(timeout=timeout, metadata=metadata), request)

    intercept_unary_unary: Any = _intercept
    intercept_unary_stream: Any = _intercept
    intercept_stream_unary: Any = _intercept
    intercept_stream_stream: Any = _intercept


class Peer:
    """The base of every client: a connection to one service.

    Without `credentials`, the environment gives them.
    """

    def __init__(self, address: str, name: str, credentials: Credentials | None = None) -> None:
        self.address = address
        self.name = name
        credentials = credentials or default_credentials.get()().with_environment()
        self.credentials = credentials.towards(name)
        connection = Connection(address, self.credentials, OPTIONS)
        self.channel = grpc.intercept_channel(
            cast(grpc.Channel, connection), _DeadlineAndToken(connection)
        )

    @contextmanager
    def calling(self) -> Iterator[None]:
        """Make calls inside this block, and their failures become `SlantpathError`s."""
        try:
            yield
        except grpc.RpcError as error:
            raise self._translated(error) from error

    def pages(self, method: Callable[[Request], Response], request: Request) -> Iterator[Response]:
        """Every page of a list."""
        with self.calling():
            while True:
                yield (response := method(request))
                if not response.next_page_token:
                    return
                request.page_token = response.next_page_token

    def is_serving(self, part: str = "") -> bool:
        """Whether the service, or one part of it, says that it works."""
        try:
            return self.check_health(part)
        except SlantpathError:
            return False

    def check_health(self, part: str = "", timeout_s: float = 1) -> bool:
        """As `is_serving`, but raises if there is no answer."""
        stub: Any = health_pb2_grpc.HealthStub(self.channel)
        with self.calling():
            answer = stub.Check(health_pb2.HealthCheckRequest(service=part), timeout=timeout_s)
        return bool(answer.status == health_pb2.HealthCheckResponse.SERVING)

    def close(self) -> None:
        self.channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _translated(self, error: grpc.RpcError) -> SlantpathError:
        where, details = f"{self.name} at {self.address}", error.details() or ""
        match error.code():
            case grpc.StatusCode.DEADLINE_EXCEEDED:
                return UnavailableError(f"{where} did not answer in time")
            case grpc.StatusCode.UNAVAILABLE if details.startswith("failed to connect"):
                return self._not_connected(where, details.lower())
            case grpc.StatusCode.UNAUTHENTICATED | grpc.StatusCode.PERMISSION_DENIED as code:
                advice = "give one in SLANTPATH_TOKEN_FILE, SLANTPATH_TOKEN or --config"
                return error_for_status(code.name)(f"{where}: {details}; {advice}")
            case grpc.StatusCode.UNAVAILABLE | grpc.StatusCode.CANCELLED:
                return UnavailableError(f"{where}: {details}")
            case grpc.StatusCode.UNIMPLEMENTED:
                return SlantpathError(f"{self.address} is not the {self.name}; check the port")
            case code:
                return error_for_status(code.name)(details)

    def _not_connected(self, where: str, details: str) -> UnavailableError:
        for sign, cause in TLS_CAUSES.items():
            if sign in details:
                return TlsError(f"the {where} {cause}")
        if not any(sign in details for sign in HANG_UPS):
            return UnavailableError(f"nothing answers for the {where}; is it running?")
        # A service that refuses a connection does not say why. One that is stopping looks alike.
        if not self.credentials.ca_file:
            advice = "if it uses TLS, name its CA in SLANTPATH_CA_FILE, or give --config"
        else:
            advice = (
                "if it uses mutual TLS, name a valid certificate from its CA in"
                " SLANTPATH_CERT_FILE and SLANTPATH_KEY_FILE"
            )
        return TlsError(f"the {where} hung up; {advice}")
