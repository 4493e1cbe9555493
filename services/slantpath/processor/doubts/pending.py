"""The changes that wait for an operator, and their confirmation."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from slantpath.api.times import to_microseconds
from slantpath.api.v1.measurement_pb2 import Extinction
from slantpath.api.v1.status_pb2 import UnconfirmedChange
from slantpath.processor.calibrations import KnownCalibrations
from slantpath.processor.doubts.changes import Change
from slantpath.processor.doubts.judge import Judge
from slantpath.processor.doubts.steps import is_about_the_path
from slantpath.processor.instruments.method import is_expired
from slantpath.processor.journal import Period
from slantpath.processor.records import AUTHOR, Entry
from slantpath.processor.reprocessing import Reprocessor
from slantpath.processor.schedule import LEAD
from slantpath.runtime.clock import Clock
from slantpath.studies.results import Result


@dataclass(frozen=True)
class Pending:
    judge: Judge
    calibrations: KnownCalibrations
    reprocessor: Reprocessor
    paths_m: Mapping[str, float]
    """Each instrument's, by plant.yaml."""
    clock: Clock
    _foreseen: dict[str, tuple[object, Result]] = field(default_factory=dict)

    def change(self, source: str) -> UnconfirmedChange | None:
        found = self._outlook(source)
        return _change(source, found[1]) if found else None

    def confirm(self, source: str, author: str) -> UnconfirmedChange | None:
        if (found := self._outlook(source)) is None:
            return None
        last, foreseen = found
        if change := _change(source, foreseen):
            self._record(last, author, last.path_m)
        return change

    def confirm_by_reprocessing(self, period: Period, version: int) -> list[str]:
        """Of the calibration or the distance that it applies. Returns notes for people."""
        notes = []
        for source in (each for each in self.paths_m if period.source in ("", each)):
            if (found := self._outlook(source)) is None:
                continue
            last, foreseen = found
            change = _change(source, foreseen)
            if self._mends_path(last, period):
                self._record(last, AUTHOR, self.paths_m[source])
            elif self._applies_calibration(foreseen, last.path_m, period, version):
                self._record(last, AUTHOR, last.path_m)
            else:
                continue
            notes += [f"This confirms a change. {change.summary}."] if change else []
        return notes

    def _mends_path(self, last: Entry, period: Period) -> bool:
        """Whether the readings from before the change will get the present path."""
        source, doubt = last.reading.source, self.judge.confirmations.open_doubt(last)
        before = self.judge.last(source, to_microseconds(doubt.start_time)) if doubt else last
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
        self, foreseen: Result, path_m: float, period: Period, version: int
    ) -> bool:
        if not foreseen.doubt or Change.CALIBRATION not in foreseen.doubt.changes:
            return False
        if is_about_the_path(foreseen.doubt, path_m):
            return False
        (newest,) = self.calibrations.snapshot.only({max(foreseen.versions)}).pinned
        if version:
            return version == newest.version
        return period.end_us > to_microseconds(newest.valid_from_time)

    def _record(self, last: Entry, author: str, path_m: float) -> None:
        now_us, version = to_microseconds(self.clock.now()), self.calibrations.newest_version
        self.judge.confirmations.record(last, author, now_us, version, path_m)
        self._foreseen.clear()
        if doubt := last.result.doubt:
            self.reprocessor.renew(
                Period(to_microseconds(doubt.start_time), source=last.reading.source)
            )

    def _outlook(self, source: str) -> tuple[Entry, Result] | None:
        """The last entry that gave a value, and what the next result would be."""
        now, calibrations = self.clock.now(), self.calibrations.snapshot
        last = self.judge.last(source, to_microseconds(now + LEAD))
        if last is None or is_expired(last.reading):
            return None
        # The status is asked for every few seconds, and a spectrum is slow to work out.
        state = last.sequence, [each.version for each in calibrations.as_of(now).pinned]
        known = self._foreseen.get(source)
        if known is None or known[0] != state:
            known = self._foreseen[source] = state, self.judge.foreseen(last, now, calibrations)
        return last, known[1]


def _change(source: str, foreseen: Result) -> UnconfirmedChange | None:
    if (doubt := foreseen.doubt) is None:
        return None
    assert isinstance(foreseen.outcome, Extinction)
    now_pct, before_pct = foreseen.outcome.extinction_pct, doubt.without_change.extinction_pct
    summary = (
        f"The {source} read {now_pct:.1f} % with {doubt.cause}, and {before_pct:.1f} % without"
    )
    return UnconfirmedChange(source=source, summary=summary, step_pct=now_pct - before_pct)
