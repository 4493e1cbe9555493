"""InfluxQL for the panels. Every query is bound to a plant here, and nowhere else."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.variants import Dataquery

# Grafana escapes a regular expression as InfluxQL reads it, which it does for no kind of string.
PLANT = "plant =~ /^${plant:regex}$/"
SHOWN = "$timeFilter"
FRESH = "time > now() - ${stale_after} AND time <= now()"
EVER = "time <= now()"
ONE_KM = "range = '01000'"
WITHDRAWABLE = {
    "aod",
    "modelled_extinction",
    "extinction",
    "spectrum",
    "spectral_causes",
    "model_residual",
    "daily_extinction",
    "typical_year",
}


@dataclass(frozen=True)
class Query(Dataquery, Builder[Dataquery]):
    """An InfluxQL query of a panel, for which the SDK has no class."""

    influxql: str
    options: dict[str, Any] = field(default_factory=dict)
    ref_id: str = "A"

    def build(self) -> Self:
        return self

    def to_json(self) -> dict[str, Any]:
        return {"refId": self.ref_id, "rawQuery": True, "query": self.influxql, **self.options}


def rows(values: str, series: str, when: str, where: str = "", by: str = "") -> Query:
    """A query for one table, with a column for each tag in `by`."""
    conditions = [PLANT, when, where, "valid = true" if series in WITHDRAWABLE else ""]
    influxql = f"SELECT {values} FROM {series} WHERE {' AND '.join(filter(None, conditions))}"
    return Query(influxql + (f" GROUP BY {by}" if by else ""), {"resultFormat": "table"})


def points(value: str, series: str, name: str, where: str = "", *, step: str = "") -> Query:
    """A query for a line for each value of the {tag}s in `name`, with simulated ones apart."""
    tags = [part.split("}")[0] for part in name.split("{")[1:]]
    by = ", ".join([*([f"time({step})"] if step else []), *tags, "simulated"])
    query = rows(value, series, SHOWN, where, by + (" fill(null)" if step else ""))
    alias = name.format(**{tag: f"[[tag_{tag}]]" for tag in tags})
    alias += " (simulated: [[tag_simulated]])"
    return replace(query, options={"resultFormat": "time_series", "alias": alias})


def means(field_name: str, series: str, name: str, where: str = "") -> Query:
    return points(f"mean({field_name})", series, name, where, step="$__interval")
