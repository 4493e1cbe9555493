"""The Python names that every later release keeps, from their docstrings."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from dataclasses import is_dataclass
from importlib import import_module
from typing import Any

import slantpath
from reference.markdown import code, fenced, line, link, paragraphs, prose, table
from reference.source import attribute_docstrings, definition, docstring
from slantpath import errors

INTRODUCTION = """\
These names, and the attributes of their results, keep working in every later release. So do the
messages and stubs in `slantpath.api.v1`. The other modules are the services' inner parts.
"""
PROMISED = {
    "slantpath.api.processor": ["ProcessorClient"],
    "slantpath.api.field": ["FieldClient", "Listing"],
    "slantpath.api.calibration": ["CalibrationClient"],
    "slantpath.api.validator": ["ValidatorClient"],
    "slantpath.api.alerting": ["AlertingClient"],
    "slantpath.api.camera": ["CameraClient"],
    "slantpath.api.spectrometer": ["SpectrometerClient"],
    "slantpath.api.mount": ["MountClient"],
    "slantpath.api.cooler": ["CoolerClient"],
    "slantpath.api.weather": ["WeatherClient"],
    "slantpath.api.status": ["StatusClient"],
    "slantpath.api.backup": ["BackupClient", "Snapshot"],
    "slantpath.api.copy": ["CopyClient"],
    "slantpath.api.credentials": ["Credentials"],
    "slantpath.simulation.spectral_truth": [],
    "slantpath.validator.site": ["assess", "SiteQuestion"],
}
INTERNAL_METHODS = {"calling", "pages", "resuming"}
WIDTH = 100


def blocks() -> Iterator[str]:
    offered = {name: getattr(slantpath, name) for name in slantpath.__all__}
    library = {name: each for name, each in offered.items() if callable(each)}
    yield "# Python"
    yield prose(INTRODUCTION)
    yield "## The library"
    yield "`import slantpath` gives these, `errors` and `__version__`."
    yield table(
        ("Name", "Gives"),
        ((link(f"slantpath.{n}", code(n)), _summary(each)) for n, each in library.items()),
    )
    for name, each in library.items():
        yield from _entry(f"slantpath.{name}", each, 3)

    yield "## slantpath.errors"
    yield prose(docstring(errors))
    yield table(
        ("Class", "Base", "gRPC status", "Meaning"),
        (
            (code(name), code(each.__base__.__name__), getattr(each, "status", ""), _summary(each))
            for name, each in _defined_in(errors).items()
            if inspect.isclass(each) and each.__base__
        ),
    )
    for path, names in PROMISED.items():
        module = import_module(path)
        yield f"## {path}"
        yield prose(docstring(module))
        for name in names or _defined_in(module):
            yield from _entry(name, getattr(module, name), 3)


def _defined_in(module: Any) -> dict[str, Any]:
    """Its own public classes and functions."""
    names = (getattr(each, "name", "_") for each in definition(module).body)
    return {name: getattr(module, name) for name in names if not name.startswith("_")}


def _summary(thing: Any) -> str:
    return line("".join(paragraphs(docstring(thing))[:1]))


def _entry(heading: str, thing: Any, level: int) -> Iterator[str]:
    yield f"{'#' * level} {heading}"
    if not inspect.isclass(thing):
        yield _signature(heading.rpartition(".")[2], definition(thing))
        yield from _sections(docstring(thing))
        return
    node, promised = definition(thing), {name for names in PROMISED.values() for name in names}
    methods = {each.name: each for each in node.body if isinstance(each, ast.FunctionDef)}
    if "__init__" in methods and thing is not slantpath.Result:
        yield _signature(node.name, methods["__init__"])
    yield from _sections(docstring(thing))
    meanings = attribute_docstrings(thing)
    yield table(
        ("Attribute", "Type", "Meaning"),
        (
            (code(name), code(ast.unparse(each.annotation)), line(meanings.get(name, "")))
            for each in node.body
            if isinstance(each, ast.AnnAssign) and (name := ast.unparse(each.target))
        ),
    )
    if bases := [base.__name__ for base in thing.__bases__ if base.__name__ in promised]:
        yield f"It is also a {link(bases[0], code(bases[0]))}."
    elif inherited := _inherited(thing):
        yield f"It also has {code(*inherited)}."
    # Only the fields of a dataclass are promised.
    for name in () if is_dataclass(thing) else methods:
        if not name.startswith("_"):
            member = inspect.getattr_static(thing, name)
            function = getattr(member, "fget", None) or getattr(member, "func", None) or member
            yield from _entry(f"{heading}.{name}", function, level + 1)


def _inherited(kind: type) -> list[str]:
    bases = (each for each in kind.__mro__[1:] if each.__module__.startswith("slantpath"))
    names = {name for base in bases for name in vars(base) if not name.startswith("_")}
    return sorted(names - INTERNAL_METHODS - vars(kind).keys())


def _signature(name: str, node: ast.FunctionDef) -> str:
    returns = f" -> {ast.unparse(node.returns)}" if node.returns and node.name == name else ""
    if any("property" in ast.unparse(each) for each in node.decorator_list):
        return fenced(f"{name}: {returns.removeprefix(' -> ')}", "text")
    parameters = [each for each in _parameters(node.args) if each not in ("self", "cls")]
    text = f"{name}({', '.join(parameters)}){returns}"
    if len(text) > WIDTH:
        text = "\n".join([f"{name}(", *(f"    {each}," for each in parameters), f"){returns}"])
    return fenced(text, "text")


def _parameters(arguments: ast.arguments) -> Iterator[str]:
    def written(argument: ast.arg, default: ast.expr | None) -> str:
        return ast.unparse(argument) + (f" = {ast.unparse(default)}" if default else "")

    positional = [*arguments.posonlyargs, *arguments.args]
    lacking: list[ast.expr | None] = [None] * (len(positional) - len(arguments.defaults))
    yield from map(written, positional, [*lacking, *arguments.defaults])
    if arguments.vararg or arguments.kwonlyargs:
        yield f"*{ast.unparse(arguments.vararg) if arguments.vararg else ''}"
    yield from map(written, arguments.kwonlyargs, arguments.kw_defaults)
    if arguments.kwarg:
        yield f"**{ast.unparse(arguments.kwarg)}"


def _sections(text: str) -> Iterator[str]:
    """A docstring in NumPy's form."""
    opening, *rest = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", text.replace("``", "`"))
    yield prose(opening)
    for title, body in zip(rest[::2], rest[1::2], strict=True):
        if title == "Parameters":
            entries = re.findall(r"(?m)^(\S.*)\n((?:[ ].*\n?)+)", body)
            rows = ((code(*names.split(", ")), line(meaning)) for names, meaning in entries)
            yield table(("Parameter", "Meaning"), rows)
        elif title == "Examples":
            # Under its other name, "pycon", ruff would want to format it.
            yield fenced(textwrap.dedent(body).strip(), "python-console")
        else:
            yield f"**{title}:** {prose(body)}"
