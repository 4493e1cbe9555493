"""The journal of estimates, and the current one."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime

from slantpath.api.times import iso, to_datetime, to_microseconds
from slantpath.api.v1.estimate_pb2 import Estimate, EstimateSource
from slantpath.errors import NotFoundError
from slantpath.processor.journal import LATEST_US
from slantpath.runtime.clock import Clock
from slantpath.runtime.watchers import JournalEnd, Watchers
from slantpath.storage.database import Database, insert

MARKED_AT_ONCE = 5000


class Estimates(JournalEnd):
    def __init__(self, database: Database, watchers: Watchers, clock: Clock) -> None:
        super().__init__(database.value("SELECT max(sequence) FROM estimates"))
        self._database = database
        self._watchers = watchers
        self._clock = clock
        self._served: tuple[datetime, Estimate, datetime] | str = "none is made yet"

    def current(self) -> Estimate:
        """The current estimate, or `NotFoundError`. Callers share it, and must not change it."""
        served = self._served
        if not isinstance(served, str):
            made, estimate, expires = served
            if made <= self._clock.now() <= expires:
                return estimate
            served = f"the last holds only from {iso(made)} to {iso(expires)}"
        raise NotFoundError(f"there is no current estimate: {served}")

    def publish(self, estimate: Estimate) -> None:
        """Give the estimate its sequence, store it, and only then serve it."""
        (estimate.sequence,) = store(self._database, [estimate])
        self._served = to_datetime(estimate.time), estimate, to_datetime(estimate.expire_time)
        self.wake(estimate.sequence)

    def withdraw(self, reason: str) -> None:
        """Serve no estimate, and give callers this reason."""
        self._served = reason

    def follow(
        self, after: int | None, is_listening: Callable[[], bool]
    ) -> Iterator[tuple[Estimate | None, int]]:
        """Each estimate after a sequence, or None as a sign of life, with where to resume."""
        return self._watchers.follow(self, self._in_sequence, after, is_listening)

    def in_period(self, after: tuple[int, ...], end_us: int, limit: int) -> list[Estimate]:
        """The estimates before `end_us`, ordered by time and sequence, starting past `after`."""
        return self._select(
            "time_us >= ? AND (time_us, sequence) > (?, ?) AND time_us < ?"
            " ORDER BY time_us, sequence LIMIT ?",
            [after[0], *after, end_us, limit],
        )

    def supersede(
        self,
        start_us: int,
        end_us: int = LATEST_US,
        rests_on: Callable[[EstimateSource], bool] = lambda _: True,
        *,
        only_fallbacks: bool = False,
    ) -> None:
        """Mark a period's estimates as superseded if `rests_on` is true of one of their sources."""
        # Looking for the field's bytes spares reading months of estimates from the instruments.
        measured = Estimate(level="instruments").SerializeToString()
        after = start_us, 0
        while found := self._select(
            "time_us >= ? AND (time_us, sequence) > (?, ?) AND time_us < ?"
            " AND NOT superseded AND NOT (? AND instr(message, ?))"
            f" ORDER BY time_us, sequence LIMIT {MARKED_AT_ONCE}",
            [after[0], *after, end_us, only_fallbacks, measured],
        ):
            if marks := [[each.sequence] for each in found if any(map(rests_on, each.sources))]:
                with self._database.transaction() as connection:
                    connection.executemany(
                        "INSERT OR IGNORE INTO supersessions (estimate_sequence) VALUES (?)", marks
                    )
            after = to_microseconds(found[-1].time), found[-1].sequence

    def _in_sequence(self, after: int, through: int) -> list[Estimate]:
        return self._select("sequence > ? AND sequence <= ? ORDER BY sequence", [after, through])

    def _select(self, condition: str, values: list[object]) -> list[Estimate]:
        found = []
        for row in self._database.query(
            f"SELECT * FROM marked_estimates WHERE {condition}", values
        ):
            found.append(Estimate.FromString(row["message"]))
            found[-1].sequence, found[-1].superseded = row["sequence"], bool(row["superseded"])
        return found


def store(database: Database, estimates: Iterable[Estimate]) -> list[int]:
    """Store the estimates in one transaction, and return their sequences."""
    rows = [
        {"time_us": to_microseconds(each.time), "message": each.SerializeToString()}
        for each in estimates
    ]
    with database.transaction() as connection:
        return [insert(connection, "estimates", row) for row in rows]
