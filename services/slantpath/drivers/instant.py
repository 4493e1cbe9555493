"""Starting at the instant that a caller asks for, so that two devices see the same light."""

from datetime import datetime

from google.protobuf.timestamp_pb2 import Timestamp

from slantpath.api.times import to_datetime
from slantpath.errors import InputError
from slantpath.runtime.clock import Clock

MAX_WAIT_S = 60


class StartTime:
    def __init__(self, start_time: Timestamp, clock: Clock) -> None:
        self._time = to_datetime(start_time)
        self._clock = clock
        self.ahead_s = max(0, (self._time - clock.now()).total_seconds())
        if self.ahead_s > MAX_WAIT_S:
            raise InputError(f"start_time is {self.ahead_s:.0f} s ahead of the driver's clock")

    def wait(self) -> datetime:
        """Sleep until the start time, and return the time at which the wait really ended."""
        self._clock.sleep_until(self._time)
        return self._clock.now()
