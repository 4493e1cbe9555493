"""The decisions about one alert, as functions of the time. Times are microseconds since 1970."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum

from slantpath.alerting.verdicts import Condition, Key
from slantpath.api.times import to_microseconds
from slantpath.api.v1.alerting_pb2 import Alert, Silence
from slantpath.config.plant import Plant

GAP_CYCLES = 3
SHORTEST_GAP_S = 10.0


class Change(StrEnum):
    """What can happen to an alert. The first four are also its states."""

    PENDING = "pending"
    FIRING = "firing"
    RESOLVED = "resolved"
    CLEARED = "cleared"
    HELD_BACK = "held_back"
    RELEASED = "released"
    SILENCED = "silenced"
    UNSILENCED = "unsilenced"
    ACKNOWLEDGED = "acknowledged"


@dataclass(frozen=True)
class Timing:
    gap_s: float
    """Evidence that is further apart than this says nothing of the time between."""
    cause_wait_s: float
    """How long the alert of a cause may take to appear."""

    @classmethod
    def of(cls, plant: Plant, cycle_s: float = 0) -> "Timing":
        paces_s = [each.interval_s for each in plant.instruments.fitted.values()]
        poll_s = plant.alerting.interval_s
        slowest_s = max(cycle_s, poll_s, plant.estimate.interval_s, *paces_s)
        return cls(max(GAP_CYCLES * slowest_s, SHORTEST_GAP_S), 2 * poll_s)


@dataclass
class OpenAlert:
    alert: Alert
    seen_us: int
    changed_us: int
    lasted_s: float = 0.0
    causes: tuple[Key, ...] = ()
    confirmed: bool = True
    """False from when its cause holds it back until there is evidence with no such cause."""

    @property
    def key(self) -> Key:
        return Key(self.alert.name, self.alert.subject)


def ending(state: str, condition: Condition) -> Change | None:
    """The state in which this evidence ends an open alert, if it does."""
    if state == Change.FIRING:
        return Change.RESOLVED if condition is Condition.CLEAR else None
    return None if condition is Condition.BREACHED else Change.CLEARED


def counted_s(seen_us: int, now_us: int, timing: Timing) -> float:
    """The seconds since the last evidence that count as duration: none over a gap, like a night."""
    passed_s = (now_us - seen_us) / 1e6
    return passed_s if 0 <= passed_s <= timing.gap_s else 0.0


def is_due(opened: OpenAlert, duration_s: float, now_us: int, timing: Timing) -> bool:
    """Whether a pending alert is to fire."""
    age_s = abs(now_us - to_microseconds(opened.alert.start_time)) / 1e6
    may_be_explained = bool(opened.causes) and age_s < timing.cause_wait_s
    return opened.confirmed and opened.lasted_s >= duration_s and not may_be_explained


def cause_of(opened: OpenAlert, others: Mapping[Key, OpenAlert]) -> Alert | None:
    """The open alert that holds this one back. None once the receivers were told of this one."""
    if opened.alert.notified:
        return None
    for cause in (others[key].alert for key in opened.causes if key in others):
        # Of two that explain each other, one must be heard.
        if opened.alert.id not in (cause.id, cause.cause_id):
            return cause
    return None


def silence_of(key: Key, silences: Iterable[Silence], now_us: int) -> Silence | None:
    for silence in silences:
        about_it = silence.subject in ("", key.subject, part_of(key.subject))
        if silence.name in ("", key.name) and about_it and in_force(silence, now_us):
            return silence
    return None


def part_of(subject: str) -> str:
    """The instrument, device or service in a subject such as "cameras/saturated"."""
    return subject.partition("/")[0]


def in_force(silence: Silence, now_us: int) -> bool:
    return to_microseconds(silence.start_time) <= now_us < to_microseconds(silence.end_time)
