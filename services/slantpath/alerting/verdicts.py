"""What the rules tell the engine, and how a value is compared with a rule's threshold."""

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
    """A rule's finding on one subject. Without fresh evidence there is none: the alert stays."""

    key: Key
    condition: Condition
    summary: str = ""
    value: float | None = None
    simulated: bool = False
    causes: tuple[Key, ...] = ()
    """The alerts that would explain this one. While one of them is open, this one is held back."""


def capitalised(text: str) -> str:
    """As a summary begins. `str.capitalize` would lower the other letters."""
    return text[:1].upper() + text[1:]


def condition(value: float, rule: Rule) -> Condition:
    if value > rule.threshold:
        return Condition.BREACHED
    return Condition.LINGERING if value > rule.threshold - rule.hysteresis else Condition.CLEAR


def agreed_condition(lowest: float, highest: float, rule: Rule) -> Condition:
    """The condition of several instruments: breached or clear only if all are, else lingering."""
    low, high = condition(lowest, rule), condition(highest, rule)
    return low if low == high else Condition.LINGERING
