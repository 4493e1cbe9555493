"""The calibrations on disk."""

from collections.abc import Sequence
from pathlib import Path
from sqlite3 import Connection, Row
from typing import Any

from slantpath.api.calibration_values import KINDS, kind_of, split_picture
from slantpath.api.times import to_microseconds, to_timestamp
from slantpath.api.v1.calibration_pb2 import Calibration
from slantpath.calibration.checks import check_calibration
from slantpath.config.plant import Plant
from slantpath.config.registry import instrument, source_of
from slantpath.errors import InputError, NotFoundError
from slantpath.runtime.clock import Clock
from slantpath.runtime.initial_calibrations import (
    can_stand,
    devices_simulated,
    initial_drafts,
    refused_drafts,
    setting_of,
)
from slantpath.storage.database import Database
from slantpath.storage.points import Feed, Fields, Point

MIGRATIONS = Path(__file__).with_name("migrations")
# The other kinds are an instrument's, whose declaration names their fields.
DISTANCE_FIELDS = ("path_m", "recorded_path_m")


class CalibrationStore:
    def __init__(self, database: Database, clock: Clock, plant: Plant) -> None:
        self._database = database
        self._clock = clock
        self._plant = plant
        self._cached_problem: tuple[int, str | None] | None = None

    @property
    def newest_version(self) -> int:
        return self._database.value("SELECT max(sequence) FROM calibrations") or 0

    def create(self, draft: Calibration, request_id: str = "", above: int = 0) -> Calibration:
        """Store a calibration under the next version, or return the one that has this `request_id`.

        `above` is a version that was issued, though this file may not know of it.
        """
        with self._database.transaction() as connection:
            repeated = "SELECT * FROM calibrations WHERE request_id = ?"
            if earlier := connection.execute(repeated, [request_id]).fetchone():
                return calibration_of(earlier)
            return self.append(connection, draft, request_id, above)

    def append(
        self, connection: Connection, draft: Calibration, request_id: str = "", above: int = 0
    ) -> Calibration:
        """Store a calibration as part of a larger transaction."""
        row = connection.execute(
            "INSERT INTO calibrations (sequence, kind, request_id, message, picture_values)"
            " SELECT max(coalesce(max(seq), 0), ?) + 1, ?, ?, ?, ?"
            " FROM sqlite_sequence WHERE name = 'calibrations' RETURNING sequence, message",
            [above, kind_of(draft), request_id or None, *split_picture(self.stamped(draft))],
        ).fetchone()
        supersede_proposals(connection, kind_of(draft))
        return calibration_of(row)

    def stamped(self, draft: Calibration) -> Calibration:
        """A checked copy of a draft, with every field that the store sets except the version."""
        calibration = Calibration()
        calibration.CopyFrom(draft)
        calibration.version = 0
        calibration.create_time.CopyFrom(to_timestamp(self._clock.now()))
        if not draft.HasField("valid_from_time"):
            calibration.valid_from_time.CopyFrom(calibration.create_time)
        check_calibration(calibration)
        calibration.simulated = any(devices_simulated(self._plant, calibration))
        return calibration

    def get(self, version: int) -> Calibration:
        rows = self._database.query("SELECT * FROM calibrations WHERE sequence = ?", [version])
        if not rows:
            raise NotFoundError(f"there is no calibration with version {version}")
        calibration = calibration_of(rows[0])
        if calibration.HasField("picture"):
            calibration.picture.values = rows[0]["picture_values"]
        return calibration

    def versions(self, kind: str = "", after: int = 0, limit: int = -1) -> list[Calibration]:
        if kind and kind not in KINDS:
            raise InputError(f"there is no kind {kind!r}; choose one of {', '.join(KINDS)}")
        rows = self._database.query(
            "SELECT sequence, message FROM calibrations WHERE sequence > ? AND ? IN ('', kind)"
            " ORDER BY sequence LIMIT ?",
            [after, kind, limit],
        )
        return [calibration_of(row) for row in rows]

    def uncommissioned(self) -> list[Calibration]:
        """The values of `plant.yaml` for each kind and device that has no version yet."""
        usable = [each for each in self.versions() if can_stand(self._plant, each)]
        stored = {(kind_of(each), each.device) for each in usable}
        return [each for each in self._initial() if (kind_of(each), each.device) not in stored]

    def commission(self) -> None:
        """Store the values of `plant.yaml` for each kind and device that has no version yet."""
        for draft in self.uncommissioned():
            try:
                self.create(draft)
            except InputError as error:
                raise InputError(f"{setting_of(draft)}: {error}") from error

    def initial_problem(self) -> str | None:
        """Why any of `plant.yaml`'s initial calibrations is ignored or refused. Else None."""
        if self._cached_problem is None or self._cached_problem[0] != self.newest_version:
            newest, versions = self.newest_version, self.versions()
            ignored = [_ignored(draft, versions) for draft in self._initial()]
            problems = filter(None, [refused_drafts(self._plant), *ignored])
            self._cached_problem = newest, "; ".join(problems) or None
        return self._cached_problem[1]

    def _initial(self) -> list[Calibration]:
        return [each for each in initial_drafts(self._plant) if can_stand(self._plant, each)]


def _ignored(draft: Calibration, versions: list[Calibration]) -> str | None:
    alike = [c for c in versions if (kind_of(c), c.device) == (kind_of(draft), draft.device)]
    if not alike or _values(draft) in map(_values, alike):
        return None
    given, newest = draft.gain_ratio.ratio, alike[-1]
    ratios = f" (K = {given:g}, and there {newest.gain_ratio.ratio:g})" if given else ""
    return (
        f"{setting_of(draft)} differs from the store{ratios}, and is ignored: version "
        f"{newest.version} stands; store the new values with `slantpath calibration`, or delete "
        "them from plant.yaml"
    )


def _values(calibration: Calibration) -> Any:
    """What must be equal for two calibrations of one kind to count as the same."""
    if calibration.HasField("gain_ratio"):
        return _numbers(calibration, "gain_ratio")
    return getattr(calibration, kind_of(calibration))


def _numbers(calibration: Calibration, kind: str) -> Fields:
    names: Sequence[str] = DISTANCE_FIELDS
    if kind != "distance":
        names = instrument(source_of(calibration)).calibration_kinds[kind]
    return {name: getattr(getattr(calibration, kind), name) for name in names}


def supersede_proposals(connection: Connection, kind: str) -> None:
    """Mark this kind's pending proposals as superseded, since they predate what was just stored."""
    sql = "UPDATE proposals SET state = 'superseded' WHERE state = 'pending' AND kind = ?"
    connection.execute(sql, [kind])


def calibration_of(row: Row) -> Calibration:
    calibration = Calibration.FromString(row["message"])
    calibration.version = row["sequence"]
    return calibration


def _points(row: Row) -> list[Point]:
    calibration = calibration_of(row)
    fields: Fields = {
        "version": calibration.version,
        "author": calibration.author,
        "reason": calibration.reason,
        **_numbers(calibration, row["kind"]),
    }
    tags = {"kind": row["kind"], "device": calibration.device}
    return [Point("calibration", tags, fields, to_microseconds(calibration.create_time))]


FEEDS = [Feed("calibrations", _points)]
