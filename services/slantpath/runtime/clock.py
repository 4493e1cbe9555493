"""The clock that services are given, so that a test can run a year in seconds."""

import time
from datetime import UTC, datetime
from typing import Protocol

# A clock that is corrected by less than this has drifted, and by more it has jumped.
JUMP_US = 600 * 10**6


class Clock(Protocol):
    def now(self) -> datetime:
        """The time in UTC."""

    def sleep_until(self, instant: datetime) -> None:
        """Return at this instant, or at once if it has passed."""


class SystemClock:
    def now(self) -> datetime:
        return datetime.now(UTC)

    def sleep_until(self, instant: datetime) -> None:
        time.sleep(max(0, (instant - self.now()).total_seconds()))
