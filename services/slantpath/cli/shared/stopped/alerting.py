"""A stopped plant's past alerts."""

from datetime import datetime
from pathlib import Path

from slantpath.alerting.store import Store
from slantpath.api.v1.alerting_pb2 import AlertEvent
from slantpath.runtime.periods import between_us
from slantpath.storage.stopped import stopped_file


def stored_events(state: Path, start: datetime | None, end: datetime | None) -> list[AlertEvent]:
    start_us, end_us = between_us(start, end)
    with stopped_file(state, "alerting") as database:
        return Store(database).events_in_period((start_us, 0), end_us, limit=-1)
