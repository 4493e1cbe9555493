"""The alerting service's tables."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from sqlite3 import Connection, Row

from slantpath.alerting.states import OpenAlert
from slantpath.alerting.verdicts import Key
from slantpath.api.times import to_microseconds
from slantpath.api.v1.alerting_pb2 import Alert, AlertEvent, Silence
from slantpath.runtime.watchers import JournalEnd
from slantpath.storage.database import Database, insert

MIGRATIONS = Path(__file__).with_name("migrations")


class Store(JournalEnd):
    def __init__(self, database: Database) -> None:
        super().__init__(database.value("SELECT max(sequence) FROM events"))
        self._database = database

    def save(
        self,
        events: Iterable[AlertEvent],
        open_alerts: Iterable[OpenAlert],
        silences: Iterable[Silence],
        memory: Mapping[str, bytes],
    ) -> None:
        """Store the alerts' state in one transaction, so no evidence is lost or counts twice."""
        with self._database.transaction() as connection:
            sequences = [_insert_event(connection, event) for event in events]
            connection.execute("DELETE FROM open_alerts")
            for opened in open_alerts:
                columns = {
                    "alert": opened.alert.SerializeToString(),
                    "lasted_s": opened.lasted_s,
                    "seen_us": opened.seen_us,
                    "changed_us": opened.changed_us,
                    "causes": json.dumps(opened.causes),
                    "confirmed": opened.confirmed,
                }
                insert(connection, "open_alerts", columns)
            connection.executemany(
                "REPLACE INTO silences (id, end_us, silence) VALUES (?, ?, ?)",
                [(s.id, to_microseconds(s.end_time), s.SerializeToString()) for s in silences],
            )
            connection.executemany(
                "REPLACE INTO memory (name, value) VALUES (?, ?)", memory.items()
            )
        if sequences:
            self.wake(sequences[-1])

    def open_alerts(self) -> list[OpenAlert]:
        return [
            OpenAlert(
                Alert.FromString(row["alert"]),
                row["seen_us"],
                row["changed_us"],
                row["lasted_s"],
                tuple(Key(*pair) for pair in json.loads(row["causes"])),
                bool(row["confirmed"]),
            )
            for row in self._database.query("SELECT * FROM open_alerts ORDER BY rowid")
        ]

    def in_events(self) -> tuple[int, list[Alert]]:
        """The highest id in the events, and the alerts that they leave open."""
        last_id, unended, after = 0, {}, 0
        while events := self._events("sequence > ? ORDER BY sequence LIMIT 1000", [after]):
            for event in events:
                after, alert = event.sequence, event.alert
                last_id = max(last_id, alert.id)
                unended[alert.name, alert.subject] = None if alert.HasField("end_time") else alert
        return last_id, [alert for alert in unended.values() if alert]

    def silences(self, ending_after_us: int) -> list[Silence]:
        sql = "SELECT silence FROM silences WHERE end_us > ? ORDER BY id"
        return [Silence.FromString(row[0]) for row in self._database.query(sql, [ending_after_us])]

    def next_silence_id(self) -> int:
        return (self._database.value("SELECT max(id) FROM silences") or 0) + 1

    def memory(self) -> dict[str, bytes]:
        return {row["name"]: row["value"] for row in self._database.query("SELECT * FROM memory")}

    def events_in_sequence(self, after: int, through: int) -> list[AlertEvent]:
        return self._events("sequence > ? AND sequence <= ? ORDER BY sequence", [after, through])

    def events_in_period(self, after: tuple[int, ...], end_us: int, limit: int) -> list[AlertEvent]:
        """The events before `end_us`, in the order of time and sequence, starting past `after`."""
        return self._events(
            "(time_us, sequence) > (?, ?) AND time_us < ? ORDER BY time_us, sequence LIMIT ?",
            [*after, end_us, limit],
        )

    def _events(self, condition: str, values: list[int]) -> list[AlertEvent]:
        rows = self._database.query(f"SELECT * FROM events WHERE {condition}", values)
        return [event_of(row) for row in rows]


def event_of(row: Row) -> AlertEvent:
    event = AlertEvent.FromString(row["event"])
    event.sequence = row["sequence"]
    return event


def _insert_event(connection: Connection, event: AlertEvent) -> int:
    time_us, message = to_microseconds(event.time), event.SerializeToString()
    return insert(
        connection, "events", {"time_us": time_us, "notify": event.notify, "event": message}
    )
