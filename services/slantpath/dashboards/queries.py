"""InfluxQL for the panels. Every query is bound to a plant and a period here, and nowhere else."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.variants import Dataquery

from slantpath.dashboards import STANDING_AFTER_DAYS
from slantpath.physics.extinction import COVERAGE_FACTOR


def _past(duration: str) -> str:
    return f"time > now() - {duration} AND time <= now()"


# Grafana escapes a regular expression as InfluxQL reads it, which it does for no kind of string.
PLANT = "plant =~ /^${plant:regex}$/"
SHOWN = "$timeFilter"
FRESH = _past("${stale_after}")
PAST_DAY = _past("1d")
PAST_MONTH = _past("30d")
PAST_YEAR = _past("366d")
# A typical month lies in the year that it was chosen from, and reanalyses begin in 1940.
WHOLE_RECORD = "time >= '1940-01-01T00:00:00Z' AND time <= now()"
ONE_KM = "range = '01000'"
# Where open alerts are: each series, with its period. Only for the plants of release 0.1.0, which
# restate none, is the history searched.
OPEN_ALERTS = [
    ("alert", _past(f"{STANDING_AFTER_DAYS}d")),
    (
        "alert",
        f"time > now() - 366d AND time <= now() - {STANDING_AFTER_DAYS}d"
        " AND plant !~ /^${restating:regex}$/",
    ),
    ("standing_alert", FRESH),
]
# How each series marks a point that no longer holds.
MARKS = {
    **dict.fromkeys(["estimate", "estimate_range", "field_loss"], "superseded = true"),
    **dict.fromkeys(["extinction", "spectrum", "spectral_causes"], "valid = false"),
    **dict.fromkeys(["aod", "modelled_extinction", "model_residual"], "valid = false"),
    **dict.fromkeys(["daily_extinction", "typical_year"], "valid = false"),
    **dict.fromkeys(["alert", "standing_alert"], "active = false"),
    "rejection": "count = 0",
}


@dataclass(frozen=True)
class Query(Dataquery, Builder[Dataquery]):
    """An InfluxQL query of a panel, for which the SDK has no class."""

    influxql: str
    options: dict[str, Any] = field(default_factory=lambda: {"resultFormat": "table"})
    ref_id: str = "A"

    def build(self) -> Self:
        return self

    def to_json(self) -> dict[str, Any]:
        return {"refId": self.ref_id, "rawQuery": True, "query": self.influxql, **self.options}


def unless(condition: str) -> str:
    """The opposite of a condition. Unlike `!=`, it also takes the points that lack its field."""
    return f"({condition}) != true"


def rows(values: str, series: str, when: str, where: str = "", by: str = "plant") -> Query:
    """A query for one table, with a column for each tag in `by`."""
    conditions = [PLANT, when, where, unless(MARKS[series]) if series in MARKS else ""]
    influxql = f"SELECT {values} FROM {series} WHERE {' AND '.join(filter(None, conditions))}"
    return Query(influxql + (f" GROUP BY {by}" if by else ""))


def newest(values: str, series: str, when: str, where: str = "", by: str = "plant") -> Query:
    """The newest point of each group, with its own time, which several `last` would lose."""
    return Query(f"{rows(values, series, when, where, by).influxql} ORDER BY time DESC LIMIT 1")


def last_heard(values: str = "last(problem_count) AS heard") -> Query:
    """A row for each plant, also for one that has long been silent."""
    return rows(values, "service_status", PAST_YEAR, "service = 'alerting'")


def with_interval(value: str, deviation: str) -> str:
    """The columns `value`, and `low` and `high` for its 95 % interval."""
    reach = f"{COVERAGE_FACTOR} * {deviation}"
    return f"{value} AS value, {value} - {reach} AS low, {value} + {reach} AS high"


def points(value: str, series: str, name: str, where: str = "", *, step: str = "") -> Query:
    """A query for a line for each value of the {tag}s in `name`."""
    tags = [part.split("}")[0] for part in name.split("{")[1:]]
    by = ", ".join([*([f"time({step})"] if step else []), *tags])
    query = rows(value, series, SHOWN, where, by + (" fill(null)" if step else ""))
    alias = name.format(**{tag: f"[[tag_{tag}]]" for tag in tags})
    return replace(query, options={"resultFormat": "time_series", "alias": alias})


def means(field_name: str, series: str, name: str, where: str = "") -> Query:
    return points(f"mean({field_name})", series, name, where, step="$__interval")
