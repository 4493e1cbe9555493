"""The Prometheus metrics, from the calls that make them."""

import ast
from collections.abc import Iterator

from reference.markdown import code, line, table
from reference.source import PACKAGE, tree_of

SUFFIXES = {"Counter": "_total", "Gauge": "", "Histogram": ""}


def listing() -> str:
    return table(("Metric", "Type", "Labels", "Meaning"), sorted(_rows()))


def _rows() -> Iterator[tuple[str, ...]]:
    for file in PACKAGE.rglob("*.py"):
        if "prometheus_client" not in file.read_text(encoding="utf-8"):
            continue
        for node in ast.walk(tree_of(file)):
            match node:
                case ast.Call(
                    ast.Name(kind), [ast.Constant(str(name)), ast.Constant(str(meaning)), *rest]
                ) if kind in SUFFIXES:
                    labels = ast.literal_eval(rest[0]) if rest else ()
                    yield code(name + SUFFIXES[kind]), kind.lower(), code(*labels), line(meaning)
