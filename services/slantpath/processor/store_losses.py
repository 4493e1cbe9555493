"""Remembers that the calibration store was found lost, so that health and an alert can say so."""

from slantpath.api.times import DAY_US, iso, to_microseconds
from slantpath.api.v1.calibration_pb2 import RestoreCalibrationsResponse
from slantpath.runtime.clock import Clock
from slantpath.storage.database import Database, insert

# The store is whole again at once, but someone should find out what happened to its disk.
REPORTED_FOR_US = DAY_US


class StoreLosses:
    def __init__(self, database: Database, clock: Clock) -> None:
        self._database = database
        self._clock = clock
        rows = database.query("SELECT * FROM calibration_losses ORDER BY rowid DESC LIMIT 1")
        self._last: tuple[int, str] | None = tuple(rows[0]) if rows else None

    def record(self, outcome: RestoreCalibrationsResponse) -> None:
        now = self._clock.now().replace(microsecond=0)
        account = (
            f"at {iso(now)} the calibration store was found lost, replaced or set back, and was "
            f"given back {outcome.restored_count} of the processor's versions"
        )
        if later := ", ".join(map(str, outcome.later_versions)):
            account += f"; what was stored meanwhile is now version {later}"
        if outcome.displaced_count:
            account += f"; {outcome.displaced_count} of its own were set aside"
        with self._database.transaction() as connection:
            row = {"time_us": to_microseconds(now), "account": account}
            insert(connection, "calibration_losses", row)
        self._last = to_microseconds(now), account

    def problem(self) -> str | None:
        if self._last and abs(to_microseconds(self._clock.now()) - self._last[0]) < REPORTED_FOR_US:
            return self._last[1]
        return None
