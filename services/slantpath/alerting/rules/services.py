"""Follows the services from poll to poll, and runs the rules on them."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import TypeVar

from slantpath.alerting.rules import system
from slantpath.alerting.rules.memory import Memory
from slantpath.alerting.status import Status
from slantpath.alerting.verdicts import Key, Verdict
from slantpath.config.alert_rules import Rules
from slantpath.config.plant import Plant
from slantpath.physics.sun import HOUR_S

# A service that has not been seen yet gets this long to appear, as when a whole plant starts.
START_UP_S = 90
# A slower answer says too little about a clock.
MAX_CLOCK_DELAY_S = 0.5

Figure = TypeVar("Figure")


class ServiceMonitor:
    """Times the services' outages, and judges the figures that they report.

    The timers are not kept over a restart of alerting, since nothing was watched meanwhile.
    """

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._seen: set[str] = set()
        self._failing_since: dict[Key, datetime] = {}

    def outages(self, status: Status, now: datetime, rules: Rules) -> Iterator[Verdict | None]:
        self._seen |= set(status.answers)
        for key, problem in self._problems(status):
            if problem is None:
                self._failing_since.pop(key, None)
                lasted_s = 0.0
            else:
                since = self._failing_since[key] = min(self._failing_since.get(key, now), now)
                lasted_s = (now - since).total_seconds()
            if key.subject in self._seen or lasted_s >= START_UP_S:
                yield system.outage(key, problem, lasted_s, rules.named(key.name))

    def machines(self, status: Status, memory: Memory, rules: Rules) -> Iterator[Verdict | None]:
        """The verdicts on InfluxDB's backlog, the disks and the clocks."""
        reports = {name: answer.report for name, answer in status.answers.items()}
        rows = {name: float(each.outbox.backlog_row_count) for name, each in reports.items()}
        rows_before = sum(memory.backlog_rows.values())
        memory.backlog_rows = self._renewed(memory.backlog_rows, rows)
        problems = (each for report in reports.values() for each in report.problems)
        cause = next((each.problem for each in problems if each.part == "influxdb"), "")
        yield system.influxdb_backlog(
            memory.backlog_rows, rows_before, rows, rules.influxdb_backlog, cause
        )

        used_pct = {
            name: 100 * each.disk.used_bytes / size_bytes
            for name, each in reports.items()
            if (size_bytes := each.disk.used_bytes + each.disk.free_bytes)
        }
        memory.disk_used_pct = self._renewed(memory.disk_used_pct, used_pct)
        yield system.disk_filling(memory.disk_used_pct, used_pct, rules.disk_filling)

        ahead_s = {
            name: (least_s, most_s)
            for name, (_, (least_s, most_s)) in status.answers.items()
            if 0 <= most_s - least_s <= MAX_CLOCK_DELAY_S
        }
        memory.clock_ahead_s = self._renewed(memory.clock_ahead_s, ahead_s)
        yield system.clocks_apart(memory.clock_ahead_s, ahead_s, rules.clocks_apart)

    def refusals(self, status: Status, now: datetime, memory: Memory, rules: Rules) -> Verdict:
        """The verdict on the points refused in the last day: the rise of the counts."""
        counts = {name: a.report.outbox.refused_point_count for name, a in status.answers.items()}
        rise = sum(max(n - memory.refused_points.get(name, 0), 0) for name, n in counts.items())
        memory.refused_points = self._renewed(memory.refused_points, counts)
        hour = int(now.timestamp() // HOUR_S)
        if rise:
            memory.refusals[hour] = memory.refusals.get(hour, 0) + rise
        memory.refusals = {
            h: n for h, n in memory.refusals.items() if abs(hour - h) <= system.REFUSALS_WINDOW_H
        }
        return system.influxdb_refusals(sum(memory.refusals.values()), rules.influxdb_refusals)

    def _problems(self, status: Status) -> Iterator[tuple[Key, str | None]]:
        for name, cause in status.silent.items():
            yield Key("service_unreachable", name), cause
        for name, answer in status.answers.items():
            # A damaged file has an alert of its own.
            problems = (each for each in answer.report.problems if each.part != "integrity")
            vital = (f"{name}: {each.problem}" for each in problems if each.vital)
            problem = next(vital, None)
            if name in self._plant.devices:
                yield Key("service_unreachable", name), None
                yield Key("device_unavailable", name), problem
            else:
                yield Key("service_unreachable", name), problem

    def _renewed(self, old: Mapping[str, Figure], new: Mapping[str, Figure]) -> dict[str, Figure]:
        names = self._plant.service_names
        return {name: figure for name, figure in {**old, **new}.items() if name in names}
