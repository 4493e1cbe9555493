"""Follows one instrument's readings, and runs the rules on them."""

from dataclasses import replace

from slantpath.alerting.rules import instruments
from slantpath.alerting.rules.memory import RecentReadings
from slantpath.alerting.verdicts import Condition, Key, Verdict
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.config.alert_rules import Rules
from slantpath.config.registry import instrument

MIN_FAILED_CYCLES = 3
MIN_BREAK_S = 600


def break_s(interval_s: float) -> float:
    """The longest time between two readings, in s, that does not mean the instrument rested."""
    return max(MIN_FAILED_CYCLES * interval_s, MIN_BREAK_S)


def judge_reading(
    measurement: Measurement,
    record: RecentReadings,
    interval_s: float,
    troubles: list[Key],
    causes: tuple[Key, ...],
    rules: Rules,
) -> list[Verdict]:
    """The verdicts on one reading, which is also added to `record`.

    `troubles` are the known faults of this instrument's devices, and `causes` are the alerts that
    could explain a rejection. A rejection that an alert explains is not counted at all. Were it
    only held back, the count would outlast the repair, and come out as a second alert.
    """
    time_s, reason = measurement.time.ToMicroseconds() / 1e6, measurement.rejection.reason
    declared = instrument(measurement.source)
    if reason in declared.natural_reasons:
        reason = ""
    if not 0 <= time_s - record.last_s <= break_s(interval_s):
        record.blind_since_s = None
    record.last_s = time_s
    record.streaks = record.streaks | {reason: record.streaks.get(reason, 0) + 1} if reason else {}

    too_low = None
    if not declared.is_sensor:
        too_low = instruments.below_clean_air(measurement, rules.below_clean_air)
    lost = instruments.pointing_lost(measurement, record.streaks.get(reason, 0), rules)
    verdicts = list(filter(None, (too_low, lost)))
    known = [*troubles, *(v.key for v in verdicts if v.condition == Condition.BREACHED)]
    plausible = too_low is not None and too_low.condition == Condition.CLEAR
    record.per_km = measurement.extinction.coefficient_per_km if plausible else None

    if not reason:
        record.blind_since_s = None
        verdicts += instruments.valid_reading(measurement)
    elif any(rules.named(key.name).enabled for key in known):
        record.blind_since_s = None
        return verdicts
    elif overdue := _no_valid_reading(measurement, record, rules):
        record.outcomes = {}
        return [*verdicts, replace(overdue, causes=causes)]
    following = _count(measurement, reason, record, rules)
    causes = (*causes, Key("no_valid_reading", measurement.source))
    return verdicts + [replace(each, causes=causes) for each in following]


def _no_valid_reading(
    measurement: Measurement, record: RecentReadings, rules: Rules
) -> Verdict | None:
    if record.blind_since_s is None:
        record.blind_since_s = record.last_s
    if sum(record.streaks.values()) < MIN_FAILED_CYCLES or not rules.no_valid_reading.enabled:
        return None
    minutes, why = (record.last_s - record.blind_since_s) / 60, measurement.rejection.detail
    return instruments.no_valid_reading(
        measurement.source, minutes, why, measurement.simulated, rules.no_valid_reading
    )


def _count(
    measurement: Measurement, reason: str, record: RecentReadings, rules: Rules
) -> list[Verdict]:
    minute = int(record.last_s // 60)
    window = range(minute - instruments.REJECTIONS_WINDOW_MIN + 1, minute + 1)
    record.outcomes = {m: counts for m, counts in record.outcomes.items() if m in window}
    counts = record.outcomes.setdefault(minute, {})
    counts[reason] = counts.get(reason, 0) + 1
    if verdicts := instruments.many_rejections(measurement, record, rules.many_rejections):
        unclear = [each.key.subject for each in verdicts if each.condition != Condition.CLEAR]
        record.frequent = [subject.partition("/")[2] for subject in unclear]
    return verdicts
