"""Grafana's transformations, which do the joining that InfluxQL cannot.

A query without an answer gives no table at all, so any column may be missing.
"""

from collections.abc import Mapping

from grafana_foundation_sdk.models.dashboard import DataTransformerConfig as Transformation
from grafana_foundation_sdk.models.dashboard import MatcherConfig

__all__ = ["Transformation"]


def merged(time_of: str = "") -> list[Transformation]:
    """Make one table of all, with the times of only the queries whose letters are in `time_of`.

    Rows that agree in all the columns that they share become one. A row of a later query is added
    to every such row of the earlier ones.
    """
    others = MatcherConfig("byRefId", f"/^[^{time_of}]$/") if time_of else None
    without_time = {"excludeByName": {"Time": True}}
    return [Transformation("organize", filter_val=others, options=without_time), merge()]


def merge() -> Transformation:
    return Transformation("merge", options={})


def reduced(name: str, reducer: str, *columns: str) -> Transformation:
    """Add a column with the "sum" or the "max" of those of these columns that have a value."""
    reduce = {"reducer": reducer, "include": columns}
    options = {"mode": "reduceRow", "reduce": reduce, "alias": name, "timeSeries": False}
    return Transformation("calculateField", options=options)


def having(*columns: str) -> Transformation:
    """Keep the rows that have a value in all these columns."""
    return _filtered("include", columns)


def lacking(column: str) -> Transformation:
    """Keep the rows that have no value in this column."""
    return _filtered("exclude", (column,))


def _filtered(kind: str, columns: tuple[str, ...]) -> Transformation:
    filters = [
        {"fieldName": each, "config": {"id": "isNotNull", "options": {}}} for each in columns
    ]
    return Transformation(
        "filterByValue", options={"type": kind, "match": "all", "filters": filters}
    )


def sorted_by(*columns: str) -> list[Transformation]:
    """Sort by the first column, and its equals by the next. A minus before a name descends."""
    # Grafana heeds only one column at a time, but keeps the order of equals.
    sorts = ({"field": each.lstrip("-"), "desc": each[0] == "-"} for each in reversed(columns))
    return [Transformation("sortBy", options={"sort": [each]}) for each in sorts]


def as_numbers(column: str) -> Transformation:
    """Let a merged column with gaps be sorted."""
    conversions = [{"targetField": column, "destinationType": "number"}]
    return Transformation("convertFieldType", options={"conversions": conversions})


def only(headings: Mapping[str, str]) -> list[Transformation]:
    """Keep these columns, in this order. InfluxDB's data source gives tags in any."""
    order = {name: index for index, name in enumerate(headings)}
    renamed = {name: heading for name, heading in headings.items() if heading != name}
    return [
        Transformation("filterFieldsByName", options={"include": {"names": list(headings)}}),
        Transformation("organize", options={"indexByName": order, "renameByName": renamed}),
    ]
