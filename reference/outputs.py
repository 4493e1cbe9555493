"""The commands' JSON keys and CSV columns, from the output that each release has recorded."""

import json
import lzma
from collections.abc import Iterator
from typing import Any

from reference import commands
from reference.markdown import code, link, prose, table
from reference.source import ROOT

RECORDS = ROOT / "tests" / "data" / "commands"
INTRODUCTION = """\
The keys that each command prints with `--json`, and the columns of its CSV, as recorded from real
runs at each release. Later releases keep them all. Some come only with certain options, and a few
are the names of a plant's own devices, services or rules. Most are fields of the
[gRPC API](api.md), which gives their meanings.
"""

Outcome = dict[str, Any]


def blocks() -> Iterator[str]:
    yield "# JSON keys and CSV columns"
    yield prose(INTRODUCTION)
    for path, outcomes in _by_command().items():
        if rows := [*_json_rows(outcomes), *_csv_rows(outcomes)]:
            yield f"## {path}"
            yield table(("In", "Keys"), rows)
            yield f"{link(path, 'Its options', 'commands.md')}."


def _by_command() -> dict[str, list[Outcome]]:
    found: dict[str, list[Outcome]] = {path: [] for path in commands.paths()}
    for file in sorted(RECORDS.glob("*/record.json.xz"), reverse=True):
        for group in json.loads(lzma.decompress(file.read_bytes())).values():
            for run in group["commands"]:
                named = [
                    path for path in found if f"slantpath {run['line']} ".startswith(f"{path} ")
                ]
                if named:
                    found[max(named, key=len)].append(run["outcome"])
    return found


def _json_rows(outcomes: list[Outcome]) -> Iterator[tuple[str, str]]:
    """Objects that have the same keys share a row."""
    keys: dict[str, list[str]] = {}
    for outcome in outcomes:
        for place, each in _objects(outcome.get("json"), ""):
            keys[place] = list(dict.fromkeys([*keys.get(place, ()), *each]))
    places: dict[str, list[str]] = {}
    for place, names in keys.items():
        places.setdefault(code(*names), []).append(code(place) if place else "The JSON")
    yield from ((", ".join(each), names) for names, each in places.items() if names)


def _objects(value: object, place: str) -> Iterator[tuple[str, dict[str, Any]]]:
    if isinstance(value, list):
        for each in value:
            yield from _objects(each, place and f"{place}[]")
    elif isinstance(value, dict):
        yield place, value
        for key, each in value.items():
            yield from _objects(each, f"{place}.{key}".lstrip("."))


def _csv_rows(outcomes: list[Outcome]) -> Iterator[tuple[str, str]]:
    """A row for each header that is not a part of another."""
    headers = [each[name]["header"] for each in outcomes for name in each if name.endswith("csv")]
    whole = (each for each in headers if not any(set(each) < set(other) for other in headers))
    yield from (("A CSV", columns) for columns in dict.fromkeys(code(*each) for each in whole))
