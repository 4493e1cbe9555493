"""Holds a value against a rule's threshold and hysteresis."""

from slantpath.alerting.verdicts import Condition
from slantpath.config.alert_rules import Rule


def condition(value: float, rule: Rule) -> Condition:
    if value > rule.threshold:
        return Condition.BREACHED
    return Condition.LINGERING if value > rule.threshold - rule.hysteresis else Condition.CLEAR


def agreed_condition(lowest: float, highest: float, rule: Rule) -> Condition:
    """Where instruments differ, all must pass the threshold, and all must be clear to clear it."""
    low, high = condition(lowest, rule), condition(highest, rule)
    return low if low == high else Condition.LINGERING
