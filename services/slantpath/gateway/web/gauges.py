"""The values as Prometheus gauges, at `/metrics` and on the gateway's own metrics port.

One with no value is left out, so that its series ends.
"""

import re
from collections.abc import Iterator

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from slantpath.gateway.feed import Feed
from slantpath.gateway.points import points

_WORD_STARTS = re.compile(r"(?<=[a-z])(?=[A-Z0-9])|\.")
POINTS = {
    f"slantpath_{_WORD_STARTS.sub('_', each.name).lower()}": each
    for each in points(())
    if not each.name.startswith("Gateway.")
}
OF_A_RANGE = {
    "extinction_pct": "The share lost over a slant range",
    "uncertainty_pct": "One standard deviation of that share",
}


class Gauges(Collector):
    def __init__(self, feed: Feed) -> None:
        self._feed = feed

    def collect(self) -> Iterator[GaugeMetricFamily]:
        now = self._feed.snapshot()
        for name, point in POINTS.items():
            if (value := point.read(now)) is not None:
                yield GaugeMetricFamily(name, point.meaning, value)
        for name, meaning in OF_A_RANGE.items():
            gauge = GaugeMetricFamily(f"slantpath_range_{name}", meaning, labels=["range_m"])
            for loss in now.values.at_ranges if now.values else ():
                gauge.add_metric([f"{loss.range_m:g}"], getattr(loss, name))
            yield gauge
