"""The period that a request asks for."""

from datetime import datetime
from typing import Any

from google.protobuf.timestamp_pb2 import Timestamp

from slantpath.api.times import to_microseconds
from slantpath.errors import InputError

_EVER_US = 2**62


def period_us(request: Any) -> tuple[int, int]:
    """A request's `start_time` and `end_time`, in µs since 1970. An unset one is no bound."""
    start = request.start_time if request.HasField("start_time") else None
    return between_us(start, request.end_time if request.HasField("end_time") else None)


def between_us(
    start: datetime | Timestamp | None, end: datetime | Timestamp | None
) -> tuple[int, int]:
    start_us = -_EVER_US if start is None else to_microseconds(start)
    end_us = _EVER_US if end is None else to_microseconds(end)
    if end_us < start_us:
        raise InputError("the period ends before it starts")
    return start_us, end_us
