"""What the polls learn of the services and calibrations, kept for InfluxDB."""

import json
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from sqlite3 import Row

from slantpath.alerting.status import Status
from slantpath.api.calibration_values import is_valid_at, kind_of
from slantpath.api.times import EPOCH, to_datetime, to_microseconds
from slantpath.api.v1.calibration_pb2 import Calibration
from slantpath.api.v1.status_pb2 import GetStatusResponse
from slantpath.storage.database import Database
from slantpath.storage.points import Feed, Fields, Point

EVERY = timedelta(minutes=1)
KEPT = timedelta(days=10)


class StatusLog:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._written = EPOCH

    def add(self, status: Status, now: datetime) -> None:
        if self._written <= now < self._written + EVERY:
            return
        points = json.dumps([*_services(status), *_ages(status.calibrations or [], now)])
        with self._database.transaction() as connection:
            connection.execute(
                "INSERT INTO statuses (time_us, points) VALUES (?, ?)",
                [to_microseconds(now), points],
            )
            connection.execute(
                "DELETE FROM statuses WHERE time_us < ?", [to_microseconds(now - KEPT)]
            )
        self._written = now


Entry = tuple[str, dict[str, str], Fields]


def _services(status: Status) -> Iterator[Entry]:
    for name, answer in status.answers.items():
        yield "service_status", {"service": name}, _fields(answer.report)
    for name, cause in status.silent.items():
        fields: Fields = {"state": "silent", "problems": cause, "problem_count": 1}
        yield "service_status", {"service": name}, fields


def _fields(report: GetStatusResponse) -> Fields:
    problems, disk_bytes = report.problems, report.disk.used_bytes + report.disk.free_bytes
    impaired = "failing" if any(each.vital for each in problems) else "degraded"
    has_outbox = report.HasField("outbox")
    return {
        "state": impaired if problems else "serving",
        "problems": "; ".join(f"{each.part}: {each.problem}" for each in problems),
        "problem_count": len(problems),
        "backlog_rows": report.outbox.backlog_row_count if has_outbox else None,
        "refused_points": report.outbox.refused_point_count if has_outbox else None,
        "disk_used_pct": 100 * report.disk.used_bytes / disk_bytes if disk_bytes else None,
    }


def _ages(versions: Sequence[Calibration], now: datetime) -> Iterator[Entry]:
    newest = {(kind_of(each), each.device): each for each in versions if is_valid_at(each, now)}
    for (kind, device), each in newest.items():
        age_days = (now - to_datetime(each.create_time)) / timedelta(days=1)
        fields = {"age_days": age_days, "version": each.version}
        yield "calibration_age", {"kind": kind, "device": device}, fields


def _points(row: Row) -> list[Point]:
    entries = json.loads(row["points"])
    return [Point(series, tags, fields, row["time_us"]) for series, tags, fields in entries]


FEED = Feed("statuses", _points)
