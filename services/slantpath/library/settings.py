"""Settings that are given as arguments, with the checks that a plant.yaml meets."""

import os
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from slantpath.config.power import Power
from slantpath.config.validator import Libradtran
from slantpath.errors import InputError

S = TypeVar("S", bound=BaseModel)

_POWER_FLAGS = {
    "years": "--years",
    "url": "--power-url",
    "cache": "--power-cache",
    "timeout_s": "--power-timeout",
}


def checked_settings(kind: type[S], given: Mapping[str, Any], name_of: Callable[[str], str]) -> S:
    """`name_of` gives what a message calls each key."""
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        problem = first["msg"].removeprefix("Value error, ").removeprefix("Input ")
        raise InputError(f"{name_of(str(first['loc'][0]))}: {problem}") from error


def libradtran_settings(given: Mapping[str, Any] | None) -> Libradtran:
    known = _or_environment(given, program="SLANTPATH_UVSPEC", data="SLANTPATH_LIBRADTRAN_DATA")
    return checked_settings(Libradtran, known, lambda key: f"libradtran[{key!r}]")


def power_settings(given: Mapping[str, Any] | None) -> Power:
    known = _or_environment(given, url="SLANTPATH_POWER_URL", cache="SLANTPATH_POWER_CACHE")
    return checked_settings(Power, known, lambda key: _POWER_FLAGS.get(key, f"power[{key!r}]"))


def _or_environment(given: Mapping[str, Any] | None, **variables: str) -> dict[str, Any]:
    """What is not given comes from the environment, as for the commands."""
    found = {key: os.environ.get(name) for key, name in variables.items()}
    return {key: value for key, value in found.items() if value} | dict(given or {})
