"""What the gateway serves, from its own tables and its OpenAPI description."""

from collections.abc import Iterator
from typing import Any, cast

from prometheus_client import CollectorRegistry

from reference.markdown import code, line, link, prose, table
from reference.source import attribute_docstrings, docstring
from slantpath import gateway
from slantpath.config.loading import DEMO_PLANT, load_plant
from slantpath.gateway import feed, modbus, opcua, web
from slantpath.gateway.modbus.registers import register_map
from slantpath.gateway.opcua.nodes import variables
from slantpath.gateway.values import Quality
from slantpath.gateway.web import gauges
from slantpath.gateway.web.routes import application

Json = dict[str, Any]
# The first of the default ranges stands for all.
RANGES_M = (250.0,)


def blocks() -> Iterator[str]:
    yield "# The gateway"
    yield prose(docstring(gateway))
    yield "## Quality"
    yield prose(docstring(Quality))
    meanings = attribute_docstrings(Quality)
    yield table(("Quality", "Meaning"), ((q.value, line(meanings[q.name])) for q in Quality))
    yield prose(docstring(feed))

    yield "## Modbus"
    yield prose(docstring(modbus))
    yield "### Registers"
    yield table(
        ("Address", "Type", "Name", "Unit", "With no value", "Meaning"),
        (
            (address, kind, code(name), unit, no_value, line(str(meaning)))
            for address, _, kind, name, unit, no_value, meaning in register_map(RANGES_M)
        ),
    )

    yield "## OPC UA"
    yield prose(docstring(opcua))
    yield "### Nodes"
    yield table(
        ("Id", "Type", "Unit", "Has the estimate's status", "Meaning"),
        (
            (
                code(each.name),
                f"array of {each.type.name}" if each.is_array else each.type.name,
                each.unit,
                "yes" if each.of_estimate else "",
                line(each.meaning),
            )
            for each in variables(RANGES_M)
        ),
    )

    yield "## HTTP"
    yield prose(docstring(web), "Route")
    yield from _routes()
    yield "## Gauges"
    yield prose(docstring(gauges))
    yield table(
        ("Gauge", "Meaning"),
        [
            *((code(name), line(point.meaning)) for name, point in gauges.POINTS.items()),
            *(
                (code(f"slantpath_range_{name}{{range_m}}"), line(meaning))
                for name, meaning in gauges.OF_A_RANGE.items()
            ),
        ],
    )


def _routes() -> Iterator[str]:
    # No route is called, so none needs the feed.
    app = application(load_plant(DEMO_PLANT), cast(feed.Feed, None), CollectorRegistry())
    description = app.openapi()
    for path, methods in description["paths"].items():
        yield f"### GET {path}"
        yield prose(methods["get"]["description"])
        yield "\n".join(
            f"- {status}: {_answer(answer) if status == '200' else answer['description']}"
            for status, answer in sorted(methods["get"]["responses"].items())
        )
    yield "## JSON objects"
    for name, schema in sorted(description["components"]["schemas"].items()):
        yield f"### {name}"
        yield prose(schema.get("description", ""))
        yield table(
            ("Key", "Type", "Meaning"),
            (
                (code(key), _type(each), line(each.get("description", "")))
                for key, each in schema["properties"].items()
            ),
        )


def _answer(answer: Json) -> str:
    (content,) = answer["content"].values()
    return _type(content["schema"])


def _type(schema: Json) -> str:
    match schema:
        case {"$ref": str(target)}:
            return link(target.rpartition("/")[2])
        case {"anyOf": choices}:
            return " or ".join(map(_type, choices))
        case {"enum": values}:
            return code(*values)
        case {"const": value}:
            return code(value)
        case {"items": items}:
            return f"list of {_type(items)}"
    return str(schema.get("format", schema["type"]))
