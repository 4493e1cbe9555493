"""Runs the watch and its delivery, with health and metrics. It has no plant and no gRPC."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from prometheus_client import CollectorRegistry

from slantpath.alerting.delivery import attach_delivery
from slantpath.alerting.store import MIGRATIONS, Store
from slantpath.config.fleet import Fleet
from slantpath.fleet.watch import Watch
from slantpath.runtime.clock import Clock
from slantpath.runtime.health import LIVENESS, Health
from slantpath.runtime.host import STOP_GRACE_S, require_free
from slantpath.runtime.logs import log
from slantpath.runtime.monitoring import monitoring
from slantpath.runtime.workers import Step, Worker
from slantpath.storage.database import Database
from slantpath.storage.influx import InfluxClient
from slantpath.storage.salvage import salvage_if_damaged

STUCK_S = 900


class FleetHost:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.stopping = threading.Event()
        self.resources = ExitStack()
        self.metrics = CollectorRegistry()
        self.health = Health(self.metrics)
        self._workers = [Worker("health", self.health.refresh, self.stopping, STUCK_S)]
        self.health.add(LIVENESS, self.reason_to_restart, vital=True)

    def repeat(self, part: str, step: Step, *, vital: bool) -> None:
        self._workers.append(Worker(part, step, self.stopping, STUCK_S))
        self.health.add(part, self._workers[-1].problem, vital=vital)

    def reason_to_restart(self) -> str | None:
        return next((f"{each.name} is stuck" for each in self._workers if each.stuck), None)

    def start(self) -> None:
        for worker in self._workers:
            worker.start()
            self.resources.callback(worker.join, STOP_GRACE_S)
        self.resources.callback(self.stopping.set)


@contextmanager
def watching(fleet: Fleet, clock: Clock) -> Iterator[FleetHost]:
    host = FleetHost(clock)
    with host.resources as resources:
        influxdb = resources.enter_context(closing(InfluxClient(fleet.influxdb)))
        path = fleet.state_dir / "fleet.sqlite"
        if done := salvage_if_damaged(path, MIGRATIONS):
            log.error("salvaged a damaged file", file=str(path), kept_in=str(done.kept_folder))
        database = resources.enter_context(Database(path, MIGRATIONS))
        host.health.add("integrity", lambda: database.damage, vital=True)
        watch = Watch(fleet, influxdb, Store(database), clock)
        host.repeat("watch", watch.look, vital=True)
        host.health.add("influxdb", lambda: watch.problem, vital=False)
        attach_delivery(host, database, lambda: fleet.receivers, watch.firing)
        if fleet.metrics:
            address = fleet.metrics.listen_host, fleet.metrics.port
            require_free("the watch", *address, "metrics.port")
            resources.enter_context(monitoring(*address, host.metrics, host.health))
        host.start()
        yield host
