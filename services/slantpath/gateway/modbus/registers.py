"""The points as 16-bit registers, with the high word of each pair first."""

import math
import struct
from collections.abc import Iterator

from slantpath.api.times import EPOCH
from slantpath.gateway.feed import Feed, Snapshot
from slantpath.gateway.points import FIRST_RANGE_REGISTER, Point, points

COLUMNS = ("address", "registers", "type", "name", "unit", "no_value", "meaning")
# Each kind's format, and what stands for no value.
ENCODINGS = {"float32": (">f", math.nan), "uint16": (">H", 2**16 - 1), "uint32": (">I", 2**32 - 1)}
_NOTHING_KNOWN = Snapshot(EPOCH, 0, None, None, None)


def register_map(ranges_m: tuple[float, ...]) -> Iterator[tuple[object, ...]]:
    """A row of `COLUMNS` for each point."""
    for point in points(ranges_m):
        no_value = "NaN" if point.kind == "float32" else ENCODINGS[point.kind][1]
        if point.read(_NOTHING_KNOWN) is not None:
            no_value = ""
        place = point.register, point.register_count, point.kind
        yield *place, point.name, point.unit, no_value, point.meaning


class Registers:
    """Those between the points are reserved, and read as zero."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._points = points(feed.ranges_m)
        last = self._points[-1]
        self.count = max(last.register + last.register_count, FIRST_RANGE_REGISTER)
        self.low_words = {each.register + 1 for each in self._points if each.register_count == 2}
        self._made_of: tuple[object, ...] = ()
        self._words: list[int] = []

    def now(self) -> list[int]:
        """All of them, from one estimate. The list is never changed."""
        now = self._feed.snapshot()
        if (made_of := (now.values, now.alerts, now.heartbeat)) != self._made_of:
            image = bytearray(2 * self.count)
            for point in self._points:
                _pack(point, now, image)
            self._made_of, self._words = made_of, list(struct.unpack(f">{self.count}H", image))
        return self._words


def _pack(point: Point, now: Snapshot, image: bytearray) -> None:
    layout, no_value = ENCODINGS[point.kind]
    value = point.read(now)
    struct.pack_into(layout, image, 2 * point.register, no_value if value is None else value)
