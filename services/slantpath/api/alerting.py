"""The Python client of the alerting service."""

import time
from collections.abc import Iterator
from datetime import datetime

from slantpath.api.addresses import default_address
from slantpath.api.credentials import Credentials
from slantpath.api.streams import RECONNECT_PAUSE_S, OnOutage, StreamingPeer
from slantpath.api.times import to_timestamp
from slantpath.api.v1 import alerting_pb2 as messages
from slantpath.api.v1 import alerting_pb2_grpc
from slantpath.api.v1.alerting_pb2 import Alert, AlertEvent, Silence
from slantpath.errors import UnavailableError


class AlertingClient(StreamingPeer):
    """A client of the alerting service.

    It raises the errors of `slantpath.errors`. Close it, or use it in a `with` block.
    """

    def __init__(
        self,
        address: str = default_address("alerting"),
        name: str = "alerting service",
        credentials: Credentials | None = None,
    ) -> None:
        super().__init__(address, name, credentials)
        self._stub = alerting_pb2_grpc.AlertingServiceStub(self.channel)

    def alerts(self, *, include_held_back: bool = False) -> list[Alert]:
        """The alerts that are pending or firing, the oldest first."""
        request = messages.ListAlertsRequest(include_held_back=include_held_back)
        with self.calling():
            return list(self._stub.ListAlerts(request).alerts)

    def history(
        self, start: datetime | None = None, end: datetime | None = None
    ) -> Iterator[AlertEvent]:
        """The changes from `start` up to but not including `end`, the earliest first."""
        request = messages.ListAlertEventsRequest(
            start_time=to_timestamp(start) if start else None,
            end_time=to_timestamp(end) if end else None,
        )
        for page in self.pages(self._stub.ListAlertEvents, request):
            yield from page.events

    def watch(
        self, after_sequence: int | None = None, *, on_outage: OnOutage = lambda _: None
    ) -> Iterator[AlertEvent]:
        """Each new change, or each after `after_sequence`, exactly once, until `close`."""
        request = messages.WatchAlertsRequest(after_sequence=after_sequence)
        for answer in self.resuming(self._stub.WatchAlerts, request, on_outage):
            if answer.HasField("event"):
                yield answer.event

    def watch_from_present(self, *, on_outage: OnOutage = lambda _: None) -> Iterator[AlertEvent]:
        """Each open alert as the change to its state, then each new change, until `close`."""
        reported = False
        while not self._closed:
            try:
                with self.calling():
                    present = self._stub.ListAlerts(messages.ListAlertsRequest())
            except UnavailableError as error:
                if not (reported or self._closed):
                    reported = True
                    on_outage(error)
                time.sleep(RECONNECT_PAUSE_S)
                continue
            for alert in present.alerts:
                since = alert.fire_time if alert.HasField("fire_time") else alert.start_time
                yield AlertEvent(time=since, change=alert.state, alert=alert)
            yield from self.watch(present.last_sequence, on_outage=on_outage)

    def acknowledge(self, alert_id: int, author: str, comment: str = "") -> Alert:
        request = messages.AcknowledgeAlertRequest(id=alert_id, author=author, comment=comment)
        with self.calling():
            return self._stub.AcknowledgeAlert(request).alert

    def silence(
        self, name: str, duration_s: float, *, reason: str, author: str, subject: str = ""
    ) -> Silence:
        """Silence alerts for a time. An empty name means every rule, an empty subject every one."""
        request = messages.CreateSilenceRequest(
            name=name, subject=subject, duration_s=duration_s, reason=reason, author=author
        )
        with self.calling():
            return self._stub.CreateSilence(request).silence

    def silences(self) -> list[Silence]:
        with self.calling():
            return list(self._stub.ListSilences(messages.ListSilencesRequest()).silences)

    def end_silence(self, silence_id: int) -> Silence:
        with self.calling():
            return self._stub.EndSilence(messages.EndSilenceRequest(id=silence_id)).silence
