"""The numbers that plant control gets. Modbus, OPC UA and Prometheus all serve this one list."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from slantpath.config.alert_rules import SEVERITIES
from slantpath.gateway.feed import Snapshot
from slantpath.gateway.values import Values

# Programs rely on these numbers, so a new level comes last whatever its rank.
LEVELS = ("instruments", "visibility", "pyrheliometer", "weather", "aod", "typical_year")
FIRST_RANGE_REGISTER = 50

Kind = Literal["float32", "uint16", "uint32"]
Reader = Callable[[Snapshot], float | None]


class Point(NamedTuple):
    register: int
    name: str
    unit: str
    meaning: str
    read: Reader
    """Gives None where there is no value."""
    kind: Kind = "float32"
    of_estimate: bool = True
    """Whether it has the estimate's quality and time, or is good by itself and of the present."""

    @property
    def register_count(self) -> int:
        return 1 if self.kind == "uint16" else 2


def points(ranges_m: tuple[float, ...]) -> list[Point]:
    """In the order of their registers, which must never move."""
    return [*_estimate(), *_alerts(), *_field(), *_cubic(), _SEQUENCE, *_ranges(ranges_m)]


def _valued(read: Callable[[Values], float | None]) -> Reader:
    return lambda now: read(now.values) if now.values else None


def _own(register: int, name: str, meaning: str, read: Reader) -> Point:
    return Point(register, name, "", meaning, read, "uint16", of_estimate=False)


def _numbered(*names: str) -> str:
    return ", ".join(f"{number} {name}" for number, name in enumerate(names))


def _estimate() -> list[Point]:
    def level(now: Snapshot) -> int | None:
        if now.values is None:
            return 0
        name = now.values.estimate.level
        return LEVELS.index(name) + 1 if name in LEVELS else None

    return [
        Point(
            0, "Estimate.Extinction1kmPct", "%", "The share of sunlight lost over 1 km",
            _valued(lambda values: values.over_1km.extinction_pct),
        ),
        Point(
            2, "Estimate.Uncertainty1kmPct", "%", "One standard deviation of the loss over 1 km",
            _valued(lambda values: values.over_1km.uncertainty_pct),
        ),
        Point(
            4, "Estimate.Coefficient1kmPerKm", "1/km", "The extinction coefficient at 1 km",
            _valued(lambda values: values.coefficient_1km_per_km),
        ),
        Point(
            6, "Estimate.AgeS", "s", "The age of the newest data behind the estimate",
            lambda now: now.values.age_s(now.time) if now.values else None,
        ),
        _own(
            8, "Estimate.Quality", _numbered("none", "modelled or doubtful", "measured"),
            lambda now: int(now.quality),
        ),
        _own(
            9, "Gateway.Heartbeat", "Rises each second, and wraps after 65535",
            lambda now: now.heartbeat,
        ),
        _own(10, "Estimate.Level", _numbered("none", *LEVELS), level),
        _own(
            11, "Estimate.Simulated", "1 if any device or the field is simulated, else 0",
            _valued(lambda values: int(values.simulated)),
        ),
    ]  # fmt: skip


def _alerts() -> list[Point]:
    def of_firing(summary: Callable[[list[int]], int]) -> Reader:
        def read(now: Snapshot) -> int | None:
            if now.alerts is None:
                return None
            firing = (each for each in now.alerts if each.state == "firing")
            return summary([SEVERITIES.index(each.severity) + 1 for each in firing])

        return read

    worst = of_firing(lambda ranks: max(ranks, default=0))
    return [
        _own(12, "Alerts.Count", "How many alerts are firing", of_firing(len)),
        _own(13, "Alerts.WorstSeverity", _numbered("none", *SEVERITIES), worst),
    ]


def _field() -> Iterator[Point]:
    def of(part: str, name: str) -> Reader:
        return _valued(lambda values: getattr(getattr(values, part), name, None))

    for register, part, name, unit, meaning in (
        (14, "field_loss", "extinction_pct", "%", "The mean loss of all heliostats"),
        (16, "field_loss", "uncertainty_pct", "%", "One standard deviation of the mean loss"),
        (18, "power", "reflected_mw", "MW", "What the heliostats reflect"),
        (20, "power", "lost_mw", "MW", "The part that the air takes"),
        (22, "power", "received_mw", "MW", "The part that reaches the receiver"),
        (24, "power", "uncertainty_mw", "MW", "One standard deviation of either part"),
    ):
        title = name.title().replace("_", "")
        yield Point(register, f"Field.{title}", unit, meaning, of(part, name))


def _cubic() -> list[Point]:
    def coefficient(power: int) -> Point:
        meaning = f"Multiplies (range in km)^{power}; the four terms add to the loss as a fraction"
        read = _valued(lambda values: values.cubic.coefficients[power])
        return Point(26 + 2 * power, f"Cubic.C{power}", "", meaning, read)

    return [
        *map(coefficient, range(4)),
        Point(
            34, "Cubic.ResidualPct", "%", "The cubic's largest error between its two ranges",
            _valued(lambda values: values.cubic.residual_pct),
        ),
        Point(
            36, "Cubic.MinRangeM", "m", "The shortest range for which the cubic holds",
            _valued(lambda values: float(values.cubic_ranges.range_m[0])),
        ),
        Point(
            38, "Cubic.MaxRangeM", "m", "The longest range for which the cubic holds",
            _valued(lambda values: float(values.cubic_ranges.range_m[-1])),
        ),
    ]  # fmt: skip


_SEQUENCE = Point(
    40, "Estimate.Sequence", "", "Rises with each new estimate",
    _valued(lambda values: values.estimate.sequence % 2**32), "uint32",
)  # fmt: skip


def _ranges(ranges_m: tuple[float, ...]) -> Iterator[Point]:
    for index, range_m in enumerate(ranges_m):
        yield from _range(index, range_m)


def _range(index: int, range_m: float) -> list[Point]:
    first, folder = FIRST_RANGE_REGISTER + 6 * index, f"Ranges.{range_m:g}m"
    return [
        Point(
            first, f"{folder}.RangeM", "m", "A slant range of gateway.ranges_m",
            lambda _: range_m, of_estimate=False,
        ),
        Point(
            first + 2, f"{folder}.ExtinctionPct", "%", "The share lost over that range",
            _valued(lambda values: values.at_ranges[index].extinction_pct),
        ),
        Point(
            first + 4, f"{folder}.UncertaintyPct", "%", "One standard deviation of that share",
            _valued(lambda values: values.at_ranges[index].uncertainty_pct),
        ),
    ]  # fmt: skip
