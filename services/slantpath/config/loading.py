"""Reads `plant.yaml`, and blames an error on its key and line."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from slantpath.config.base import SettingError, Settings
from slantpath.config.plant import Plant
from slantpath.config.registry import instruments
from slantpath.errors import InputError

DEMO_PLANT = Path(__file__).with_name("demo-plant.yaml")

Key = tuple[str | int, ...]
Model = TypeVar("Model", bound=Settings)


@dataclass(frozen=True)
class Overrides:
    """Settings from the command line, which win over the file's."""

    state_dir: Path | None = None
    port: int | None = None
    interval_s: float | None = None
    faults: Sequence[str] = ()
    gateway_ports: Mapping[str, int | None] = field(default_factory=dict)
    """By the key of the gateway's part, which a port turns on."""

    def applied_to(self, plant: Plant) -> Plant:
        settings = plant.model_dump()
        settings["state_dir"] = self.state_dir or plant.state_dir
        settings["network"]["port"] = self.port or plant.network.port
        settings["simulation"]["faults"] += tuple({"name": name} for name in self.faults)
        settings["gateway"] = gateway = plant.gateway.model_dump(exclude_none=True)
        for part, port in self.gateway_ports.items():
            if port:
                gateway[part] = gateway.get(part, {}) | {"port": port}
        if self.interval_s is not None:
            _set_everywhere(settings, "interval_s", self.interval_s)
        return check_settings(settings, "as the command line sets it")


def check_settings(settings: dict[str, Any], origin: str) -> Plant:
    """The plant of settings that come from no file. `origin` follows the key in an error."""
    try:
        return Plant.model_validate(settings)
    except ValidationError as error:
        key, message = _explain(error.errors())
        raise InputError(f"{_dotted(key)}, {origin}: {message}") from error


def load_plant(path: Path) -> Plant:
    return load_settings(Plant, path)


def load_settings(model: type[Model], path: Path) -> Model:
    settings, lines = _parse(path)
    try:
        return model.model_validate(settings, context={"folder": path.absolute().parent})
    except ValidationError as error:
        blamed, message = _explain(error.errors())
        key, line = _locate(blamed, lines)
        raise InputError(f"{path}, line {line}: {_dotted(key)}: {message}") from error


def _parse(path: Path) -> tuple[dict[str, Any], dict[Key, int]]:
    """The file's settings, and the line of each key."""
    try:
        content = path.read_bytes()
        settings, root = yaml.safe_load(content), yaml.compose(content)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}, line {line}: is not valid YAML: {error.problem}") from error
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path}: is not valid YAML: {str(error).splitlines()[0]}") from error
    if root is None or not isinstance(settings, dict):
        raise InputError(f"{path}: holds no settings; `slantpath init` writes a first file")

    lines: dict[Key, int] = {}
    for key, line in _keys_below(root, ()):
        if key in lines:
            raise InputError(
                f"{path}, line {line}: {_dotted(key)}: is set on line {lines[key]} too"
            )
        if len(key) > 20:
            raise InputError(f"{path}, line {line}: an alias refers to itself")
        lines[key] = line
    return settings, lines


def _keys_below(node: yaml.Node, above: Key) -> Iterator[tuple[Key, int]]:
    children: list[tuple[str | int, yaml.Node, yaml.Node]] = []
    if isinstance(node, yaml.MappingNode):
        children = [(str(name.value), name, value) for name, value in node.value]
    elif isinstance(node, yaml.SequenceNode):
        children = [(index, item, item) for index, item in enumerate(node.value)]
    for name, start, child in children:
        yield (*above, name), start.start_mark.line + 1
        yield from _keys_below(child, (*above, name))


def _explain(errors: list[ErrorDetails]) -> tuple[Key, str]:
    """The key and the message of the most useful of pydantic's errors.

    An unknown key comes first, since a misspelt key also explains a missing one.
    """
    error = next((e for e in errors if e["type"] == "extra_forbidden"), errors[0])
    key, context = error["loc"], error.get("ctx", {})
    match error["type"]:
        case "extra_forbidden":
            known = set(_setting_names()) - {str(key[-1])}
            guess = difflib.get_close_matches(str(key[-1]), sorted(known), n=1)
            advice = f"; did you mean {guess[0]}?" if guess else ""
            if key[:-1] == ("instruments",) and isinstance(error["input"], dict):
                advice += " (an instrument of another package needs that package installed)"
            return key, f"is not a setting here{advice}"
        case "missing":
            return key, "is required"
        case "union_tag_not_found":
            return (*key, context["discriminator"].strip("'")), "is required"
        case "union_tag_invalid":
            tag = context["discriminator"].strip("'")
            return (*key, tag), f"should be one of {context['expected_tags']}"
        case "model_type" | "model_attributes_type" | "dict_type":
            return key, "should be a section with keys of its own"
        case "value_error":
            cause = context["error"]
            return (*key, *(cause.key if isinstance(cause, SettingError) else ())), str(cause)
    return key, f"{error['msg'].removeprefix('Input ')}, not {error['input']!r}"


def _setting_names() -> Iterator[str]:
    yield from instruments()
    sections: list[type[Settings]] = [Plant, *(each.settings for each in instruments().values())]
    for settings in sections:
        schema = settings.model_json_schema()
        for section in (schema, *schema.get("$defs", {}).values()):
            yield from section.get("properties", ())


def _locate(blamed: Key, lines: dict[Key, int]) -> tuple[Key, int]:
    """The key as the file spells it, without the tags that pydantic adds, and its line."""
    key: Key = ()
    for part in blamed:
        if (*key, part) in lines:
            key = (*key, part)
    line = lines.get(key, 1)
    absent = key[-1:] != blamed[-1:] and blamed[-1] != "[key]"
    return (*key, blamed[-1]) if absent else key, line


def _dotted(key: Key) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key)[1:]


def _set_everywhere(settings: dict[str, Any], name: str, value: float) -> None:
    for key, inner in settings.items():
        if key == name:
            settings[key] = value
        elif isinstance(inner, dict):
            _set_everywhere(inner, name, value)
