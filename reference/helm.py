"""The charts' values, from the comments in their `values.yaml`."""

from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from reference.markdown import code, line, paragraphs, prose, table, terms
from reference.source import ROOT

CHARTS = ROOT / "helm" / "slantpath", ROOT / "helm" / "slantpath-central"
HEADINGS = "Value", "Default", "Meaning"


class Value(NamedTuple):
    path: str
    default: str
    comment: str


def blocks() -> Iterator[str]:
    yield "# Helm values"
    yield "Every value of the plant's chart and of the centre's. `deploy/plants` has examples."
    for chart in CHARTS:
        about, groups = read(chart)
        yield f"## {chart.name}"
        yield prose(about)
        for heading, (opening, *values) in groups.items():
            yield f"### {chart.name}: {heading}"
            yield prose(opening.comment, "Value")
            yield table(HEADINGS, (row for value in values for row in _rows(value)))


def read(chart: Path) -> tuple[str, dict[str, list[Value]]]:
    """The opening comment, and under each `## HEADING` its own comment and then its values."""
    text = (chart / "values.yaml").read_text(encoding="utf-8")
    lines = text.splitlines()
    found = dict(_values(yaml.compose(text), "", lines))
    groups: dict[str, list[Value]] = {}
    for number, each in enumerate(lines):
        if each.startswith("## "):
            group = groups[each[3:]] = [Value("", "", "\n".join(_comment(lines[number + 1 :])))]
        elif number in found:
            group.append(found[number])
    return "\n".join(_comment(lines)), groups


def _values(node: Any, prefix: str, lines: list[str]) -> Iterator[tuple[int, Value]]:
    """By the number of its line. A mapping that is written on one line is one value."""
    for key, inner in node.value:
        number, path = key.start_mark.line, f"{prefix}{key.value}"
        comment = "\n".join(reversed(_comment(lines[:number][::-1])))
        if isinstance(inner, yaml.MappingNode) and not inner.flow_style:
            if comment:
                yield number, Value(path, "", comment)
            yield from _values(inner, f"{path}.", lines)
        else:
            yield number, Value(path, lines[number][inner.start_mark.column :], comment)


def _comment(lines: list[str]) -> list[str]:
    stripped = takewhile(lambda each: each[:2] in ("#", "# "), map(str.strip, lines))
    return [each[2:] for each in stripped]


def _rows(value: Value) -> Iterator[tuple[str, str, str]]:
    """A row for the value, and one for each key that its comment lists."""
    parts = paragraphs(value.comment)
    default = "" if value.default in ("", '""', "[]", "{}") else code(value.default)
    yield code(value.path), default, line(" ".join(each for each in parts if not terms(each)))
    for part in parts:
        for keys, meaning in terms(part):
            yield (
                code(*(f"{value.path}.{key}" for key in keys.strip("`").split("`, `"))),
                "",
                meaning,
            )
