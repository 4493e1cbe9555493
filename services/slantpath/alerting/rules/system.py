"""The rules about the services and their machines."""

import statistics
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime

from slantpath.alerting.status import widest_clock_gap
from slantpath.alerting.verdicts import Condition, Key, Verdict, condition
from slantpath.api.times import EPOCH
from slantpath.api.v1.validator_pb2 import ResidualSeries
from slantpath.config.alert_rules import Rule
from slantpath.config.registry import plural

REFUSALS_WINDOW_H = 24
RECENT_DAYS = 7
MIN_EARLIER_DAYS = 14
# AOD arrives days late. Older residuals say nothing of the present.
MAX_RESIDUAL_AGE_DAYS = 14


def outage(key: Key, problem: str | None, lasted_s: float, rule: Rule) -> Verdict | None:
    if problem is None:
        return Verdict(key, Condition.CLEAR, f"{key.subject} works", 0)
    if lasted_s < rule.threshold:
        return None
    return Verdict(key, Condition.BREACHED, problem, lasted_s)


def influxdb_backlog(
    rows: Mapping[str, float], rows_before: float, fresh: Collection[str], rule: Rule, cause: str
) -> Verdict | None:
    """The verdict on the total backlog, or None if the service with the largest did not answer.

    A backlog that shrinks, as while a new InfluxDB gets the history, starts no alert.
    """
    if not rows or max(rows, key=rows.__getitem__) not in fresh:
        return None
    total = sum(rows.values())
    state = condition(total, rule)
    if state == Condition.BREACHED and total < rows_before:
        state = Condition.LINGERING
    summary = f"InfluxDB lacks {total:,.0f} rows" + (f": {cause}" if cause else "")
    return Verdict(Key("influxdb_backlog"), state, summary, total)


def influxdb_refusals(count: int, rule: Rule) -> Verdict:
    summary = f"Points that InfluxDB refused in the last {REFUSALS_WINDOW_H} hours: {count:,}"
    return Verdict(Key("influxdb_refusals"), condition(count, rule), summary, count)


def disk_filling(
    used_pct: Mapping[str, float], fresh: Collection[str], rule: Rule
) -> Verdict | None:
    """The verdict on the fullest disk: one for the plant, since its services mostly share one."""
    fullest = max(used_pct, key=lambda name: (used_pct[name], name in fresh), default=None)
    if fullest is None or fullest not in fresh:
        return None
    pct = used_pct[fullest]
    summary = f"The disk of the {fullest} service is {pct:.0f} % full"
    return Verdict(Key("disk_filling"), condition(pct, rule), summary, pct)


def clocks_apart(
    ahead_s: Mapping[str, tuple[float, float]], fresh: Collection[str], rule: Rule
) -> Verdict | None:
    """The verdict on the largest gap between two clocks, in s, beyond the network's delay."""
    if not fresh:
        return None
    first, last, gap_s = widest_clock_gap(ahead_s)
    state = condition(gap_s, rule)
    if state != Condition.CLEAR and not (first in fresh and last in fresh):
        return None
    summary = f"The clock of {first} is {gap_s:.2f} s ahead of that of {last}"
    return Verdict(Key("clocks_apart"), state, summary if gap_s else "The clocks agree", gap_s)


def model_drift(residuals: Sequence[ResidualSeries], now: datetime, rule: Rule) -> list[Verdict]:
    """A verdict for each instrument on the recent shift of its residuals, in points.

    It goes by the AOD series that has shifted least, so that one bad source blames no instrument.
    """
    today, verdicts = (now - EPOCH).days, {}
    usable = [
        series
        for series in residuals
        if len(series.epoch_day) >= RECENT_DAYS + MIN_EARLIER_DAYS
        and today - series.epoch_day[-1] <= MAX_RESIDUAL_AGE_DAYS
    ]
    for series in sorted(usable, key=lambda each: -abs(_shift_pct(each))):
        source, shift_pct = series.instrument, _shift_pct(series)
        verdicts[source] = Verdict(
            Key("model_drift", source),
            condition(abs(shift_pct), rule),
            f"Against the model of {series.source}, the {plural(source)} have moved by"
            f" {-shift_pct:+.1f} points",
            abs(shift_pct),
            series.simulated,
            (Key("instruments_disagree"), Key("below_clean_air", source), Key("high_extinction")),
        )
    return list(verdicts.values())


def _shift_pct(series: ResidualSeries) -> float:
    """The median residual of the last 7 days less that of the earlier ones, in points.

    The difference removes a site's steady bias, and medians pass over a few days of dust.
    """
    earlier, recent = series.residual_pct[:-RECENT_DAYS], series.residual_pct[-RECENT_DAYS:]
    return statistics.median(recent) - statistics.median(earlier)
