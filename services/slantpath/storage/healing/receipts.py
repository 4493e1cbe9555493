"""Receipts: points that a service writes only to read them back.

One that has gone shows that InfluxDB lost data. Another writer's shows that the service's file was
set back, or that a second plant has this name.
"""

import secrets
from dataclasses import dataclass
from typing import NamedTuple

from slantpath.api.times import to_microseconds
from slantpath.runtime.clock import Clock
from slantpath.storage.influx import InfluxClient, UnreadableError, quoted
from slantpath.storage.lines import stored_tag, to_line
from slantpath.storage.points import Point

SERIES = "receipt"
EVERY_S = 30.0
# A writer that is at work has two receipts within this of the present.
RECENT_US = 75_000_000


class Receipt(NamedTuple):
    time_us: int
    writer: str
    """Random, and new each time that a service starts."""


@dataclass(frozen=True)
class Finding:
    receipt: Receipt
    """The new one, which the next check must find."""
    lost: bool
    """InfluxDB lacks the last receipt."""
    overtaken: bool
    """InfluxDB has receipts from after the last that this file knows of."""
    stranger: bool
    """An unknown writer was at work a moment ago, and may still be."""
    twin: bool
    """Another writer has been at work since the last check."""


class Receipts:
    def __init__(self, client: InfluxClient, plant: str, service: str, clock: Clock) -> None:
        self._client = client
        self._plant = plant
        self._service = service
        self._clock = clock
        self._writer = secrets.token_hex(6)
        self._known_writers = {self._writer}
        self._checked_us: int | None = None
        self._recent: set[Receipt] = set()

    def write(self) -> Receipt:
        receipt = Receipt(to_microseconds(self._clock.now()), self._writer)
        point = Point(SERIES, {"service": self._service}, {"writer": self._writer}, receipt.time_us)
        self._client.write([to_line(point, self._plant)])
        return receipt

    def check(self, last: Receipt | None) -> Finding:
        """Write a receipt, and only then look for the last, so that no loss falls between them."""
        new = self.write()
        recent = set(self._read(new.time_us - RECENT_US, new.time_us + RECENT_US))
        if new not in recent:
            raise UnreadableError("InfluxDB does not give back what it was sent")
        lost = overtaken = False
        if last and (last not in recent or self._checked_us is None):
            since = self._read(last.time_us, max(last.time_us, new.time_us), limit=2)
            lost = last not in since
            overtaken = any(each != last and each.writer != self._writer for each in since)
        if last:
            self._known_writers.add(last.writer)
        # One that a clock once dated ahead only comes into view, and is no news.
        twin = self._checked_us is not None and any(
            each.writer != self._writer and abs(each.time_us - self._checked_us) <= RECENT_US
            for each in recent - self._recent
        )
        if last and self._checked_us is None:
            # Those before it are from this file's own earlier runs.
            self._known_writers |= {each.writer for each in recent if each <= last}
        stranger = any(each.writer not in self._known_writers for each in recent)
        self._checked_us, self._recent = new.time_us, recent
        return Finding(new, lost, overtaken, stranger, twin)

    def _read(self, first_us: int, last_us: int, limit: int = 0) -> list[Receipt]:
        rows = self._client.query(
            f"SELECT writer FROM {SERIES} WHERE plant = {quoted(stored_tag(self._plant))}"
            f" AND service = {quoted(self._service)}"
            f" AND time >= {first_us}u AND time <= {last_us}u LIMIT {limit}"
        )
        return [Receipt(row["time"], row["writer"]) for row in rows]
