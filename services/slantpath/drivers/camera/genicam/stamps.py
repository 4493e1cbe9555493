"""Turns a camera's time stamps into times on the driver's clock."""

import time
from dataclasses import dataclass
from datetime import datetime, timedelta

from slantpath.drivers.camera.genicam.link import Buffer, Link
from slantpath.runtime.clock import Clock

# The command that copies the camera's clock, and the feature that then holds it.
LATCHES = {"TimestampLatch": "TimestampLatchValue", "GevTimestampControlLatch": "GevTimestampValue"}
LATCH_TRIES = 3


@dataclass(frozen=True)
class Anchor:
    """One instant on both clocks."""

    stamp_ns: int
    time: datetime

    def time_of(self, buffer: Buffer) -> datetime:
        return self.time + timedelta(microseconds=(buffer.stamp_ns - self.stamp_ns) / 1000)


def latched_anchor(link: Link, clock: Clock) -> Anchor | None:
    """The camera's clock now, if it tells that. The quickest answer is the most exact."""
    command = next((c for c, value in LATCHES.items() if link.has(c) and link.has(value)), None)
    if command is None or not (ticks_per_s := link.ticks_per_s()):
        return None
    answers = []
    for _ in range(LATCH_TRIES):
        asked = clock.now()
        link.ask("execute_command", command)
        took = clock.now() - asked
        stamp_ns = int(link.get(LATCHES[command])) * 10**9 // ticks_per_s
        answers.append((took, Anchor(stamp_ns, asked + took / 2)))
    return min(answers, key=lambda answer: answer[0])[1]


def arrival_anchor(first: Buffer, exposure_ms: float, begun: datetime, clock: Clock) -> Anchor:
    """Without a latch: a frame begins to arrive as its exposure ends."""
    age = timedelta(microseconds=(time.time_ns() - first.arrival_unix_ns) / 1000)
    exposed = clock.now() - age - timedelta(milliseconds=exposure_ms)
    return Anchor(first.stamp_ns, max(begun, exposed))
