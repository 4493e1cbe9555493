"""Hosts one service: its gRPC server, background work, health, metrics and orderly end."""

import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Protocol, Self, TypeVar

import grpc
from google.protobuf.descriptor import FileDescriptor
from grpc_health.v1 import health, health_pb2_grpc
from grpc_reflection.v1alpha import reflection
from prometheus_client import CollectorRegistry, ProcessCollector

from slantpath.api.addresses import LOOPBACK, is_loopback, join_address, split_address
from slantpath.api.channel import MAX_ANSWER_BYTES, Peer
from slantpath.api.credentials import Credentials
from slantpath.api.v1 import status_pb2, status_pb2_grpc
from slantpath.config.plant import Plant
from slantpath.config.security import Role
from slantpath.errors import StateError
from slantpath.runtime.access import Access
from slantpath.runtime.clock import Clock
from slantpath.runtime.expiry import Expiry, tls_terms
from slantpath.runtime.health import LIVENESS, Check, Health
from slantpath.runtime.interceptor import Interceptor
from slantpath.runtime.logs import log
from slantpath.runtime.monitoring import monitoring
from slantpath.runtime.servicer import StatusServicer
from slantpath.runtime.workers import Step, Worker

Servicer = TypeVar("Servicer")
Client = TypeVar("Client", bound=Peer)

# Each open stream holds a thread. Threads are made only as they are needed.
MAX_THREADS = 320
STOP_GRACE_S = 3.0
# A dark frame has four bytes for each pixel of the sensor, and a field has long lists of ids.
MAX_REQUEST_BYTES = {"calibration": MAX_ANSWER_BYTES, "processor": 16 * 2**20}
# Left to tune itself, gRPC takes in tens of MB of each upload that waits for its turn.
OWN_OPTIONS = {"validator": [("grpc.http2.bdp_probe", 0), ("grpc.http2.lookahead_bytes", 2**19)]}


class PlantSource(Protocol):
    """Where the settings came from, for a service that reloads some."""

    @property
    def config(self) -> Path | None: ...

    def load(self) -> Plant: ...


