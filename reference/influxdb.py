"""The InfluxDB series, from the catalogue that a test holds against what the services write."""

from collections.abc import Iterator
from typing import Any

import yaml

from reference.markdown import code, fenced, line, link, prose, table
from reference.protos import comments
from reference.source import PACKAGE

CATALOGUE = PACKAGE / "storage" / "series.yaml"


def catalogue() -> Any:
    return yaml.safe_load(CATALOGUE.read_text(encoding="utf-8"))


def blocks() -> Iterator[str]:
    told = catalogue()
    yield "# InfluxDB series"
    yield prose(told["about"])
    yield table(
        ("Written by", "Series"),
        (
            (link(writer), ", ".join(link(name, code(name)) for name in series))
            for writer, series in told["writers"].items()
        ),
    )
    for writer, series in told["writers"].items():
        yield f"## {writer}"
        for name, each in series.items():
            yield f"### {name}"
            yield prose(each["about"])
            yield table(("Key", "Is a", "Meaning"), _keys(each))
            if "query" in each:
                yield fenced(each["query"].strip(), "sql")


def _keys(series: Any) -> Iterator[tuple[str, str, str]]:
    for part in "tag", "field":
        for key, meaning in series.get(f"{part}s", {}).items():
            yield code(key), part, line(meaning or comments()[f"{series['message']}.{key}"])
