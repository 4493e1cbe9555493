"""Asks InfluxDB for each plant's newest status, and records the alerts that follow."""

import json
from dataclasses import astuple

from slantpath.alerting.states import Change, OpenAlert, Timing, counted_s
from slantpath.alerting.store import Store
from slantpath.api.times import DAY_US, to_microseconds, to_timestamp
from slantpath.api.v1.alerting_pb2 import Alert, AlertEvent
from slantpath.config.fleet import Fleet
from slantpath.errors import SlantpathError
from slantpath.fleet.silence import ACTIONS, Key, Silence, Watched
from slantpath.runtime.clock import Clock
from slantpath.runtime.logs import log
from slantpath.storage.influx import InfluxClient

# Every plant's alerting service writes this each minute, day and night. The upper bound keeps a
# status from a clock that was ahead from vouching for the future.
NEWEST = (
    "SELECT last(problem_count) FROM service_status "
    "WHERE time > {start_us}u AND time <= {end_us}u GROUP BY plant"
)


class Watch:
    """It keeps an alerting service's file, so that the same code delivers its events."""

    def __init__(self, fleet: Fleet, influxdb: InfluxClient, store: Store, clock: Clock) -> None:
        self._fleet = fleet
        self._influxdb = influxdb
        self._store = store
        self._clock = clock
        self._timing = Timing(2 * fleet.interval_s + 2 * fleet.influxdb.timeout_s, 0)
        self._looked_us: int | None = None
        self.problem: str | None = None
        """Why InfluxDB could not be read at the last look."""

    def firing(self) -> list[Alert]:
        return [each.alert for each in self._store.open_alerts()]

    def look(self) -> float:
        """Returns the pause in s."""
        now_us = to_microseconds(self._clock.now())
        passed_s = counted_s(self._looked_us or now_us, now_us, self._timing)
        self._looked_us = now_us
        alerts = {Key(each.name, each.plant): each for each in self.firing()}
        plants, unreachable_s, last_id = json.loads(self._store.memory().get("fleet", "[{}, 0, 0]"))
        silence = Silence(
            {name: Watched(*each) for name, each in plants.items()},
            unreachable_s,
            {key: alert.summary for key, alert in alerts.items()},
        )
        silence.follow(self._fleet)
        try:
            rows = self._influxdb.query(NEWEST.format(start_us=now_us - DAY_US, end_us=now_us))
        except SlantpathError as error:
            self.problem = str(error)
            silence.take_failure(self._fleet, self.problem, passed_s)
        else:
            self.problem = None
            newest_us = {row["plant"]: row["time"] for row in rows if row["plant"]}
            silence.take_answer(self._fleet, newest_us, now_us, passed_s)
        self._record(silence, alerts, last_id, now_us)
        return self._fleet.interval_s

    def _record(
        self, silence: Silence, alerts: dict[Key, Alert], last_id: int, now_us: int
    ) -> None:
        now, changed = to_timestamp(now_us), []
        for key in sorted(alerts.keys() - silence.firing.keys()):
            changed.append(alerts.pop(key))
            changed[-1].MergeFrom(Alert(state=Change.RESOLVED, end_time=now))
        for key, summary in silence.firing.items():
            if key not in alerts:
                last_id += 1
                alerts[key] = _fired(last_id, key, now_us)
                changed.append(alerts[key])
            alerts[key].summary = summary
        plants = {name: astuple(each) for name, each in silence.plants.items()}
        self._store.save(
            [AlertEvent(time=now, change=each.state, alert=each, notify=True) for each in changed],
            [OpenAlert(each, now_us, now_us) for each in alerts.values()],
            [],
            {"fleet": json.dumps([plants, silence.unreachable_s, last_id]).encode()},
        )
        for each in changed:
            log.warning(each.state, alert=each.name, about=each.plant, summary=each.summary)


def _fired(alert_id: int, key: Key, now_us: int) -> Alert:
    return Alert(
        id=alert_id,
        plant=key.plant,
        name=key.name,
        state=Change.FIRING,
        severity="critical",
        action=ACTIONS[key.name],
        start_time=to_timestamp(now_us),
        fire_time=to_timestamp(now_us),
        notified=True,
    )
