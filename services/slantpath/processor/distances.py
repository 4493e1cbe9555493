"""Tells a distance that was mended in plant.yaml from a unit that was moved."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from slantpath.api.calibration import CalibrationClient
from slantpath.api.times import iso, to_timestamp
from slantpath.api.v1.calibration_pb2 import Calibration, Distance
from slantpath.physics.extinction import pct_of_depth
from slantpath.processor.calibrations import Calibrations
from slantpath.processor.journal import Journal, Period
from slantpath.processor.records import AUTHOR, Entry
from slantpath.processor.witnesses import Witnesses

# A path that changes by a smaller share was surveyed anew: no reading could show so small a move.
LEAST_MOVE_SHARE = 0.02
# The weather gives the coefficient to within about this factor.
WITNESS_FACTOR = 1.5
USUAL_PCT_PER_KM = (3, 25)


@dataclass(frozen=True)
class DistanceCorrector:
    journal: Journal
    store: CalibrationClient
    calibrations: Calibrations

    def mend(self, period: Period, path_m: float) -> list[str]:
        """Give one source's readings the present path if theirs was wrong. Returns notes."""
        notes = []
        for recorded_m, own in self.journal.recorded_paths(period):
            (last,) = self.journal.last_entries(own, accepted=False)
            stored = self.calibrations.distance(own.source, last.reading.time, recorded_m)
            old_m = self.calibrations.path_m(last.reading)
            if old_m == path_m or (stored and stored.author != AUTHOR):
                continue
            which = f"The {own.source}' readings until {iso(last.reading.time)[:16]}Z"
            if why := self._why_kept(own, old_m, path_m):
                advice = "If it was wrong, use `slantpath calibration distance`."
                notes.append(f"{which} keep their path of {old_m:g} m, for {why}. {advice}")
                continue
            draft = Calibration(
                distance=Distance(source=own.source, path_m=path_m, recorded_path_m=recorded_m),
                valid_from_time=to_timestamp(own.start_us),
                valid_until_time=to_timestamp(own.end_us),
                author=AUTHOR,
                reason="the distance was mended in plant.yaml",
                confirmed=True,
            )
            notes.append(
                f"{which} get plant.yaml's path of {path_m:g} m for {old_m:g} m, as calibration "
                f"{self.store.create(draft).version}. If a unit was moved instead, put that back "
                "with `slantpath calibration distance`."
            )
        return notes

    def _why_kept(self, own: Period, old_m: float, path_m: float) -> str | None:
        """Why the period's readings keep their old path, or None if that path was a mistake."""
        before = self.journal.last_entries(own)
        if not before or abs(path_m / old_m - 1) < LEAST_MOVE_SHARE:
            return None
        for last, first in self._changes_of_path(before[0]):
            if first.result.calibration_version != last.result.calibration_version:
                return "a new calibration came with a later one, as after a move"
            stepped, moved = (
                _depth(first) / _depth(last),
                first.reading.path_m / last.reading.path_m,
            )
            if abs(moved - 1) >= LEAST_MOVE_SHARE and _factor_between(
                stepped, moved
            ) < _factor_between(stepped, 1):
                return "the values stepped with the path, as when a unit is moved"
        old_per_km, new_per_km = (1000 * _depth(before[0]) / m for m in (old_m, path_m))
        if (seen := Witnesses(self.journal).per_km(before[0].reading)) and seen > 0:
            if (
                _factor_between(seen, new_per_km)
                > _factor_between(seen, old_per_km) * WITNESS_FACTOR
            ):
                return f"the rest of the plant agrees with that, and not with {path_m:g} m"
        elif _is_usual(old_per_km) and not _is_usual(new_per_km):
            return f"with {path_m:g} m the air would have taken an unusual {new_per_km:.3f} /km"
        return None

    def _changes_of_path(self, entry: Entry) -> Iterator[tuple[Entry, Entry]]:
        """For each later change of path, the last entry before it and the first after it."""
        source = entry.reading.source
        while time_us := self.journal.next_path_us(entry.reading):
            if not (after := self.journal.first_entries(Period(time_us, source=source))):
                return
            (last,) = self.journal.last_entries(Period(end_us=time_us, source=source))
            entry = after[0]
            if entry.reading.path_m != last.reading.path_m:
                yield last, entry


def _is_usual(per_km: float) -> bool:
    low, high = USUAL_PCT_PER_KM
    return low <= pct_of_depth(per_km) <= high


def _depth(entry: Entry) -> float:
    return max(entry.depth, 1e-3)


def _factor_between(first: float, second: float) -> float:
    """The larger of two positive numbers over the smaller."""
    return math.exp(abs(math.log(first / second)))
