"""The alerting service: it feeds the engine, and attaches what follows the engine's events."""

import threading
from collections.abc import Iterator

from slantpath.alerting import series, status_log
from slantpath.alerting.delivery import attach_delivery
from slantpath.alerting.engine import Engine
from slantpath.alerting.evidence import Evidence, EvidenceClient
from slantpath.alerting.reloading import attach_reloading
from slantpath.alerting.status import Poller
from slantpath.alerting.store import MIGRATIONS, Store
from slantpath.config.alerting import Alerting
from slantpath.errors import UnavailableError
from slantpath.runtime.host import Host
from slantpath.runtime.watchers import Watchers
from slantpath.storage.state import attach_state

RECONNECT_S = 0.5
CATCH_UP_PATIENCE_S = 60.0


class Alerter:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._receivers = host.plant.alerting.receivers
        database = attach_state(host, MIGRATIONS, [series.FEED, status_log.FEED])
        self._status_log = status_log.StatusLog(database, list(host.plant.instruments.fitted))
        self.engine = Engine(host.plant, Store(database), host.clock)
        self.watchers = Watchers(host.stopping)
        self._poller = Poller(host)
        self._processor = host.connect(EvidenceClient, "processor")
        self._batches: Iterator[list[Evidence]] | None = None
        self._up_to_date = threading.Event()

        host.on_stop(self.engine.store.wake)
        host.on_stop(self._up_to_date.set)
        host.repeat("evidence", self.follow, vital=False)
        host.repeat("status", self.poll, vital=True)
        attach_delivery(host, database, lambda: self._receivers, self.engine.firing)
        attach_reloading(host, self.use)

    def follow(self) -> float:
        """Give the engine the next batch of measurements and estimates. Returns the pause in s."""
        batches, self._batches = self._batches, None
        if batches is None:
            self._up_to_date.clear()
            batches = self._processor.batches(dict(self.engine.positions), self._up_to_date.set)
        try:
            batch = next(batches, None)
        except Exception as error:
            self._up_to_date.set()
            if isinstance(error, UnavailableError):
                # An unreachable processor raises an alert, and is no fault of this service.
                return RECONNECT_S
            raise
        if batch:
            self.engine.take(batch)
        self._batches = None if batch is None else batches
        return 0

    def poll(self) -> float:
        """Give the engine the services' status. Returns the pause in s."""
        # Readings that have not been caught up on would look like readings that were never made.
        self._up_to_date.wait(CATCH_UP_PATIENCE_S)
        status = self._poller.poll()
        if not self._host.stopping.is_set():
            self.engine.take_status(status)
            if self._host.plant.influxdb:
                alerts, _ = self.engine.alerts()
                self._status_log.add(status, alerts, self._host.clock.now())
        # Not a reloaded interval: the engine would take slower polls for gaps in the evidence.
        return self._host.plant.alerting.interval_s

    def use(self, settings: Alerting) -> None:
        self.engine.use(settings.rules)
        self._receivers = settings.receivers
