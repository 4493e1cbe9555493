"""The points as Prometheus gauges. One with no value is left out, so that its series ends."""

import re
from collections.abc import Iterator

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from slantpath.gateway.feed import Feed
from slantpath.gateway.points import points

_WORD_STARTS = re.compile(r"(?<=[a-z])(?=[A-Z0-9])|\.")


class Gauges(Collector):
    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._points = [each for each in points(()) if not each.name.startswith("Gateway.")]

    def collect(self) -> Iterator[GaugeMetricFamily]:
        now = self._feed.snapshot()
        for point in self._points:
            if (value := point.read(now)) is not None:
                name = _WORD_STARTS.sub("_", point.name).lower()
                yield GaugeMetricFamily(f"slantpath_{name}", point.meaning, value)
        for name, meaning in (
            ("extinction_pct", "The share lost over a slant range"),
            ("uncertainty_pct", "One standard deviation of that share"),
        ):
            gauge = GaugeMetricFamily(f"slantpath_range_{name}", meaning, labels=["range_m"])
            for loss in now.values.at_ranges if now.values else ():
                gauge.add_metric([f"{loss.range_m:g}"], getattr(loss, name))
            yield gauge
