"""A test notification, which goes straight to a receiver and leaves no trace in the state."""

from datetime import datetime

from slantpath.alerting.delivery.destinations import Destination
from slantpath.api.times import to_timestamp
from slantpath.api.v1.alerting_pb2 import Alert
from slantpath.config.receivers import Alertmanager


def send_test_notification(destination: Destination, plant: str, now: datetime) -> None:
    alert = Alert(
        plant=plant,
        name="test_notification",
        state="firing",
        severity=destination.settings.min_severity,
        summary="This is a test of Slantpath's notifications.",
        action="Nothing.",
        start_time=to_timestamp(now),
        fire_time=to_timestamp(now),
    )
    if isinstance(destination.settings, Alertmanager):
        # No resolution will follow, so it must expire by itself, once it has been routed.
        brief = {"expiry_s": max(destination.settings.hold_s, 60)}
        destination = Destination(destination.settings.model_copy(update=brief))
    destination.send(alert, now)
