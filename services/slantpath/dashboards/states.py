"""States that rest on several series, such as the plant's and that of its data."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from grafana_foundation_sdk.builders import stat
from grafana_foundation_sdk.models.dashboard import DashboardRangeMapOptions, RangeMap

from slantpath.dashboards.looks import CRITICAL, INSTRUMENT_STATES, SHADED, WARNING, Look, mappings
from slantpath.dashboards.panels import tile
from slantpath.dashboards.queries import FRESH, OPEN_ALERTS, Query, rows
from slantpath.dashboards.transformations import Transformation, merged, reduced


class Sign(NamedTuple):
    """Something that is true of the plants for which a query has rows."""

    field: str
    source: str
    """The query's clauses after FROM."""

    def as_number(self, column: str, number: int) -> Query:
        return Query(f"SELECT count({self.field}) * 0 + {number} AS {column} FROM {self.source}")


def any_point(field: str, series: str, where: str = "", when: str = FRESH) -> Sign:
    return Sign(field, rows(field, series, when, where).influxql.partition(" FROM ")[2])


def last_is(field: str, test: str, series: str, where: str = "", by: str = "plant") -> Sign:
    last = rows(f"last({field}) AS {field}", series, FRESH, where, by).influxql
    return Sign(field, f"({last}) WHERE {FRESH} AND {field} {test} GROUP BY plant")


def firing(severity: str, *conditions: str) -> list[Sign]:
    where = " AND ".join(["state = 'firing'", f"severity = '{severity}'", *conditions])
    return [any_point("id", series, where, when) for series, when in OPEN_ALERTS]


class States(NamedTuple):
    """The first of the `cases` that has a true sign, as a column `state` that rises with its rank.

    Each case counts for more than all after it, so the sum tells the first. To be heard counts for
    less than nothing, so a plant that is not ranks above all others, whatever it last said.
    """

    heard: Sequence[Sign]
    unheard: Look
    cases: Sequence[tuple[Look, Sequence[Sign]]]
    otherwise: Look

    @property
    def queries(self) -> list[Query]:
        return [
            sign.as_number(column, weight)
            for column, weight, signs in self._terms()
            for sign in signs
        ]

    @property
    def sum(self) -> Transformation:
        return reduced("state", "sum", *(column for column, _, _ in self._terms()))

    @property
    def mappings(self) -> list[Any]:
        (_, heard, _), *cases = self._terms()
        floors = [0, *(heard + weight for _, weight, _ in cases), heard]
        looks = [self.unheard, *(look for look, _ in self.cases), self.otherwise]
        ranges = [
            RangeMap(DashboardRangeMapOptions(floor, -heard, look.result))
            for floor, look in zip(floors, looks, strict=True)
        ]
        return [*ranges, *mappings(lacking=self.unheard)]

    def tile(self, title: str, size_px: int = 28) -> stat.Panel:
        panel = tile(title, *self.queries, column="state", size_px=size_px)
        return panel.transformations([*merged(), self.sum]).mappings(self.mappings)

    def _terms(self) -> list[tuple[str, int, Sequence[Sign]]]:
        count = len(self.cases)
        cases = [(f"case_{n}", 2 ** (count - 1 - n), self.cases[n][1]) for n in range(count)]
        return [("is_heard", -(2**count), self.heard), *cases]


HEARD = any_point("problem_count", "service_status", "service = 'alerting'")
PROCESSOR_DOWN = last_is("state", "=~ /silent|failing/", "service_status", "service = 'processor'")
ESTIMATED = any_point("level", "estimate")
PAUSED = last_is("state", "= 'paused'", "instrument_status", by="plant, source")
STALE = Look("STALE", WARNING)
# For `lacking("down")`: a processor that is known to be down takes its last values with it.
DOWN = PROCESSOR_DOWN.as_number("down", 1)

PLANT_STATE = States(
    [HEARD],
    Look("SILENT", CRITICAL),
    [
        (Look("PROCESSOR DOWN", CRITICAL), [PROCESSOR_DOWN]),
        (Look("CRITICAL ALARM", CRITICAL), firing("critical")),
        (Look("WARNING", WARNING), firing("warning")),
    ],
    Look("Normal"),
)
DATA_QUALITY = States(
    [HEARD, ESTIMATED],
    STALE,
    [
        (STALE, [PROCESSOR_DOWN]),
        (Look("Doubtful", WARNING), [last_is("flags", "=~ /doubtful|disagree/", "estimate")]),
        (Look("Good"), [last_is("level", "= 'instruments'", "estimate")]),
        (Look("Night", SHADED), [last_is("flags", "=~ /night/", "estimate")]),
        (Look("Paused", SHADED), [PAUSED]),
        (Look("Modelled", SHADED), [ESTIMATED]),
    ],
    Look("No value", SHADED),
)


def instrument_state(source: str) -> States:
    own = f"source = '{source}'"

    def state(test: str) -> list[Sign]:
        return [last_is("state", test, "instrument_status", own)]

    faults = "|".join(name for name, look in INSTRUMENT_STATES.items() if look.colour == WARNING)
    others = {name: look for name, look in INSTRUMENT_STATES.items() if look.colour != WARNING}
    return States(
        [HEARD],
        STALE,
        [
            (STALE, [PROCESSOR_DOWN]),
            (Look("Faulty or doubtful", WARNING), state(f"=~ /{faults}/")),
            *((look, state(f"= '{name}'")) for name, look in others.items()),
            (Look("Not fitted"), [any_point("state", "instrument_status")]),
            # Release 0.1.0 does not say what its instruments are doing.
            (INSTRUMENT_STATES["measuring"], [any_point("extinction_pct", "extinction", own)]),
        ],
        Look("No current value"),
    )
