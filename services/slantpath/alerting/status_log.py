"""What the polls learn of the plant, kept for InfluxDB."""

import json
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from sqlite3 import Row

from slantpath.alerting.field_map import FieldMap, Grid
from slantpath.alerting.series import tags_and_fields
from slantpath.alerting.status import Status
from slantpath.api.calibration_values import is_valid_at, kind_of
from slantpath.api.times import EPOCH, to_datetime, to_microseconds
from slantpath.api.v1.alerting_pb2 import Alert
from slantpath.api.v1.calibration_pb2 import Calibration
from slantpath.api.v1.status_pb2 import GetStatusResponse, InstrumentStatus
from slantpath.dashboards import STANDING_AFTER_DAYS
from slantpath.storage.database import Database
from slantpath.storage.points import Feed, Fields, Point, truth_tag

EVERY = timedelta(minutes=1)
KEPT = timedelta(days=10)
CELLS_EVERY = timedelta(hours=6)
# A little early, so that an alert is never missing between the two series.
STANDING_AFTER = timedelta(days=STANDING_AFTER_DAYS) - 2 * EVERY


class StatusLog:
    def __init__(self, database: Database, sources: Sequence[str]) -> None:
        self._database = database
        self._sources = sources
        self._written = self._cells_written = EPOCH
        self._grid: Grid | None = None

    def add(self, status: Status, alerts: Sequence[Alert], now: datetime) -> None:
        if self._written <= now < self._written + EVERY:
            return
        entries = [*_services(status), *_instruments(status, self._sources)]
        entries += [*_standing(alerts, now), *_ages(status.calibrations or [], now)]
        grid, cells_written = self._grid, self._cells_written
        if field_map := status.field_map:
            entries += _rings(field_map)
            if field_map.grid is not grid or not timedelta() <= now - cells_written < CELLS_EVERY:
                grid, cells_written = field_map.grid, now
                entries += _cells(grid)
        with self._database.transaction() as connection:
            connection.execute(
                "INSERT INTO statuses (time_us, points) VALUES (?, ?)",
                [to_microseconds(now), json.dumps(entries)],
            )
            connection.execute(
                "DELETE FROM statuses WHERE time_us < ?", [to_microseconds(now - KEPT)]
            )
        self._written, self._grid, self._cells_written = now, grid, cells_written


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


def _instruments(status: Status, sources: Sequence[str]) -> Iterator[Entry]:
    unknown = InstrumentStatus(state="unknown", detail="the processor does not say")
    told = {each.source: each for a in status.answers.values() for each in a.report.instruments}
    for source in sources:
        each = told.get(source, unknown)
        yield "instrument_status", {"source": source}, {"state": each.state, "detail": each.detail}


def _standing(alerts: Sequence[Alert], now: datetime) -> Iterator[Entry]:
    for alert in alerts:
        if now - to_datetime(alert.start_time) >= STANDING_AFTER:
            tags, fields = tags_and_fields(alert)
            start_ms = to_microseconds(alert.start_time) // 1000
            yield "standing_alert", tags, {**fields, "start_ms": start_ms}


def _rings(field_map: FieldMap) -> Iterator[Entry]:
    grid, rings = field_map
    simulated = truth_tag(rings.estimate.simulated or grid.field.simulated)
    for ring, range_m in enumerate(grid.ring_range_m):
        fields = {
            "ring": ring,
            "range_m": round(range_m, 1),
            "extinction_pct": round(100 * (1 - rings.transmittance[ring]), 3),
            "field_version": grid.field.version,
        }
        yield "field_ring", {"band": f"{ring:02}", "simulated": simulated}, fields


def _cells(grid: Grid) -> Iterator[Entry]:
    for number, cell in enumerate(grid.cells):
        fields = {**cell._asdict(), "field_version": grid.field.version}
        yield "field_cell", {"cell": f"{number:03}"}, fields


def _ages(versions: Sequence[Calibration], now: datetime) -> Iterator[Entry]:
    newest = {(kind_of(each), each.device): each for each in versions if is_valid_at(each, now)}
    for (kind, device), each in newest.items():
        age_days = (now - to_datetime(each.create_time)) / timedelta(days=1)
        fields = {"age_days": age_days, "version": each.version}
        yield "calibration_age", {"kind": kind, "device": device}, fields


def _points(row: Row) -> list[Point]:
    entries = json.loads(row["points"])
    return [Point(series, tags, fields, row["time_us"]) for series, tags, fields in entries]


FEED = Feed("statuses", _points, timed=True)
