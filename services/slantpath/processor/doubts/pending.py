"""The changes that wait for an operator, and their confirmation."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from slantpath.api.times import to_microseconds
from slantpath.api.v1.measurement_pb2 import Extinction
from slantpath.api.v1.status_pb2 import UnconfirmedChange
from slantpath.processor.calibrations import KnownCalibrations
from slantpath.processor.doubts.changes import Change
from slantpath.processor.doubts.detector import StepDetector
from slantpath.processor.doubts.steps import is_about_the_path
from slantpath.processor.instruments.method import is_expired
from slantpath.processor.journal import Period
from slantpath.processor.records import AUTHOR, Entry
from slantpath.processor.reprocessing import Reprocessor
from slantpath.processor.schedule import LEAD
from slantpath.runtime.clock import Clock
from slantpath.studies.results import Result


@dataclass(frozen=True)
class UnconfirmedChanges:
    detector: StepDetector
    calibrations: KnownCalibrations
    reprocessor: Reprocessor
    paths_m: Mapping[str, float]
    """Each instrument's path as plant.yaml gives it."""
    clock: Clock
    _predicted: dict[str, tuple[object, Result]] = field(default_factory=dict)

    def change(self, source: str) -> UnconfirmedChange | None:
        found = self._last_and_predicted(source)
        return _change(source, found[1]) if found else None

    def confirm(self, source: str, author: str) -> UnconfirmedChange | None:
        if (found := self._last_and_predicted(source)) is None:
            return None
        last, predicted = found
        if change := _change(source, predicted):
            self._record(last, author, last.path_m)
        return change

    def confirm_by_reprocessing(self, period: Period, version: int) -> list[str]:
        """Confirm a change whose calibration or distance this reprocessing applies to the past.

        Returns notes for people.
        """
        notes = []
        for source in (each for each in self.paths_m if period.source in ("", each)):
            if (found := self._last_and_predicted(source)) is None:
                continue
            last, predicted = found
            change = _change(source, predicted)
            if self._mends_path(last, period):
                self._record(last, AUTHOR, self.paths_m[source])
            elif self._applies_calibration(predicted, last.path_m, period, version):
                self._record(last, AUTHOR, last.path_m)
            else:
                continue
            notes += [f"This confirms a change. {change.summary}."] if change else []
        return notes

    def _mends_path(self, last: Entry, period: Period) -> bool:
        """Whether the readings from before the change will get the present path."""
        source, doubt = last.reading.source, self.detector.confirmations.open_doubt(last)
        before = self.detector.last(source, to_microseconds(doubt.start_time)) if doubt else last
        if (
            before is None
            or not period.start_us <= to_microseconds(before.reading.time) < period.end_us
        ):
            return False
        return (
            self.calibrations.snapshot.path_m(before.reading)
            == self.paths_m[source]
            != before.path_m
        )

    def _applies_calibration(
        self, predicted: Result, path_m: float, period: Period, version: int
    ) -> bool:
        """Whether the doubt is about a calibration that this reprocessing will apply."""
        if not predicted.doubt or Change.CALIBRATION not in predicted.doubt.changes:
            return False
        if is_about_the_path(predicted.doubt, path_m):
            return False
        (newest,) = self.calibrations.snapshot.only({max(predicted.versions)}).pinned
        if version:
            return version == newest.version
        return period.end_us > to_microseconds(newest.valid_from_time)

    def _record(self, last: Entry, author: str, path_m: float) -> None:
        now_us, version = to_microseconds(self.clock.now()), self.calibrations.newest_version
        self.detector.confirmations.record(last, author, now_us, version, path_m)
        self._predicted.clear()
        if doubt := last.result.doubt:
            self.reprocessor.renew(
                Period(to_microseconds(doubt.start_time), source=last.reading.source)
            )

    def _last_and_predicted(self, source: str) -> tuple[Entry, Result] | None:
        """The last entry that gave a value, and what the next result would be."""
        now, calibrations = self.clock.now(), self.calibrations.snapshot
        last = self.detector.last(source, to_microseconds(now + LEAD))
        if last is None or is_expired(last.reading):
            return None
        # The status is asked for every few seconds, and a spectrum is slow to work out.
        state = last.sequence, [each.version for each in calibrations.as_of(now).pinned]
        known = self._predicted.get(source)
        if known is None or known[0] != state:
            known = self._predicted[source] = (
                state,
                self.detector.predicted(last, now, calibrations),
            )
        return last, known[1]


def _change(source: str, predicted: Result) -> UnconfirmedChange | None:
    if (doubt := predicted.doubt) is None:
        return None
    assert isinstance(predicted.outcome, Extinction)
    now_pct, before_pct = predicted.outcome.extinction_pct, doubt.without_change.extinction_pct
    summary = (
        f"The {source} read {now_pct:.1f} % with {doubt.cause}, and {before_pct:.1f} % without"
    )
    return UnconfirmedChange(source=source, summary=summary, step_pct=now_pct - before_pct)
