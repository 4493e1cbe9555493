"""The keys of `plant.yaml` and `fleet.yaml`, from their models."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime
from enum import Enum
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from reference import environment
from reference.markdown import code, line, link, prose, table
from reference.source import attribute_docstrings, docstring
from slantpath.config.alert_rules import Rules
from slantpath.config.base import Settings
from slantpath.config.fleet import Fleet
from slantpath.config.plant import Plant

Model = type[Settings]

INTRODUCTION = """\
Every key of a plant's file and of the fleet watch's, and the environment variables. A heading such
as "devices: camera" is of an entry with `kind: camera`, and "camera backend: genicam" of its
`backend` with `type: genicam`.
"""
WORDS = {
    bool: "true or false",
    int: "integer",
    float: "number",
    str: "text",
    Path: "path",
    date: "date",
    datetime: "time",
}
BOUNDS = {"gt": "over", "ge": "at least", "lt": "under", "le": "at most"}
TAGS = "kind", "type"


def blocks() -> Iterator[str]:
    sections = Sections()
    yield "# Settings"
    yield prose(INTRODUCTION)
    yield from sections.of(Plant, "plant.yaml", 2, "")
    yield from sections.of(Fleet, "fleet.yaml", 2, "fleet.yaml ")
    yield from environment.blocks()


def models(*roots: Model) -> list[Model]:
    """These and all below them."""
    found = list(roots)
    for model in found:
        below = (each for f in model.model_fields.values() for each in _classes(f.annotation))
        found += [e for e in dict.fromkeys(below) if issubclass(e, Settings) and e not in found]
    return found


def keys(model: Model) -> dict[str, FieldInfo]:
    """Its keys, but the one that only says which model it is."""
    return {key: field for key, field in model.model_fields.items() if key not in TAGS}


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if isinstance(value, Settings):
        value = value.model_dump(exclude_unset=True)
    if value in (None, "", (), [], {}):
        return ""
    if isinstance(value, str | Path | date):
        return code(value)
    return code(re.sub(r'"|\.0\b', "", json.dumps(value)))


class Sections:
    """A section for each model, at the first key that has it. Later keys link to that."""

    def __init__(self) -> None:
        self._headings: dict[type, str] = {}
        self._uses = Counter(
            each
            for model in models(Plant)
            for field in model.model_fields.values()
            for each in _classes(field.annotation)
        )

    def of(self, model: Model, heading: str, level: int, prefix: str) -> Iterator[str]:
        """`prefix` goes before a key, in the heading of that key's own section."""
        new: dict[type, str] = {}
        for key, field in keys(model).items():
            for each in _classes(field.annotation):
                if each not in self._headings and each is not Rules:
                    new[each] = self._headings[each] = self._heading(each, prefix, key)
        meanings = attribute_docstrings(model)
        yield f"{'#' * min(level, 4)} {heading}"
        yield prose(docstring(model))
        yield table(
            ("Key", "Takes", "Default", "Meaning"),
            (
                (code(key), self._takes(field), default_of(field), line(meanings.get(key, "")))
                for key, field in keys(model).items()
            ),
        )
        for each, name in new.items():
            if issubclass(each, Settings):
                yield from self.of(each, name, level + 1, _prefix(name))
            else:
                yield from _values(each, name)

    def _heading(self, kind: type, prefix: str, key: str) -> str:
        """A key's path; but for one of several kinds its tag, and for a shared model its name."""
        fields = kind.model_fields if issubclass(kind, Settings) else {}
        for tag in TAGS:
            if tag in fields and fields[tag].is_required():
                (value,) = get_args(fields[tag].annotation)
                group = key if tag == "kind" else f"{prefix.rstrip('.')} {key}"
                return f"{group}: {value}"
        if self._uses[kind] > 1:
            return _name_of(kind)
        return f"{prefix}{key}"

    def _takes(self, field: FieldInfo) -> str:
        return self._words(field.annotation) + _limits(field)

    def _words(self, annotation: Any) -> str:
        origin, inner = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            limits = (_limits(each) for each in inner if isinstance(each, FieldInfo))
            return self._words(inner[0]) + "".join(limits)
        if origin in (Union, UnionType):
            return _either([self._words(each) for each in inner if each is not NoneType])
        if origin is Literal:
            return _either(list(map(code, inner)))
        if origin is dict:
            return f"by name: {self._words(inner[1])}"
        if origin is tuple and ... not in inner:
            return f"[{', '.join(map(self._words, inner))}]"
        if origin in (tuple, list):
            return f"list: {self._words(inner[0])}"
        if annotation is Rules:
            return f"by name: {link('Settings', 'rule', 'alerts.md')}"
        if heading := self._headings.get(annotation):
            return link(heading, _brief(heading, annotation))
        return WORDS[annotation]


def _classes(annotation: Any) -> Iterator[type]:
    """The models and enumerations that an annotation names."""
    if get_origin(annotation):
        for each in get_args(annotation):
            yield from _classes(each)
    elif isinstance(annotation, type) and issubclass(annotation, Settings | Enum):
        yield annotation


def _prefix(heading: str) -> str:
    return f"{heading} " if heading[0].isupper() else f"{heading.rpartition(': ')[2]}."


def _brief(heading: str, kind: type) -> str:
    """What a link to a section says."""
    if issubclass(kind, Enum):
        return "a name"
    if ": " in heading:
        return code(heading.rpartition(": ")[2])
    return heading.lower() if heading == _name_of(kind) else "keys"


def _name_of(kind: type) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", kind.__name__).capitalize()


def _values(kind: Any, heading: str) -> Iterator[str]:
    meanings = attribute_docstrings(kind)
    yield f"#### {heading}"
    yield prose(docstring(kind))
    yield table(
        ("Value", "Meaning"), ((code(e.value), line(meanings.get(e.name, ""))) for e in kind)
    )


def _either(choices: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(choices[:-1]), choices[-1]]))


def _limits(field: FieldInfo) -> str:
    bounds = {
        name: f"{getattr(each, name):,.10g}".replace("-", "−")
        for name in BOUNDS
        for each in field.metadata
        if hasattr(each, name)
    }
    if bounds.keys() == {"ge", "le"}:
        return f", {bounds['ge']} to {bounds['le']}"
    return "".join(f", {BOUNDS[name]} {bound}" for name, bound in bounds.items())
