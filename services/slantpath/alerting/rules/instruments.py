"""The rules about what the instruments read."""

import math
from collections import Counter

from slantpath.alerting.rules.air import DIRTY
from slantpath.alerting.rules.memory import RecentReadings
from slantpath.alerting.verdicts import Condition, Key, Verdict, capitalised, condition
from slantpath.api.v1.cooler_pb2 import ReadCoolerResponse
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.config.alert_rules import Rule, Rules
from slantpath.config.registry import instrument, plural
from slantpath.physics.imaging.gain_ratio import least_possible_pct

REJECTIONS_WINDOW_MIN = 60
MIN_JUDGED_MIN = 45
MIN_JUDGED_READINGS = 10
AGREEING_DEVIATIONS = 2


def no_valid_reading(
    source: str, minutes: float, why: str, simulated: bool, rule: Rule
) -> Verdict | None:
    """A breach once the wait exceeds the threshold, else None: only a valid reading ends it."""
    if minutes <= rule.threshold:
        return None
    summary = f"The {plural(source)} have given no valid reading for {minutes:.0f} minutes: {why}"
    return Verdict(Key("no_valid_reading", source), Condition.BREACHED, summary, minutes, simulated)


def valid_reading(measurement: Measurement) -> list[Verdict]:
    """The verdicts that end an instrument's alerts of no valid reading and of lost pointing."""
    source = measurement.source
    summary = f"The {plural(source)} give valid readings"
    pointing = instrument(source).pointing
    names = ["no_valid_reading", pointing.rule] if pointing else ["no_valid_reading"]
    return [
        Verdict(Key(name, source), Condition.CLEAR, summary, 0, measurement.simulated)
        for name in names
    ]


def pointing_lost(measurement: Measurement, streak: int, rules: Rules) -> Verdict | None:
    pointing = instrument(measurement.source).pointing
    if pointing is None or measurement.rejection.reason != pointing.reason:
        return None
    if streak <= rules.named(pointing.rule).threshold:
        return None
    summary = f"{streak} readings were rejected: {measurement.rejection.detail}"
    key = Key(pointing.rule, measurement.source)
    return Verdict(key, Condition.BREACHED, summary, streak, measurement.simulated)


def many_rejections(measurement: Measurement, record: RecentReadings, rule: Rule) -> list[Verdict]:
    """A verdict on each reason's share of the last hour's readings, and on any frequent before."""
    counts: Counter[str] = Counter()
    for outcomes in record.outcomes.values():
        counts.update(outcomes)
    source, total = measurement.source, counts.total()
    if total < MIN_JUDGED_READINGS or max(record.outcomes) - min(record.outcomes) < MIN_JUDGED_MIN:
        return []
    shares_pct = {r: 100 * counts[r] / total for r in sorted({*counts, *record.frequent} - {""})}
    return [
        Verdict(
            Key("many_rejections", f"{source}/{reason}"),
            condition(pct, rule),
            f"{pct:.0f} % of the last hour's readings of the {plural(source)}"
            f" were rejected as {reason}",
            pct,
            measurement.simulated,
        )
        for reason, pct in shares_pct.items()
    ]


def cooler_temperature(name: str, cooler: ReadCoolerResponse, rule: Rule) -> Verdict:
    off_c = abs(cooler.temperature_c - cooler.set_point_c)
    summary = f"{name} is at {cooler.temperature_c:.1f} °C, and is set to {cooler.set_point_c:g}"
    key = Key("cooler_temperature", name)
    return Verdict(key, condition(off_c, rule), summary, off_c, cooler.simulated)


def below_clean_air(measurement: Measurement, rule: Rule) -> Verdict | None:
    source, simulated = measurement.source, measurement.simulated
    key = Key("below_clean_air", source)
    if measurement.rejection.reason == "implausible":
        summary = f"The {source}: {measurement.rejection.detail}"
        return Verdict(key, Condition.BREACHED, summary, None, simulated)
    if not measurement.HasField("extinction"):
        return None
    read_pct, clean_pct = (
        measurement.extinction.extinction_pct,
        least_possible_pct(measurement.path_m),
    )
    summary = f"The {source} read {read_pct:.1f} %, and clean dry air takes {clean_pct:.1f} %"
    deficit_pct = clean_pct - read_pct
    return Verdict(key, condition(deficit_pct, rule), summary, deficit_pct, simulated)


def instruments_disagree(estimate: Estimate, rule: Rule) -> Verdict | None:
    if estimate.level != "instruments" or len(estimate.sources) < 2:
        return None
    low, *_, high = sorted(estimate.sources, key=lambda source: source.extinction_pct)
    gap_pct = high.extinction_pct - low.extinction_pct
    deviations = gap_pct / math.hypot(low.uncertainty_pct, high.uncertainty_pct)
    summary = (
        f"The {high.name} read {high.extinction_pct:.1f} %,"
        f" and the {low.name} {low.extinction_pct:.1f} %"
    )
    causes = (
        Key("below_clean_air", low.name),
        Key("ratio_drift", "spectrometers"),
        DIRTY,
    )
    state = condition(gap_pct, rule)
    if state != Condition.CLEAR and "instruments_disagree" not in estimate.flags:
        state = Condition.LINGERING if deviations > AGREEING_DEVIATIONS else Condition.CLEAR
    return Verdict(Key("instruments_disagree"), state, summary, gap_pct, estimate.simulated, causes)


def dirty_window(estimate: Estimate) -> Verdict | None:
    if estimate.level != "instruments":
        return None
    state, summary = Condition.CLEAR, "No window is taken to have turned dirty"
    if "dirty_window" in estimate.flags:
        state, summary = Condition.BREACHED, capitalised("; ".join(estimate.doubts))
    return Verdict(DIRTY, state, summary, simulated=estimate.simulated)
