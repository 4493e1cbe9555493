"""Sends one receiver's queued notifications, in order."""

import time
from collections.abc import Callable
from dataclasses import replace

from slantpath.alerting.delivery.alertmanager import is_held, is_superseded, still_firing
from slantpath.alerting.delivery.destinations import Destination
from slantpath.alerting.delivery.messages import BusyError, RefusedError
from slantpath.alerting.delivery.queues import Notification, Queue
from slantpath.alerting.delivery.web import post_alerts
from slantpath.api.times import to_microseconds
from slantpath.api.v1.alerting_pb2 import Alert
from slantpath.config.receivers import Alertmanager
from slantpath.errors import SlantpathError
from slantpath.runtime.backoff import Backoff
from slantpath.runtime.clock import Clock
from slantpath.runtime.logs import log

IDLE_PAUSE_S = 0.25
FIRST_RETRY_S = 0.25
LAST_RETRY_S = 30.0
LONGEST_ASKED_PAUSE_S = 900.0


class QueueSender:
    """Works through one queue. Another thread may set `destination`, to None if it is gone."""

    def __init__(
        self,
        queue: Queue,
        destination: Destination,
        firing: Callable[[], list[Alert]],
        clock: Clock,
    ) -> None:
        self.destination: Destination | None = destination
        self._queue = queue
        self._firing = firing
        self._clock = clock
        self._served: Destination | None = destination
        self._unrecorded: Notification | None = None
        self._failure: str | None = None
        self._refusal: str | None = None
        self._backoff = Backoff(FIRST_RETRY_S, LAST_RETRY_S)
        self._retry_at = self._resend_at = 0.0

    def problem(self) -> str | None:
        return self._failure or self._refusal

    def step(self) -> float:
        """Send one message if one is due, and return how long to pause."""
        self._record()
        destination = self.destination
        if destination != self._served:
            if destination is None:
                self._queue.forget()
            self._served, self._failure, self._refusal = destination, None, None
            self._retry_at = self._resend_at = 0
            self._backoff.reset()
        if destination is None:
            return IDLE_PAUSE_S
        self._queue.fill(destination.wants)
        if time.monotonic() < self._retry_at:
            return IDLE_PAUSE_S
        queue = self._queue.notifications()
        try:
            self._unrecorded = self._send_next(destination, queue)
            if not self._unrecorded and isinstance(destination.settings, Alertmanager):
                self._resend(destination.settings, queue)
        except SlantpathError as error:
            asked_s = error.pause_s if isinstance(error, BusyError) else 0
            pause_s = max(self._backoff.next_delay_s(), min(asked_s, LONGEST_ASKED_PAUSE_S))
            self._retry_at = time.monotonic() + pause_s
            self._failure = str(error)
            return IDLE_PAUSE_S
        self._failure = None
        self._backoff.reset()
        return 0 if self._record() else IDLE_PAUSE_S

    def _record(self) -> bool:
        """Record the outcome of the last send, and return whether there was one.

        While the disk is full this fails again and again, and nothing is sent twice.
        """
        if (done := self._unrecorded) is None:
            return False
        self._queue.mark_done(done)
        self._unrecorded = None
        about = {"receiver": self._queue.receiver, "alert_id": done.alert.id}
        about |= {"alert": done.alert.name, "state": done.alert.state}
        if done.refusal:
            log.error("notification refused", cause=done.refusal, **about)
        else:
            log.info("notified", **about)
        return True

    def _send_next(
        self, destination: Destination, queue: list[Notification]
    ) -> Notification | None:
        settings, now = destination.settings, self._clock.now()
        for waiting in (each for each in queue if each.done_us is None):
            if isinstance(settings, Alertmanager):
                if is_held(waiting.alert, queue, settings.hold_s, to_microseconds(now)):
                    continue
                if is_superseded(waiting.alert, queue):
                    return replace(waiting, done_us=to_microseconds(now))
            refusal = self._send(destination, waiting.alert)
            return replace(waiting, done_us=to_microseconds(self._clock.now()), refusal=refusal)
        return None

    def _send(self, destination: Destination, alert: Alert) -> str | None:
        """Send one message, and return the cause if it is refused for good."""
        try:
            destination.send(alert, self._clock.now())
        except RefusedError as refusal:
            self._refusal = f"{refusal} to alert {alert.id}; that message is set aside"
            return str(refusal)
        self._refusal = None
        return None

    def _resend(self, settings: Alertmanager, queue: list[Notification]) -> None:
        """Send the firing alerts again when due: Alertmanager forgets them when it restarts."""
        if time.monotonic() < self._resend_at:
            return
        if alerts := still_firing(queue, self._firing()):
            try:
                post_alerts(settings, alerts, self._clock.now())
                self._refusal = None
            except RefusedError as refusal:
                self._refusal = f"{refusal} to the alerts that still fire"
        self._resend_at = time.monotonic() + settings.resend_s
