"""Takes back the processor's copy of the versions, after the store was lost, replaced or set back.

The journal's results name the processor's versions, so those keep their numbers.
"""

from collections.abc import Sequence
from itertools import pairwise
from sqlite3 import Connection, Row

from slantpath.api.calibration_values import kind_of, split_picture, without_picture_values
from slantpath.api.times import to_microseconds
from slantpath.api.v1.calibration_pb2 import Calibration, RestoreCalibrationsResponse
from slantpath.calibration.checks import check_calibration
from slantpath.calibration.store import calibration_of
from slantpath.errors import InputError
from slantpath.runtime.initial_calibrations import AUTHOR
from slantpath.storage.database import Database
from slantpath.storage.state import owe_refill

_INSERT = (
    "INSERT INTO calibrations (sequence, kind, request_id, message, picture_values)"
    " VALUES (?, ?, ?, ?, ?)"
)


def restore(database: Database, known: Sequence[Calibration]) -> RestoreCalibrationsResponse:
    versions = [0, *(each.version for each in known)]
    if not known or any(later <= earlier for earlier, later in pairwise(versions)):
        raise InputError("give at least one calibration, with versions that rise from 1")
    for each in known:
        check_calibration(each)
    wanted = {each.version: without_picture_values(each) for each in known}
    with database.transaction() as connection:
        rows = connection.execute("SELECT * FROM calibrations ORDER BY sequence").fetchall()
        intact = {r["sequence"] for r in rows if calibration_of(r) == wanted.get(r["sequence"])}
        if not (lacking := [each for each in known if each.version not in intact]):
            return RestoreCalibrationsResponse()
        others = [row for row in rows if row["sequence"] not in intact]
        for row in others:
            _displace(connection, row)
        for each in lacking:
            connection.execute(_INSERT, [each.version, kind_of(each), None, *split_picture(each)])
        owe_refill(connection)
        version, later_versions = versions[-1], []
        for row in (row for row in others if _is_later(calibration_of(row), known)):
            later_versions.append(version := max(version + 1, row["sequence"]))
            content = row["kind"], row["request_id"], row["message"], row["picture_values"]
            connection.execute(_INSERT, [version, *content])
    return RestoreCalibrationsResponse(
        restored_count=len(lacking),
        later_versions=later_versions,
        displaced_count=len(others) - len(later_versions),
    )


def _displace(connection: Connection, row: Row) -> None:
    values = [row["sequence"], row["message"], row["picture_values"]]
    connection.execute(
        "INSERT INTO displaced_calibrations (version, message, picture_values) VALUES (?, ?, ?)",
        values,
    )
    connection.execute("DELETE FROM calibrations WHERE sequence = ?", [row["sequence"]])


def _is_later(calibration: Calibration, known: Sequence[Calibration]) -> bool:
    """Whether a stored calibration was made after the processor's newest, and so stays in force.

    An empty store takes plant.yaml's values anew, which must not outrank their successors.
    """
    newest_us = to_microseconds(known[-1].create_time)
    return calibration.author != AUTHOR and to_microseconds(calibration.create_time) >= newest_us
