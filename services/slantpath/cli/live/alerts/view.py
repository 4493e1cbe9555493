"""Alerts and their changes as rows for people."""

from google.protobuf.timestamp_pb2 import Timestamp

from slantpath.api.times import iso
from slantpath.api.v1.alerting_pb2 import Alert, AlertEvent

HEADERS = ["Id", "Alert", "Subject", "State", "Severity", "Since (UTC)", "Summary"]
EVENT_HEADERS = ["Time (UTC)", "Change", "Id", "Alert", "Subject", "Summary"]
EVENT_WIDTHS = [20, 12, 4, 20, 14, 0]


def second(time: Timestamp) -> str:
    return iso(Timestamp(seconds=time.seconds))


def as_row(alert: Alert) -> list[str]:
    names = [str(alert.id), alert.name, alert.subject]
    return [*names, alert.state, alert.severity, second(alert.start_time), summary(alert)]


def as_event_row(event: AlertEvent) -> list[str]:
    alert = event.alert
    names = [str(alert.id), alert.name, alert.subject]
    return [second(event.time), event.change, *names, summary(alert)]


def as_live_row(event: AlertEvent) -> list[str]:
    """An alert's change as a row in the columns of the measurements that `up` shows."""
    alert = event.alert
    about = f"{alert.subject}: " if alert.subject not in alert.summary else ""
    advice = f" → {alert.action}" if event.change == "firing" else ""
    text = f"{about}{summary(alert)}{advice}"
    return [second(event.time), "ALERT", f"{alert.name} {event.change}: {text}"]


def summary(alert: Alert) -> str:
    notes = ["simulated"] if alert.simulated else []
    if alert.cause_id:
        notes.append(f"held back by alert {alert.cause_id}")
    if alert.silence_id:
        notes.append(f"silence {alert.silence_id}")
    if alert.HasField("acknowledgement"):
        author, comment = alert.acknowledgement.author, alert.acknowledgement.comment
        notes.append(f"acknowledged by {author}" + (f": {comment}" if comment else ""))
    return alert.summary + (f" ({'; '.join(notes)})" if notes else "")
