"""What the rules tell the engine."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from slantpath.config.alert_rules import Rule


class Key(NamedTuple):
    """What tells one alert from another."""

    name: str
    subject: str = ""


class Condition(Enum):
    BREACHED = auto()
    """Past the threshold: it starts an alert, or keeps one."""
    LINGERING = auto()
    """Within the hysteresis: it keeps an alert that fires, and starts none."""
    CLEAR = auto()


@dataclass(frozen=True)
class Verdict:
    """A rule with no fresh evidence gives no verdict, and its alert stays as it is."""

    key: Key
    condition: Condition
    summary: str = ""
    value: float | None = None
    simulated: bool = False
    causes: tuple[Key, ...] = ()
    """The alerts that would explain this one. While one of them is open, this one is held back."""


def condition(value: float, rule: Rule) -> Condition:
    if value > rule.threshold:
        return Condition.BREACHED
    return Condition.LINGERING if value > rule.threshold - rule.hysteresis else Condition.CLEAR


def agreed_condition(lowest: float, highest: float, rule: Rule) -> Condition:
    """Where instruments differ, all must pass the threshold, and all must be clear to clear it."""
    low, high = condition(lowest, rule), condition(highest, rule)
    return low if low == high else Condition.LINGERING
