"""Gives each receiver a thread of its own, and follows changes to the receivers."""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Protocol

from prometheus_client import CollectorRegistry, Gauge

from slantpath.alerting.delivery.destinations import Destination, destinations
from slantpath.alerting.delivery.queues import Queue, known_receivers
from slantpath.alerting.delivery.sender import IDLE_PAUSE_S, QueueSender
from slantpath.api.v1.alerting_pb2 import Alert
from slantpath.config.receivers import Receivers
from slantpath.runtime.clock import Clock
from slantpath.runtime.health import Health
from slantpath.runtime.host import STOP_GRACE_S
from slantpath.runtime.workers import Step, Worker
from slantpath.storage.database import Database

STUCK_S = 900


class DeliveryHost(Protocol):
    """What delivery needs of a plant's `Host`, and of the fleet's."""

    clock: Clock
    stopping: threading.Event
    resources: ExitStack
    metrics: CollectorRegistry
    health: Health

    def repeat(self, part: str, step: Step, *, vital: bool) -> object: ...


class Dispatcher:
    def __init__(
        self,
        host: DeliveryHost,
        database: Database,
        receivers: Callable[[], Receivers],
        firing: Callable[[], list[Alert]],
    ) -> None:
        self._host = host
        self._database = database
        self._receivers = receivers
        self._firing = firing
        self._senders: dict[str, tuple[QueueSender, Worker]] = {}
        self._gauges = _gauges(host.metrics)
        # Register the receivers before any rule runs: one that joins later misses a brief alert.
        wanted = destinations(receivers())
        for name in known_receivers(database) - wanted.keys():
            Queue(database, name).forget()
        for name, destination in wanted.items():
            Queue(database, name).fill(destination.wants)

    def follow_settings(self) -> float:
        wanted = destinations(self._receivers())
        for name in wanted.keys() - self._senders.keys():
            self._start(name, wanted[name])
        for name, (sender, _) in self._senders.items():
            sender.destination = wanted.get(name)
        return IDLE_PAUSE_S

    def problem(self) -> str | None:
        problems = {name: self._problem(name) for name in sorted(self._senders)}
        return "; ".join(f"receiver {n}: {p}" for n, p in problems.items() if p) or None

    def finish(self) -> None:
        """Let messages that are under way be recorded, or the next start would repeat them."""
        deadline = time.monotonic() + STOP_GRACE_S
        for _, worker in list(self._senders.values()):
            worker.join(max(0, deadline - time.monotonic()))

    def _problem(self, name: str) -> str | None:
        sender, worker = self._senders[name]
        return worker.problem() or sender.problem()

    def _start(self, name: str, destination: Destination) -> None:
        queue = Queue(self._database, name)
        sender = QueueSender(queue, destination, self._firing, self._host.clock)
        worker = Worker(f"receiver {name}", sender.step, self._host.stopping, STUCK_S)
        worker.start()
        self._senders[name] = sender, worker
        healthy, backlog, refused = (gauge.labels(name) for gauge in self._gauges)
        healthy.set_function(lambda: self._problem(name) is None)
        backlog.set_function(queue.backlog)
        refused.set_function(queue.refused)


def attach_delivery(
    host: DeliveryHost,
    database: Database,
    receivers: Callable[[], Receivers],
    firing: Callable[[], list[Alert]],
) -> None:
    """Deliver the events that say `notify`. `firing` gives the latest texts of firing alerts."""
    dispatcher = Dispatcher(host, database, receivers, firing)
    host.repeat("receivers", dispatcher.follow_settings, vital=False)
    host.health.add("notifications", dispatcher.problem, vital=False)
    host.resources.callback(dispatcher.finish)


def _gauges(metrics: CollectorRegistry) -> tuple[Gauge, Gauge, Gauge]:
    return (
        Gauge(
            "slantpath_receiver_healthy",
            "0 while a receiver fails or has refused the last message",
            ["receiver"],
            registry=metrics,
        ),
        Gauge(
            "slantpath_notifications_backlog",
            "Messages that a receiver still lacks",
            ["receiver"],
            registry=metrics,
        ),
        Gauge(
            "slantpath_notifications_refused",
            "Messages that a receiver refused for good",
            ["receiver"],
            registry=metrics,
        ),
    )
