"""Searches the journal for air clearer than the gain ratio's, and proposes a new one from it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby

from slantpath.api.calibration import CalibrationClient
from slantpath.api.times import iso, to_microseconds, to_timestamp
from slantpath.api.v1.calibration_pb2 import Calibration, GainRatio
from slantpath.config.cameras import ClearAir
from slantpath.errors import StateError
from slantpath.physics.imaging.gain_ratio import least_possible_pct
from slantpath.processor.calibrations import KnownCalibrations
from slantpath.processor.instruments.cameras import SOURCE
from slantpath.processor.instruments.cameras.reference import derive_gain_ratio, expected_pct
from slantpath.processor.journal import Journal, Period
from slantpath.processor.records import AUTHOR, Reading
from slantpath.runtime.clock import Clock
from slantpath.storage.database import Database
from slantpath.studies.frames.evaluation import misfit

WINDOW_US = 1800 * 10**6
STEP_US = 48 * WINDOW_US
IDLE_PAUSE_S = 10.0

MAX_SPREAD = 0.003
CLEARER_BY_PCT = 0.25
WORTH_A_CHANGE = 0.002


def clearer(
    candidate: GainRatio, best: GainRatio | None, path_m: float, limits: ClearAir
) -> str | None:
    """Why this period's air is clearer than that behind the best gain ratio so far, if it is."""
    period, weather = candidate.reference, candidate.reference.weather
    if (
        period.signal_ratio_deviation > MAX_SPREAD * period.signal_ratio
        or (weather.HasField("dni_w_per_m2") and weather.dni_w_per_m2 < limits.min_dni_w_per_m2)
        or weather.wind_m_per_s > limits.max_wind_m_per_s
    ):
        return None
    expected = expected_pct(weather, path_m)
    if expected and expected.value > limits.max_extinction_pct:
        return None
    if best:
        measured_pct = 100 * (1 - best.ratio * period.signal_ratio)
        if measured_pct < least_possible_pct(path_m) - CLEARER_BY_PCT:
            return f"the air measured {measured_pct:.1f} %, less than clean dry air takes"
    before = expected_pct(best.reference.weather, path_m) if best else None
    if expected and (before is None or expected.value < before.value - CLEARER_BY_PCT):
        air = (
            f"{weather.humidity_pct:.0f} % humidity, {weather.particles_per_litre:.0f} particles/l"
        )
        return f"the clearest weather on record ({air})"
    return None


