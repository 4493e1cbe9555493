"""The cleanings on disk."""

import math
from sqlite3 import Row

from slantpath.api.times import HOUR_US, to_timestamp
from slantpath.api.v1.cleaning_pb2 import Cleaning
from slantpath.errors import NotFoundError
from slantpath.physics.extinction import Uncertain
from slantpath.physics.soiling.model import WINDOWS, CleaningStep
from slantpath.physics.soiling.steps import ROUGH_DEVIATION
from slantpath.storage.database import Database, insert

VISIT_US = HOUR_US
# The column `examined`: a cleaning's step is not yet measured, is measured from the first readings
# after it, or from all that it needs.
STEP_UNMEASURED, STEP_PROVISIONAL, STEP_FINAL = range(3)


class CleaningRecord:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, source: str, window: str, time_us: int, author: str) -> Cleaning:
        """Record a cleaning of one window, or of both if `window` is empty.

        Records within an hour of each other join into one visit, since a technician walks from one
        unit to the other.
        """
        row = {name: window in ("", name) for name in WINDOWS} | {
            "source": source,
            "time_us": time_us,
        }
        with self._database.transaction() as connection:
            visit = connection.execute(
                "UPDATE cleanings SET near = near OR :near, far = far OR :far, examined = 0,"
                " first_us = min(first_us, :time_us), last_us = max(last_us, :time_us)"
                " WHERE id = (SELECT id FROM cleanings WHERE source = :source AND NOT withdrawn"
                f" AND :time_us BETWEEN first_us - {VISIT_US} AND last_us + {VISIT_US})"
                " RETURNING id",
                row,
            ).fetchone()
            times = {"first_us": time_us, "last_us": time_us, "author": author}
            cleaning_id = visit[0] if visit else insert(connection, "cleanings", row | times)
        return _message(
            self._database.query("SELECT * FROM cleanings WHERE id = ?", [cleaning_id])[0]
        )

    def withdraw(self, cleaning_id: int) -> Cleaning:
        with self._database.transaction() as connection:
            sql = "UPDATE cleanings SET withdrawn = TRUE WHERE id = ? AND NOT withdrawn RETURNING *"
            if row := connection.execute(sql, [cleaning_id]).fetchone():
                return _message(row)
        raise NotFoundError(
            f"there is no cleaning {cleaning_id}; `slantpath cleaned --list` lists them"
        )

    def listed(self, after: tuple[int, ...], limit: int = -1) -> list[Cleaning]:
        """The cleanings in the order of (time in µs, id), starting past `after`."""
        sql = "SELECT * FROM cleanings WHERE NOT withdrawn AND (time_us, id) > (?, ?)"
        return [
            *map(
                _message,
                self._database.query(f"{sql} ORDER BY time_us, id LIMIT ?", [*after, limit]),
            )
        ]

    def cleaning_steps(self, source: str) -> list[CleaningStep]:
        sql = "SELECT * FROM cleanings WHERE source = ? AND NOT withdrawn ORDER BY time_us"
        return [
            CleaningStep(
                row["time_us"] / 1e6,
                (bool(row["near"]), bool(row["far"])),
                row["step_deviation"] and Uncertain(row["step_depth"], row["step_deviation"]),
            )
            for row in self._database.query(sql, [source])
        ]

    def unexamined(self) -> list[Row]:
        """The visits whose step is not final yet."""
        sql = "SELECT * FROM cleanings WHERE examined < ? AND NOT withdrawn ORDER BY time_us"
        return self._database.query(sql, [STEP_FINAL])

    def reopen_rough_steps(self) -> None:
        """Have each step measured again that is unknown, or less certain than `ROUGH_DEVIATION`."""
        with self._database.transaction() as connection:
            connection.execute(
                "UPDATE cleanings SET examined = ? WHERE examined = ?"
                " AND coalesce(step_deviation, 1) > ?",
                [STEP_PROVISIONAL, STEP_FINAL, ROUGH_DEVIATION],
            )

    def note_step(
        self, visit: Row, state: int, time_us: int, step: Uncertain[float] | None
    ) -> None:
        """Store a visit's step in optical depth, unless the visit was extended meanwhile."""
        with self._database.transaction() as connection:
            connection.execute(
                "UPDATE cleanings SET (examined, time_us, step_depth, step_deviation)"
                " = (?, ?, ?, ?) WHERE (id, first_us, last_us) = (?, ?, ?)",
                [
                    state,
                    time_us,
                    *(step or (None, None)),
                    visit["id"],
                    visit["first_us"],
                    visit["last_us"],
                ],
            )


def _message(row: Row) -> Cleaning:
    cleaning = Cleaning(
        id=row["id"],
        source=row["source"],
        windows=[name for name in WINDOWS if row[name]],
        time=to_timestamp(row["time_us"]),
        author=row["author"],
    )
    if row["step_deviation"]:
        cleaning.step_pct = 100 * math.expm1(row["step_depth"])
        cleaning.step_uncertainty_pct = 100 * row["step_deviation"]
    return cleaning
