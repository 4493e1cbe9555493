"""The loss over 1 km during the last 24 hours, and its trend."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from slantpath.api.processor import ProcessorClient
from slantpath.api.times import to_datetime
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.errors import SlantpathError
from slantpath.gateway.values import KILOMETRE_M, Loss, Quality, Values

SPAN = timedelta(hours=24)
# Of the estimates in so long a slot, the last is kept.
SLOT_S = 120
EVERY_S = 5.0
# A correction marks past estimates, which only reading them again shows.
REREAD_EVERY_S = 300.0
# Simulated history is this sparse, and has no outage to show.
SIMULATED_STEP = timedelta(minutes=30)
TREND_SPAN = timedelta(minutes=30)
TREND_TOLERANCE = timedelta(minutes=15)


class DayPoint(NamedTuple):
    time: datetime
    loss: Loss
    level: str
    quality: Quality
    simulated: bool
    reaches: datetime
    """The line is broken unless the next point has come by then."""

    @classmethod
    def of(cls, estimate: Estimate) -> "DayPoint":
        made = to_datetime(estimate.time)
        reaches = to_datetime(estimate.expire_time) + timedelta(seconds=SLOT_S)
        if estimate.simulated:
            reaches = max(reaches, made + SIMULATED_STEP)
        (loss,) = Loss.over(estimate, KILOMETRE_M)
        return cls(made, loss, estimate.level, Quality.of(estimate), estimate.simulated, reaches)


class Day:
    def __init__(self, processor: ProcessorClient, now: Callable[[], datetime]) -> None:
        self._processor, self._now = processor, now
        self._reread_s = -math.inf
        self.points: tuple[DayPoint, ...] = ()
        """The earliest first. Superseded estimates are left out."""

    def step(self) -> float:
        with suppress(SlantpathError):
            self._read()
            return EVERY_S
        self._reread_s = -math.inf
        return 1

    def _read(self) -> None:
        now = self._now()
        kept = [each for each in self.points if now - SPAN <= each.time <= now]
        if time.monotonic() - self._reread_s > REREAD_EVERY_S:
            kept, self._reread_s = [], time.monotonic()
        slots = {_slot(int(each.time.timestamp())): each for each in kept}
        start, end = kept[-1].time if kept else now - SPAN, now + timedelta(seconds=1)
        found = self._processor.estimates(start, end)
        lasts = {_slot(each.time.seconds): each for each in found if not each.superseded}
        slots |= {slot: DayPoint.of(estimate) for slot, estimate in lasts.items()}
        self.points = tuple(slots.values())

    def trend_pct(self, values: Values) -> float | None:
        """The change in half an hour, in points. A change of level is no change of the air."""
        then = values.time - TREND_SPAN
        alike = (each for each in self.points if each.level == values.estimate.level)
        nearest = min(alike, key=lambda each: abs(each.time - then), default=None)
        if nearest is None or abs(nearest.time - then) > TREND_TOLERANCE:
            return None
        return values.over_1km.extinction_pct - nearest.loss.extinction_pct


def stretches(points: tuple[DayPoint, ...]) -> Iterator[list[DayPoint]]:
    """Runs of points with one quality and no outage."""
    run: list[DayPoint] = []
    for point in points:
        if run and (point.quality != run[-1].quality or point.time > run[-1].reaches):
            yield run
            run = []
        run.append(point)
    if run:
        yield run


def _slot(unix_s: int) -> int:
    return unix_s // SLOT_S