@dataclass(frozen=True)
class ClearAirSearch:
    database: Database
    journal: Journal
    calibrations: KnownCalibrations
    store: CalibrationClient
    limits: ClearAir
    clock: Clock

    def step(self) -> float:
        """Search one more day of the readings that the present gain ratio covers."""
        now = self.clock.now()
        self.calibrations.refresh(self.store)
        current = self.calibrations.in_force("gain_ratio", now) or Calibration()
        self._rewind_to(_window_start(to_microseconds(now)))
        next_us, best = self._position(current)
        if (
            best
            and best != current.gain_ratio
            and (right := self._rederived(best, current)) != best
        ):
            self._keep(current, next_us, right)
            return 0
        rest = Period(next_us, max(next_us, _window_start(to_microseconds(now))), SOURCE)
        if not (first := self.journal.valid_entries(rest, limit=1)):
            return IDLE_PAUSE_S
        start_us = to_microseconds(first[0].reading.time)
        day = Period(start_us, min(_window_start(start_us) + STEP_US, rest.end_us), SOURCE)

        reason = None
        for candidate, path_m in self._candidates(day, current):
            if why := clearer(candidate, best, path_m, self.limits):
                best, reason = candidate, why
        if best and reason:
            self._propose(best, reason, current)
        self._keep(current, day.end_us, best)
        return 0

    def _keep(self, current: Calibration, next_us: int, best: GainRatio | None) -> None:
        with self.database.transaction() as connection:
            row = [current.version, next_us, best.SerializeToString() if best else None]
            connection.execute(
                "REPLACE INTO clear_air_searches (calibration_version, next_us, best)"
                " VALUES (?, ?, ?)",
                row,
            )

    def _rewind_to(self, present_us: int) -> None:
        """Move the search back to the present, if a clock that was ahead took it further."""
        if self.database.value("SELECT 1 FROM clear_air_searches WHERE next_us > ?", [present_us]):
            with self.database.transaction() as connection:
                sql = "UPDATE clear_air_searches SET next_us = min(next_us, ?)"
                connection.execute(sql, [present_us])

    def _rederived(self, best: GainRatio, current: Calibration) -> GainRatio | None:
        """The best gain ratio so far, derived again from its readings.

        If corrections have moved it by `WORTH_A_CHANGE` or more, or its readings no longer give
        one, its pending proposal is superseded.
        """
        first_us, last_us = map(
            to_microseconds, (best.reference.first_time, best.reference.last_time)
        )
        entries = self.journal.valid_entries(Period(first_us, last_us + 1, SOURCE))
        readings, right = [entry.reading for entry in entries], None
        with suppress(StateError):
            right = derive_gain_ratio(self._fitting(readings, current), self.calibrations.snapshot)
        if right and abs(right.ratio - best.ratio) < WORTH_A_CHANGE * best.ratio:
            return best
        for proposal in self.store.proposals():
            if proposal.calibration.gain_ratio == best:
                self.store.decline(proposal.id, AUTHOR, superseded=True)
                if right:
                    self._propose(
                        right, f"proposal {proposal.id}, from corrected readings", current
                    )
        return right or (current.gain_ratio if current.version else None)

    def _fitting(self, readings: list[Reading], current: Calibration) -> list[Reading]:
        if not current.version:
            return readings
        origin = self.calibrations.snapshot.origin(current)
        return [
            r for r in readings if not misfit(r.raw.cameras, current, origin and origin.cameras)
        ]

    def _position(self, current: Calibration) -> tuple[int, GainRatio | None]:
        """The time in µs at which the search goes on, and the best gain ratio so far."""
        sql = "SELECT next_us, best FROM clear_air_searches WHERE calibration_version = ?"
        if rows := self.database.query(sql, [current.version]):
            next_us, best = rows[0]
            return next_us, GainRatio.FromString(best) if best else None
        # What was searched before the operator chose this one is not put to them again.
        searched_us = self.database.value("SELECT max(next_us) FROM clear_air_searches") or 0
        start_us = max(searched_us, to_microseconds(current.valid_from_time))
        return start_us, current.gain_ratio if current.version else None

    def _candidates(self, day: Period, current: Calibration) -> Iterator[tuple[GainRatio, float]]:
        """The gain ratio and the path in metres of each half hour that gives one."""

        def window_of(reading: Reading) -> int:
            return _window_start(to_microseconds(reading.time))

        readings = [entry.reading for entry in self.journal.valid_entries(day)]
        known = self.calibrations.snapshot
        for _, window in groupby(self._fitting(readings, current), window_of):
            together = list(window)
            with suppress(StateError):
                yield derive_gain_ratio(together, known), known.path_m(together[0])

    def _propose(self, gain: GainRatio, reason: str, current: Calibration) -> None:
        if abs(gain.ratio - current.gain_ratio.ratio) < WORTH_A_CHANGE * gain.ratio:
            return
        when = iso(gain.reference.first_time)
        draft = Calibration(
            gain_ratio=gain,
            valid_from_time=current.valid_from_time if current.version else to_timestamp(0),
            author=AUTHOR,
            reason=f"{when}: {reason}",
        )
        request_id = f"clear air at {when} under {current.version}: {gain.ratio:.5f}"
        self.store.propose(draft, request_id)


def _window_start(time_us: int) -> int:
    return time_us - time_us % WINDOW_US
