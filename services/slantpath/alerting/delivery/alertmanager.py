"""Decisions that only Alertmanager needs: it keeps a state, where others take messages."""

from collections.abc import Iterable, Sequence

from slantpath.alerting.delivery.messages import is_resolved
from slantpath.alerting.delivery.queues import Notification
from slantpath.alerting.delivery.web import labels
from slantpath.api.times import to_microseconds
from slantpath.api.v1.alerting_pb2 import Alert


def is_held(alert: Alert, queue: Sequence[Notification], hold_s: float, now_us: int) -> bool:
    """Whether a resolution must wait, because its firing arrived late.

    Alertmanager pages no one for an alert that is over before its group is flushed. So an alert
    stays there for as long as it really fired, up to `hold_s`.
    """
    if not is_resolved(alert):
        return False
    sent_us = next(each.done_us for each in queue if each.alert.id == alert.id)
    fired_us = to_microseconds(alert.end_time) - to_microseconds(alert.fire_time)
    return sent_us is not None and 0 <= now_us - sent_us < min(fired_us, hold_s * 1e6)


def is_superseded(alert: Alert, queue: Sequence[Notification]) -> bool:
    """Whether a resolution would also end another alert in Alertmanager, with the same labels."""
    return is_resolved(alert) and any(
        other.id != alert.id and labels(other) == labels(alert) for other in _delivered(queue)
    )


def still_firing(queue: Sequence[Notification], firing: Iterable[Alert]) -> list[Alert]:
    """The alerts that Alertmanager should hold: with the labels sent, and the latest texts."""
    latest = {alert.id: alert for alert in firing}
    alerts = {}
    for delivered in _delivered(queue):
        alert = Alert()
        alert.CopyFrom(delivered)
        current = latest.get(delivered.id, delivered)
        alert.summary, alert.action = current.summary, current.action
        alerts[frozenset(labels(alert).items())] = alert
    return list(alerts.values())


def _delivered(queue: Sequence[Notification]) -> list[Alert]:
    return [each.alert for each in queue if each.done_us is not None and not each.refusal]
