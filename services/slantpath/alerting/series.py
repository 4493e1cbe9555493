"""The alerts' history as InfluxDB series."""

from sqlite3 import Row

from slantpath.alerting.states import Change
from slantpath.alerting.store import event_of
from slantpath.api.times import to_microseconds
from slantpath.api.v1.alerting_pb2 import Alert
from slantpath.storage.points import Feed, Fields, Point, truth_tag


def tags_and_fields(alert: Alert) -> tuple[dict[str, str], Fields]:
    tags = {"rule": alert.name, "subject": alert.subject or "plant"}
    # A field that a later point left out would keep its old value, so each is always written.
    fields: Fields = {
        "id": alert.id,
        "state": alert.state,
        "active": alert.state in (Change.PENDING, Change.FIRING) and not alert.cause_id,
        "severity": alert.severity,
        "summary": alert.summary,
        "action": alert.action,
        "value": alert.value if alert.HasField("value") else None,
        "held_back": bool(alert.cause_id),
        "silenced": bool(alert.silence_id),
        "acknowledged_by": alert.acknowledgement.author,
        "fired": alert.HasField("fire_time"),
        "end_ms": to_microseconds(alert.end_time) // 1000,
    }
    tags["simulated"] = truth_tag(alert.simulated)
    return tags, fields


def _points(row: Row) -> list[Point]:
    event = event_of(row)
    tags, fields = tags_and_fields(event.alert)
    return [
        # One point for each alert, which each of its changes overwrites.
        Point("alert", tags, fields, to_microseconds(event.alert.start_time)),
        Point("alert_event", {**tags, "change": event.change}, fields, row["time_us"]),
    ]


FEED = Feed("events", _points, withdrawals={"alert": {"active": False}})
