"""The rules about the air. Only instruments and sensors are evidence: a model cannot see dust."""

import math
import statistics
from collections.abc import Sequence
from datetime import datetime

from slantpath.alerting.verdicts import Key, Verdict, agreed_condition
from slantpath.api.times import to_datetime
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.processor_pb2 import DailyMean
from slantpath.config.alert_rules import Rule
from slantpath.config.registry import sensor_sources
from slantpath.physics.extinction import pct_over, per_km_of
from slantpath.physics.imaging.gain_ratio import least_possible_pct

HIGH, RISING = Key("high_extinction"), Key("extinction_rising")
DIRTY = Key("dirty_window")
NO_EVIDENCE = frozenset({"held", "bounded", "dust_or_cloud"})
RISE_WINDOW_MIN = 30
MONTH_HALF_DAYS = 15
MIN_USUAL_DAYS = 7
# In cleaner air a multiple of the usual would be within the instruments' uncertainty.
MIN_USUAL_PER_KM = 0.02


def span_pct(estimate: Estimate) -> tuple[float, float] | None:
    """The least and the most extinction over 1 km, in %, that the instruments give.

    Both are the estimate's own value unless the instruments disagree or one reads less than half of
    what clean air takes, which is left out. None for a model, for a sensor's value that is held or
    in question, or if all are left out.
    """
    each_pct = [source.extinction_pct for source in estimate.sources]
    valid_pct = [pct for pct in each_pct if pct >= least_possible_pct(estimate.path_m) / 2]
    is_sensed = estimate.level in sensor_sources() and NO_EVIDENCE.isdisjoint(estimate.flags)
    if not (valid_pct and (is_sensed or estimate.level == "instruments")):
        return None
    if valid_pct == each_pct and "instruments_disagree" not in estimate.flags:
        valid_pct = [estimate.extinction.extinction_pct]
    over_km = [pct_over(pct, estimate.path_m, 1000) for pct in valid_pct]
    return min(over_km), max(over_km)


def high_extinction(span: tuple[float, float], simulated: bool, rule: Rule) -> Verdict:
    summary = f"The air takes {span[0]:.1f} % over 1 km"
    return Verdict(HIGH, agreed_condition(*span, rule), summary, span[0], simulated)


def extinction_rising(
    span: tuple[float, float], before_pct: float, simulated: bool, rule: Rule
) -> Verdict:
    least, most = (pct - before_pct for pct in span)
    summary = (
        f"Extinction over 1 km went from {before_pct:.1f} to {span[0]:.1f} %"
        f" within {RISE_WINDOW_MIN} minutes"
    )
    return Verdict(
        RISING, agreed_condition(least, most, rule), summary, least, simulated, (HIGH, DIRTY)
    )


def unusual_extinction(multiples: Sequence[float], simulated: bool, rule: Rule) -> Verdict:
    """The verdict on `multiples`: each working instrument's coefficient over its usual one."""
    least = min(multiples)
    summary = f"Extinction is {least:.1f} times what is usual for the month"
    state = agreed_condition(least, max(multiples), rule)
    return Verdict(
        Key("unusual_extinction"), state, summary, least, simulated, (HIGH, RISING, DIRTY)
    )


def usual_per_km(means: Sequence[DailyMean], now: datetime) -> dict[str, float]:
    """Each instrument's median coefficient on finished days within 15 of this date, in any year."""
    days: dict[str, list[float]] = {}
    for mean in means:
        age_days = (now - to_datetime(mean.time)).days
        if age_days > 0 and abs(math.remainder(age_days, 365.25)) <= MONTH_HALF_DAYS:
            days.setdefault(mean.source, []).append(per_km_of(mean.extinction_pct, mean.path_m))
    return {
        source: max(statistics.median(values), MIN_USUAL_PER_KM)
        for source, values in days.items()
        if len(values) >= MIN_USUAL_DAYS
    }
