"""The rules about the calibrations and checks on record."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from slantpath.alerting.verdicts import Condition, Key, Verdict, condition
from slantpath.api.calibration_values import is_valid_at
from slantpath.api.times import to_datetime
from slantpath.api.v1.calibration_pb2 import Calibration, Proposal
from slantpath.config.alert_rules import Rule, Rules

SOURCE = "spectrometers"


def dark_level_drift(versions: Sequence[Calibration], rule: Rule) -> list[Verdict]:
    """A verdict on each camera's latest dark check, in multiples of that check's tolerance."""
    latest = {each.device: each.dark_check for each in versions if each.HasField("dark_check")}
    verdicts = []
    for camera, check in latest.items():
        off_levels = abs(check.mean_level - check.expected_level) + check.drift_levels / 2
        multiple = off_levels / max(check.tolerance_levels, 1e-6)
        # The check saw each burst, and this sum only comes close to the worst of them.
        multiple = min(multiple, 1) if check.passed else max(multiple, 1.01)
        summary = (
            f"{camera} shows {check.mean_level:.1f} levels in the dark and drifts by"
            f" {check.drift_levels:.1f}, against {check.expected_level:g}"
            f" ± {check.tolerance_levels:g}"
        )
        key = Key("dark_level_drift", camera)
        verdicts.append(Verdict(key, condition(multiple, rule), summary, multiple))
    return verdicts


def spectral_ratio(versions: Sequence[Calibration], now: datetime, rules: Rules) -> list[Verdict]:
    """Verdicts on the drift of K(λ) and the age of its check. A new K(λ) counts as a passed one."""
    ratios = [c for c in versions if c.HasField("spectral_ratio") and is_valid_at(c, now)]
    if not ratios:
        return []
    ratio = ratios[-1]
    checks = [c for c in versions if c.spectral_ratio_check.checked_version == ratio.version]
    latest = (checks or [ratio])[-1]
    check = latest.spectral_ratio_check
    off_pct = max(abs(check.change_pct), abs(check.worst_change_pct))
    age_days = (now - to_datetime(latest.create_time)) / timedelta(days=1)
    return [
        Verdict(
            Key("ratio_drift", SOURCE),
            condition(off_pct, rules.ratio_drift),
            f"K is {off_pct:.2f} % off calibration {ratio.version}",
            off_pct,
        ),
        Verdict(
            Key("ratio_check_overdue", SOURCE),
            condition(age_days, rules.ratio_check_overdue),
            f"K was last checked or calibrated {age_days:.0f} days ago",
            age_days,
        ),
    ]


def reference_awaiting_approval(pending: Sequence[Proposal], now: datetime, rule: Rule) -> Verdict:
    key = Key("reference_awaiting_approval", "cameras")
    if not pending:
        return Verdict(key, Condition.CLEAR, "No proposal is waiting")
    proposal = pending[0]
    days = max((now - to_datetime(proposal.calibration.create_time)) / timedelta(days=1), 0)
    state = Condition.BREACHED if days >= rule.threshold else Condition.LINGERING
    summary = f"Proposal {proposal.id} awaits a decision: {proposal.calibration.reason}"
    return Verdict(key, state, summary, days, causes=(Key("below_clean_air", "cameras"),))