class Host:
    """Runs one service. It attaches its parts to this, and leaving the `with` block ends them."""

    def __init__(
        self, plant: Plant, name: str, clock: Clock, source: PlantSource | None = None
    ) -> None:
        self.plant = plant
        self.name = name
        self.clock = clock
        self.source = source
        self.stopping = threading.Event()
        self.resources = ExitStack()
        self.metrics = CollectorRegistry()
        self.health = Health(self.metrics)
        self.status = StatusServicer(self.health, clock)
        self._workers: list[Worker] = []
        self._restart_checks: list[Check] = []
        self._on_stop: list[Callable[[], None]] = []
        self.access = Access(plant, name)
        self.expiry = Expiry(self.metrics, clock)
        if (tls := plant.security.tls) and (pem := self.access.pem):
            self.expiry.sources.append(lambda: tls_terms(tls, pem.content))
        self._interceptor = Interceptor(self.metrics, self.access)
        self._server = grpc.server(
            ThreadPoolExecutor(MAX_THREADS),
            interceptors=[self._interceptor],
            maximum_concurrent_rpcs=MAX_THREADS,
            options=[
                # With port reuse, a second plant on the same port would get half of the calls.
                ("grpc.so_reuseport", 0),
                ("grpc.max_receive_message_length", MAX_REQUEST_BYTES.get(name, 4 * 2**20)),
                # These free the streams of clients that vanished.
                ("grpc.keepalive_time_ms", 30_000),
                ("grpc.keepalive_permit_without_calls", 1),
                ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
                *OWN_OPTIONS.get(name, ()),
            ],
        )

    def offer(
        self,
        proto: FileDescriptor,
        add_to_server: Callable[[Servicer, grpc.Server], None],
        servicer: Servicer,
    ) -> None:
        """Serve a gRPC servicer, and list its services in health and reflection."""
        add_to_server(servicer, self._server)
        self.health.api_names += [s.full_name for s in proto.services_by_name.values()]

    def repeat(self, part: str, step: Step, *, vital: bool, stuck_s: float = 300) -> Worker:
        """Run a step over and over in the background, and report its failures as health."""
        worker = Worker(part, step, self.stopping, stuck_s)
        self._workers.append(worker)
        self.health.add(part, worker.problem, vital=vital)
        self.restart_if(lambda: f"{part} is stuck" if worker.stuck else None)
        return worker

    def restart_if(self, check: Check) -> None:
        """Watch for a problem that only a new process can cure."""
        self._restart_checks.append(check)

    def reason_to_restart(self) -> str | None:
        return next(filter(None, (check() for check in self._restart_checks)), None)

    def on_stop(self, wake: Callable[[], None]) -> None:
        """Call this when the service begins to stop, to wake whatever is waiting."""
        self._on_stop.append(wake)

    def connect(self, client: Callable[[str, str, Credentials], Client], service: str) -> Client:
        """A connection to another service of the plant. Only the processor operates others."""
        role = Role.OPERATE if self.name == "processor" else Role.READ
        credentials = self.plant.security.credentials(role)
        connected = client(self.plant.address_of(service), service, credentials)
        self.resources.callback(connected.close)
        return connected

    def start(self) -> None:
        host = self.plant.network.listen_host
        _, port = split_address(self.plant.address_of(self.name))
        require_free_port(self.plant, self.name)
        self.access.listen(self._server, join_address(host, port))
        if self.plant.security.tls or self.plant.security.tokens:
            self.repeat("credentials", self.access.refresh, vital=False)
        if self.expiry.sources:
            self.health.add("certificate", self.expiry.problem, vital=False)
        add_status = status_pb2_grpc.add_StatusServiceServicer_to_server
        self.offer(status_pb2.DESCRIPTOR, add_status, self.status)
        health_pb2_grpc.add_HealthServicer_to_server(self.health.servicer, self._server)
        reflection.enable_server_reflection(
            [*self.health.api_names, health.SERVICE_NAME, reflection.SERVICE_NAME], self._server
        )
        self.health.add(LIVENESS, self.reason_to_restart, vital=True)
        self._workers.append(Worker("health", self.health.refresh, self.stopping, stuck_s=60))
        self.health.refresh()
        self._serve_metrics(host, port)
        self._server.start()
        for worker in self._workers:
            worker.start()
        log.info("serving", address=join_address(host, port))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stopping.set()
        self.health.stop()
        for wake in self._on_stop:
            wake()
        deadline = time.monotonic() + STOP_GRACE_S
        stopped = self._server.stop(STOP_GRACE_S)
        # Left to itself, gRPC spends the whole grace on clients that are connected but idle.
        while not stopped.wait(0.05) and self._interceptor.active_calls:
            pass
        stopped.wait(0.05)
        self._server.stop(None).wait()
        for worker in self._workers:
            if worker.is_alive():
                worker.join(max(0.1, deadline - time.monotonic()))
        self.resources.close()

    def _serve_metrics(self, host: str, grpc_port: int) -> None:
        offset = self.plant.network.metrics_port_offset
        if offset is None:
            return
        ProcessCollector(registry=self.metrics)
        security = self.plant.security
        if not (is_loopback(host) or security.public_metrics or security.allow_unauthenticated):
            host = LOOPBACK
        try:
            self.resources.enter_context(
                monitoring(host, grpc_port + offset, self.metrics, self.health)
            )
        except (OSError, OverflowError) as error:
            # Measuring matters more than being scraped.
            log.warning("cannot serve metrics", port=grpc_port + offset, problem=str(error))


def require_free_port(plant: Plant, service: str) -> None:
    """Refuse a port that cannot be bound, with the cause, which gRPC's own error leaves out."""
    _, port = split_address(plant.address_of(service))
    require_free(service, plant.network.listen_host, port, "--port")


def require_free(listener: str, host: str, port: int, option: str) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise StateError(
            f"{listener} cannot listen on {join_address(host, port)}: {cause}; "
            f"stop what is there, or choose another {option}"
        ) from error
