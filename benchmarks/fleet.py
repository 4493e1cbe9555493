"""Fleet's queries in a real InfluxDB, on a month of many plants' history and on its last day."""

import re
from collections.abc import Sequence
from datetime import timedelta
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.harness import Benchmark, Figures, RunError
from benchmarks.usage import wall_s
from slantpath.api.times import DAY_US
from slantpath.runtime.daylight import is_daylight
from slantpath.runtime.logs import configure_logs
from slantpath.storage.lines import to_line
from slantpath.storage.points import Point
from tests.dashboards.pages import DASHBOARDS, filled
from tests.dashboards.situations import RULES, Driven, points_of
from tests.support.influxd import Influxd
from tests.support.plants import MINUTE, NOON, REAL_SUN, ManualClock, demo_plant, fault
from tests.support.ports import BLOCK, port_block

DAYS = 30
ROUNDS = 9
STEP = 5 * MINUTE
_START = NOON - timedelta(days=1) + STEP
# Five episodes of dust, each of which raises alerts. The last has not ended.
_DUST = [fault("dust", NOON - hours * 60 * MINUTE, 40) for hours in (22, 20, 5, 3, 0.5)]


def querying(plant_count: int, folder: Path) -> Figures:
    """In wall time and in turns, from two databases of one server. Each figure is a median."""
    plants = [f"plant-{number}" for number in range(plant_count)]
    with port_block() as port, Influxd(folder / "influxd", port + BLOCK - 2) as influxd:
        points = _thinned(_one_day(folder, port, influxd))
        asked = {}
        for database, days in (("month", DAYS), ("day", 1)):
            influxd.query(f"CREATE DATABASE {database}")
            for days_ago in reversed(range(days)):
                _write(influxd, database, points, plants, days_ago)
            asked[database] = partial(_ask, influxd, _queries(database, plants))

        month, day = (ask() for ask in asked.values())
        if month != day or len(month[-1]) != plant_count:
            raise RunError("Fleet does not show every plant, and the same from both databases")
        turns = [[wall_s(ask) for ask in asked.values()] for _ in range(ROUNDS)]
    return Figures(*(1000 * median(each) for each in zip(*turns, strict=True)))


def _one_day(folder: Path, port: int, influxd: Influxd) -> list[Point]:
    """What the services of a simulated plant with cameras write in the day before noon."""
    changes = REAL_SUN | {
        "state_dir": folder / "state",
        "network.port": port,
        "influxdb": influxd.settings,
        "instruments.cameras.interval_s": STEP.total_seconds(),
        "estimate.interval_s": STEP.total_seconds(),
        "alerting.rules": RULES,
        "simulation.faults": _DUST,
    }
    local = Driven(demo_plant(changes), ManualClock(_START))
    configure_logs("error", local.plant.name, "fleet")
    try:
        local.start_all()
        for number in range(timedelta(days=1) // STEP):
            instant = _START + number * STEP
            local.live(instant, *(["cameras"] if is_daylight(local.plant, instant) else []))
    finally:
        local.close()
    return list(points_of(local.plant.state_dir))


def _thinned(points: Sequence[Point]) -> list[Point]:
    """All points of the series that Fleet reads, and of each other series its last."""

    def is_read(point: Point) -> bool:
        if point.series == "service_status":
            return point.tags["service"] in ("alerting", "processor")
        if point.series == "estimate_range":
            return point.tags["range"] == "01000"
        return point.series in ("estimate", "field_loss", "alert")

    lasts = {(each.series, *each.tags.items()): each for each in points if not is_read(each)}
    return [*filter(is_read, points), *lasts.values()]


def _write(
    influxd: Influxd, database: str, points: Sequence[Point], plants: Sequence[str], days_ago: int
) -> None:
    moved = (each._replace(time_us=each.time_us - days_ago * DAY_US) for each in points)
    if days_ago:
        moved = (_ended(each) if each.series == "alert" else each for each in moved)
    lines = "\n".join(to_line(each, "PLANT") for each in moved)
    for plant in plants:
        influxd.write(lines.replace("plant=PLANT", f"plant={plant}").encode(), database)


def _ended(alert: Point) -> Point:
    return alert._replace(fields={**alert.fields, "active": False})


def _queries(database: str, plants: Sequence[str]) -> list[str]:
    """Those of the variables and of every panel."""
    fleet, now = DASHBOARDS["fleet"], NOON + MINUTE
    variables = [each["query"] for each in fleet["templating"]["list"] if each["type"] == "query"]
    asked = [
        filled(target["query"], plants, now, interval=panel.get("interval", "1m"), restating=plants)
        for panel in fleet["panels"]
        for target in panel["targets"]
    ]
    return [
        *(each.replace("VALUES", f"VALUES ON {database}") for each in variables),
        *(re.sub(r"FROM (\w)", rf"FROM {database}.autogen.\1", each) for each in asked),
    ]


def _ask(influxd: Influxd, queries: Sequence[str]) -> list[Any]:
    results = [result for query in queries for result in influxd.results(query, "ms")]
    if errors := [each["error"] for each in results if "error" in each]:
        raise RunError(errors[0])
    return [each.get("series", []) for each in results]


BENCHMARKS = [
    Benchmark(
        "fleet",
        querying,
        100,
        "plants",
        "ms",
        max_ratio=2,
        what="The median wall time of all the Fleet dashboard's queries on 30 days, with a "
        "point each five minutes. Series that it does not read have one point a day",
        baseline="The same on the last day alone",
    )
]
