"""The arithmetic of a doubt: what an instrument would read without a change."""

import math
from dataclasses import dataclass, replace

from slantpath.api.calibration_values import LARGE_STEP_PCT
from slantpath.api.v1.measurement_pb2 import Doubt, Extinction
from slantpath.physics.extinction import COVERAGE_FACTOR, DRIFT_SHARE, Uncertain, drift_share
from slantpath.processor.records import Entry
from slantpath.studies.results import Result, ResultFlag, extinction_over

# A witness sees another band, or only the weather, so its step is no exact measure.
WITNESS_SHARE = 0.3


@dataclass(frozen=True)
class Baseline:
    """Turns an instrument's optical depth into the coefficient that it gave before a change.

    β = (τ + `offset`) / `path_m`, with the path in km. `offset` is an optical depth, and
    `deviation` is its uncertainty.
    """

    path_m: float
    offset: float = 0
    deviation: float = 0

    @classmethod
    def of(cls, value: Extinction, path_m: float, doubt: Doubt | None) -> "Baseline":
        """The baseline that a result's doubt records, or with no doubt the result's own."""
        if doubt is None:
            return cls(path_m)
        earlier = doubt.without_change.coefficient_per_km * doubt.earlier_path_m / 1000
        return cls(doubt.earlier_path_m, earlier - depth_of(value, path_m), doubt.step_uncertainty)

    def per_km(self, depth: float) -> float:
        return (depth + self.offset) / (self.path_m / 1000)

    def after(self, step: float, deviation: float = 0) -> "Baseline":
        """The baseline after a further change has added `step` to the optical depth."""
        return Baseline(self.path_m, self.offset - step, math.hypot(self.deviation, deviation))

    def differs(self, depth: float, path_m: float) -> bool:
        """Whether a reading's own coefficient differs from the baseline's by a doubtful step.

        Over the longer of the two paths, the limit is √((1 point)² + (2 · deviation)²).
        """
        longer_km = max(path_m, self.path_m) / 1000
        own, baseline = depth / (path_m / 1000) * longer_km, self.per_km(depth) * longer_km
        allowed = math.hypot(
            LARGE_STEP_PCT / 100, 2 * self.deviation * longer_km * 1000 / self.path_m
        )
        return abs(own - baseline) > allowed


def depth_of(value: Extinction, path_m: float) -> float:
    return value.coefficient_per_km * path_m / 1000


def air_deviation(depth: float, gap_s: float, witnessed: float) -> float:
    """The standard deviation of the air's optical depth τ after a gap of `gap_s` seconds.

    σ = √((0.15 · min(√(gap / 1 h), 1) · τ)² + (0.3 · Δτ)²), where Δτ is `witnessed`, the change
    that a witness saw.
    """
    # Over a long gap the air could explain any step, and a doubt costs less than a wrong number.
    return math.hypot(min(drift_share(gap_s), DRIFT_SHARE) * depth, WITNESS_SHARE * witnessed)


def doubted(result: Result, path_m: float, baseline: Baseline, about: Doubt) -> Result:
    """The result, flagged doubtful and with a 95 % interval that also holds the baseline's value.

    `about` gives the doubt's start, changes and cause.
    """
    value = result.outcome
    assert isinstance(value, Extinction)
    per_km = baseline.per_km(depth_of(value, path_m))
    deviation = (
        math.hypot(value.coefficient_uncertainty_per_km * path_m, 1000 * baseline.deviation)
        / baseline.path_m
    )
    other = extinction_over(path_m, Uncertain(per_km, deviation))
    widened = Extinction()
    widened.CopyFrom(value)
    for name, spread in (
        ("extinction_pct", "uncertainty_pct"),
        ("coefficient_per_km", "coefficient_uncertainty_per_km"),
    ):
        reach = abs(getattr(value, name) - getattr(other, name)) / COVERAGE_FACTOR
        setattr(widened, spread, reach + max(getattr(value, spread), getattr(other, spread)))
    doubt = Doubt(
        start_time=about.start_time,
        changes=about.changes,
        cause=about.cause,
        without_change=other,
        earlier_path_m=baseline.path_m,
        step_uncertainty=baseline.deviation,
    )
    return replace(result, outcome=widened, flags=(*result.flags, ResultFlag.DOUBTFUL), doubt=doubt)


def is_about_the_path(doubt: Doubt, path_m: float) -> bool:
    """Whether the doubted change includes a change of path."""
    return not math.isclose(doubt.earlier_path_m, path_m)


def carry_doubt(old: Entry, new: Result) -> Result:
    """A reprocessed reading's new result, with the old doubt unless reprocessing resolved it."""
    was, doubt = old.result.outcome, old.result.doubt
    if not (doubt and isinstance(was, Extinction) and isinstance(new.outcome, Extinction)):
        return new
    if new.corrected_path_m != old.result.corrected_path_m:
        path_m = new.corrected_path_m or old.reading.path_m
        if is_about_the_path(doubt, old.path_m):
            return new
        baseline = Baseline(
            path_m, Baseline.of(was, old.path_m, doubt).offset, doubt.step_uncertainty
        )
        return doubted(new, path_m, baseline, doubt)
    if new.versions == old.result.versions:
        if new.outcome.coefficient_per_km == was.coefficient_per_km:
            return old.result
    elif not is_about_the_path(doubt, old.path_m):
        moved_pct, left_pct = (
            abs(new.outcome.extinction_pct - each.extinction_pct)
            for each in (was, doubt.without_change)
        )
        if moved_pct > LARGE_STEP_PCT or left_pct <= LARGE_STEP_PCT:
            return new
    return doubted(new, old.path_m, Baseline.of(was, old.path_m, doubt), doubt)
