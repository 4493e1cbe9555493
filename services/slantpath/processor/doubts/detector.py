"""Compares each new value with the last one, wherever something has changed in between."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from slantpath.api.calibration_values import LARGE_STEP_PCT, kind_of
from slantpath.api.times import iso, to_microseconds, to_timestamp
from slantpath.api.v1.measurement_pb2 import Doubt, Extinction
from slantpath.processor.calibrations import Calibrations, Evaluator, path_of
from slantpath.processor.doubts.changes import Change, changes_between
from slantpath.processor.doubts.confirmations import Confirmations
from slantpath.processor.doubts.steps import Baseline, air_deviation, depth_of, doubted
from slantpath.processor.journal import Journal, Period
from slantpath.processor.records import Entry, Reading
from slantpath.processor.witnesses import Witnesses
from slantpath.studies.results import Result


@dataclass(frozen=True)
class StepDetector:
    """Evaluates readings, and doubts a step that comes with a change at the plant.

    It keeps no state: the journal's last result carries a doubt on, also over a restart.
    """

    journal: Journal
    confirmations: Confirmations
    evaluators: Mapping[str, Evaluator]

    def last(self, source: str, before_us: int) -> Entry | None:
        """The instrument's last entry with a value before this time."""
        return next(iter(self.journal.last_entries(Period(end_us=before_us, source=source))), None)

    def result(self, reading: Reading, calibrations: Calibrations) -> Result:
        result = self.evaluators[reading.source](reading, calibrations)
        if not isinstance(result.outcome, Extinction):
            return result
        last = self.last(reading.source, to_microseconds(reading.time))
        return self._checked(last, Entry(0, reading, 0, result), calibrations) if last else result

    def predicted(self, last: Entry, now: datetime, calibrations: Calibrations) -> Result:
        """The result that the last reading would give under the calibrations in force now.

        It makes a doubt known before the next reading, and so by night too.
        """
        in_force_now = calibrations.as_of(now, path_of(last))
        result = self.evaluators[last.reading.source](last.reading, in_force_now)
        return self._checked(last, replace(last, result=result), calibrations)

    def _checked(self, last: Entry, new: Entry, calibrations: Calibrations) -> Result:
        """The result of `new`, marked as doubtful if it has stepped or an open doubt goes on."""
        if (depth := _depth(new)) is None:
            return new.result
        doubt, changes = self.confirmations.open_doubt(last), changes_between(last, new)
        if not (doubt or changes):
            return new.result
        assert isinstance(last.result.outcome, Extinction)
        baseline = before = Baseline.of(last.result.outcome, last.path_m, doubt)
        if changes:
            baseline = self._baseline_after(changes, last, new, before, calibrations)
            if not baseline.differs(depth, new.path_m):
                return new.result
        stepped = 100 * abs(baseline.offset - before.offset) > LARGE_STEP_PCT
        if (
            doubt
            and not stepped
            and math.isclose(baseline.path_m / before.path_m, new.path_m / last.path_m)
        ):
            return doubted(new.result, new.path_m, baseline, doubt)
        # A further step begins a doubt of its own, so that confirming it does not confirm the last.
        since = iso(new.reading.time.replace(microsecond=0))
        cause = f"{' and '.join(changes.values())} since {since}"
        about = Doubt(
            start_time=to_timestamp(new.reading.time),
            changes=sorted({*changes, *(doubt.changes if doubt else ())}),
            cause=f"{cause}, after an earlier change" if doubt else cause,
        )
        return doubted(new.result, new.path_m, baseline, about)

    def _baseline_after(
        self,
        changes: Mapping[Change, str],
        last: Entry,
        new: Entry,
        baseline: Baseline,
        calibrations: Calibrations,
    ) -> Baseline:
        """The baseline once these changes are allowed for. A confirmed one becomes part of it."""
        depth, last_depth = _depth(new) or 0, _depth(last) or 0
        version, path_m = self.confirmations.after(last)
        if new.path_m == path_m != last.path_m:
            return Baseline(new.path_m)
        as_before: float | None = depth
        unknown = bool(changes.keys() - {Change.CALIBRATION})
        if Change.CALIBRATION in changes:
            added = calibrations.only(new.result.versions - last.result.versions).pinned
            if added and all(each.confirmed or each.version <= version for each in added):
                if any(kind_of(each).endswith("ratio") for each in added):
                    # That settles the instrument's response, but not its path.
                    baseline, unknown = Baseline(baseline.path_m), Change.DISTANCE in changes
            else:
                earlier = self.evaluators[new.reading.source](
                    new.reading, calibrations.used_for(last)
                )
                as_before = _depth(replace(new, result=earlier))
        if as_before is not None and not unknown:
            return baseline.after(depth - as_before)

        # No formula undoes the change, so the air is taken to be as it was, or as a witness saw it.
        seen = (
            Witnesses(self.journal).change_per_km(last.reading, new.reading)
            * baseline.path_m
            / 1000
        )
        gap_s = (new.reading.time - last.reading.time).total_seconds()
        deviation = air_deviation(last_depth + baseline.offset, gap_s, seen)
        measured = depth if as_before is None else as_before
        step = measured - (last_depth + seen)
        if Baseline(last.path_m).after(step, deviation).differs(measured, new.path_m):
            return baseline.after(depth - measured + step, deviation)
        moved = new.path_m / last.path_m
        return replace(baseline, path_m=baseline.path_m * moved).after(depth - measured)


def _depth(entry: Entry) -> float | None:
    value = entry.result.outcome
    return depth_of(value, entry.path_m) if isinstance(value, Extinction) else None
