"""One receiver's queue of notifications, on disk.

A cursor over the events fills the queue. An alert's rows stay until its resolution is sent, so that
a receiver hears of the end of exactly those alerts whose start it heard of.
"""

import sqlite3
from collections.abc import Callable
from dataclasses import dataclass

from slantpath.alerting.delivery.messages import is_resolved
from slantpath.api.v1.alerting_pb2 import Alert, AlertEvent
from slantpath.storage.database import Database, insert

Wants = Callable[[Alert], bool]


@dataclass(frozen=True)
class Notification:
    sequence: int
    alert: Alert
    # When the receiver took it or refused it.
    done_us: int | None
    refusal: str | None


class Queue:
    def __init__(self, database: Database, receiver: str) -> None:
        self._database = database
        self.receiver = receiver

    def fill(self, wants: Wants) -> None:
        """Queue the new events. A new receiver gets those of the alerts that still fire."""
        sql = "SELECT queued_sequence FROM receivers WHERE name = ?"
        cursor = self._database.value(sql, [self.receiver])
        sql = "SELECT sequence, event FROM events WHERE sequence > ? AND notify ORDER BY sequence"
        rows = self._database.query(sql, [cursor or 0])
        if cursor is not None and not rows:
            return
        alerts = {row["sequence"]: AlertEvent.FromString(row["event"]).alert for row in rows}
        past = {a.id for a in alerts.values() if is_resolved(a)} if cursor is None else set()
        with self._database.transaction() as connection:
            connection.execute(
                "INSERT INTO receivers (name, queued_sequence) VALUES (?, ?) "
                "ON CONFLICT (name) DO UPDATE SET queued_sequence = excluded.queued_sequence",
                [self.receiver, max(alerts, default=0)],
            )
            for sequence, alert in alerts.items():
                if alert.id not in past:
                    self._add(connection, sequence, alert, wants)

    def notifications(self) -> list[Notification]:
        """The notifications in order: all that wait, and the sent firings not yet resolved."""
        sql = "SELECT * FROM notifications WHERE receiver = ? ORDER BY sequence"
        return [
            Notification(r["sequence"], Alert.FromString(r["alert"]), r["done_us"], r["refusal"])
            for r in self._database.query(sql, [self.receiver])
        ]

    def mark_done(self, done: Notification) -> None:
        """Record that a notification was delivered, or set it aside if it was refused."""
        with self._database.transaction() as connection:
            if done.refusal:
                row = {"receiver": self.receiver, "time_us": done.done_us, "cause": done.refusal}
                alert = done.alert.SerializeToString()
                insert(connection, "refused_notifications", row | {"alert": alert})
            if is_resolved(done.alert):
                sql = "DELETE FROM notifications WHERE receiver = ? AND alert_id = ?"
                connection.execute(sql, [self.receiver, done.alert.id])
            else:
                connection.execute(
                    "UPDATE notifications SET done_us = ?, refusal = ? "
                    "WHERE receiver = ? AND sequence = ?",
                    [done.done_us, done.refusal, self.receiver, done.sequence],
                )

    def backlog(self) -> int:
        sql = "SELECT count(*) FROM notifications WHERE receiver = ? AND done_us IS NULL"
        return int(self._database.value(sql, [self.receiver]))

    def refused(self) -> int:
        sql = "SELECT count(*) FROM refused_notifications WHERE receiver = ?"
        return int(self._database.value(sql, [self.receiver]))

    def forget(self) -> None:
        """Drop the cursor and the queue, so that a receiver of this name is new again."""
        with self._database.transaction() as connection:
            connection.execute("DELETE FROM receivers WHERE name = ?", [self.receiver])

    def _add(
        self, connection: sqlite3.Connection, sequence: int, alert: Alert, wants: Wants
    ) -> None:
        if is_resolved(alert):
            sql = "SELECT alert FROM notifications WHERE receiver = ? AND alert_id = ?"
            firing = connection.execute(sql, [self.receiver, alert.id]).fetchone()
            if firing is None:
                return
            # The end must be routed as the start was, whatever has changed since.
            delivered = Alert.FromString(firing["alert"])
            alert.plant, alert.severity, alert.simulated = (
                delivered.plant,
                delivered.severity,
                delivered.simulated,
            )
        elif not wants(alert):
            return
        row = {"receiver": self.receiver, "sequence": sequence, "alert_id": alert.id}
        insert(connection, "notifications", row | {"alert": alert.SerializeToString()})


def known_receivers(database: Database) -> set[str]:
    return {row["name"] for row in database.query("SELECT name FROM receivers")}
