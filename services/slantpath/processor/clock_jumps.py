"""Sets aside what was recorded while the clock was ahead, once it has come back."""

from dataclasses import dataclass
from datetime import datetime

from slantpath.api.times import DAY_US, iso, to_microseconds
from slantpath.config.plant import Plant
from slantpath.processor.cleanings.windows import WindowSoiling
from slantpath.processor.estimate.store import Estimates
from slantpath.processor.journal import LATEST_US, Journal, Period
from slantpath.processor.pauses import Pauses
from slantpath.runtime.clock import JUMP_US, Clock
from slantpath.runtime.daylight import is_daylight
from slantpath.runtime.logs import log
from slantpath.storage.database import Database
from slantpath.studies.results import Reason

# Nobody overlooks a wrong clock for longer. Future readings that span more are real history, and it
# is the present clock that is behind.
MAX_AHEAD_FOR_US = 7 * DAY_US
LEAD_US = 10**6
PAUSE_S = 0.25
LOOK_AGAIN_S = 10.0


@dataclass
class ClockJumps:
    plant: Plant
    database: Database
    journal: Journal
    estimates: Estimates
    pauses: Pauses
    windows: WindowSoiling
    clock: Clock
    _latest_us: int = LATEST_US

    def step(self) -> float:
        """Set aside what lies in the future if the clock has come back. Returns the pause in s."""
        now = self.clock.now()
        now_us = to_microseconds(now)
        self.pauses.undo_clock_jump()
        if self._latest_us <= now_us + JUMP_US:
            self._latest_us = max(self._latest_us, now_us)
            return PAUSE_S
        readings = self._ahead("readings", "id", "NOT set_aside", now)
        estimates = self._ahead("marked_estimates", "sequence", "NOT superseded", now)
        if readings:
            self._set_aside(now)
        # Where there are readings, they decide: estimates have no nights to be mistaken for a jump.
        if readings or (estimates and readings is None):
            self.estimates.supersede(now_us + JUMP_US)
            for cleaning in self.windows.record.listed((now_us + JUMP_US, 0)):
                self.windows.withdraw(cleaning.id)
        if readings is False:
            return LOOK_AGAIN_S
        self._latest_us = now_us
        return PAUSE_S

    def restore(self, period: Period) -> None:
        """Take back the period's set-aside readings. They give values once they are reprocessed."""
        with self.database.transaction() as connection:
            connection.execute(
                "UPDATE readings SET set_aside = FALSE, fault = nullif(fault, :reason),"
                " fault_detail = iif(fault = :reason, NULL, fault_detail) WHERE set_aside"
                " AND :source IN ('', source) AND time_us >= :start_us AND time_us < :end_us",
                {**vars(period), "reason": Reason.CLOCK_AHEAD},
            )

    def _ahead(self, table: str, order: str, standing: str, now: datetime) -> bool | None:
        """Whether the rows from the future came by a jump. None if there are none.

        A jump leaves a gap before them, and the present lies in it. A clock that is wrong now, and
        was right then, points into the midst of the rows or before all of them.
        """
        now_us = to_microseconds(now)
        first_us, last_us, first_row = self.database.query(
            f"SELECT min(time_us), max(time_us), min({order}) FROM {table}"
            f" WHERE time_us > ? AND {standing}",
            [now_us + LEAD_US],
        )[0]
        if first_us is None:
            return None
        before_us = self.database.value(
            f"SELECT time_us FROM {table} WHERE {order} < ? AND {standing}"
            f" ORDER BY {order} DESC LIMIT 1",
            [first_row],
        )
        if before_us is None or first_us <= now_us + JUMP_US:
            return False
        brief = last_us - first_us <= min(first_us - before_us, MAX_AHEAD_FOR_US)
        return brief and (first_us > now_us + DAY_US or is_daylight(self.plant, now))

    def _set_aside(self, now: datetime) -> None:
        detail = f"the clock was ahead, and had come back by {iso(now.replace(microsecond=0))}"
        values = {
            "now_us": to_microseconds(now) + JUMP_US,
            "reason": Reason.CLOCK_AHEAD,
            "detail": detail,
        }
        with self.journal.writing() as connection:
            connection.execute(
                "INSERT INTO results (reading_id, replaces_sequence, calibration_version, flags,"
                " rejection, rejection_detail) SELECT id, max(sequence), 0, '', :reason, :detail"
                " FROM measurements WHERE time_us > :now_us AND fault IS NULL GROUP BY id",
                values,
            )
            connection.execute("DELETE FROM weather WHERE time_us > :now_us AND NOT loaded", values)
            count = connection.execute(
                "UPDATE readings SET set_aside = TRUE, fault = coalesce(fault, :reason),"
                " fault_detail = coalesce(fault_detail, :detail)"
                " WHERE time_us > :now_us AND NOT set_aside",
                values,
            ).rowcount
        log.warning("the clock was ahead; its readings are set aside", count=count)
