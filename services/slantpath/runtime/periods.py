"""The period that a request asks for."""

from typing import Any

from slantpath.api.times import to_microseconds
from slantpath.errors import InputError

_EVER_US = 2**62


def period_us(request: Any) -> tuple[int, int]:
    """A request's `start_time` and `end_time`, in µs since 1970. An unset one is no bound."""
    start_us = to_microseconds(request.start_time) if request.HasField("start_time") else -_EVER_US
    end_us = to_microseconds(request.end_time) if request.HasField("end_time") else _EVER_US
    if end_us < start_us:
        raise InputError("the period ends before it starts")
    return start_us, end_us
