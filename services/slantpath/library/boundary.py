"""What every public function does at its edge: it checks types, and speaks in Python's names.

The studies below name an input by its flag, as in "choose one with --site". Here that becomes the
argument's name, and the commands print the original.
"""

import functools
import inspect
import os
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, ParamSpec, TypeVar, Union, get_args, get_origin

from pydantic import ConfigDict, TypeAdapter, ValidationError

from slantpath.errors import InputError, SlantpathError, SlantpathWarning

P = ParamSpec("P")
R = TypeVar("R")

# The flags whose argument is not simply the flag in snake case.
ARGUMENT_OF_FLAG = {
    "--aerosol-height": "aerosol_height_m",
    "--alpha": "angstrom_alpha",
    "--aod": "aod550",
    "--aod-source": "source",
    "--band": "band_nm",
    "--coefficient": "coefficient_per_km",
    "--coefficient-uncertainty": "coefficient_uncertainty_per_km",
    "--distance": "path_m",
    "--distance-uncertainty": "path_uncertainty_m",
    "--dni": "dni_w_per_m2",
    "--elevation": "elevation_m",
    "--lat": "latitude_deg",
    "--libradtran-data": 'libradtran["data"]',
    "--lon": "longitude_deg",
    "--month-first": "day_first=False",
    "--near-centre": "near_centre_px",
    "--far-centre": "far_centre_px",
    "--min-contrast": "min_contrast_levels",
    "--measured-uncertainty": "measured_uncertainty_pct",
    "--power-cache": 'power["cache"]',
    "--power-timeout": 'power["timeout_s"]',
    "--power-url": 'power["url"]',
    "--range": "range_m",
    "--ranges": "ranges_m",
    "--reflectance-curve": "reflectance",
    "--spectral-ratio": "ratio",
    "--tower-height": "tower_height_m",
    "--uvspec": 'libradtran["program"]',
    "--uvspec-timeout": 'libradtran["timeout_s"]',
    "--water": "precipitable_water_mm",
    "--years": 'power["years"]',
    "--zenith": "zenith_deg",
}
# A whole command in backticks is advice for the shell, and stays as it is.
_COMMAND_OR_FLAG = re.compile(r"`[^`]*`|(?<![^\s(])--[a-z][a-z-]*")
_PACKAGE = str(Path(__file__).parents[1]) + os.sep
_WORDS: dict[object, str] = {
    float: "a number",
    int: "a whole number",
    str: "a string",
    bool: "True or False",
    os.PathLike: "a path",
    tuple: "a tuple of numbers",
    Sequence: "a list",
    Callable: "a function",
}
_own_names: ContextVar[Mapping[str, str] | None] = ContextVar("own_names", default=None)


def public(**own_flags: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Makes a function public. A keyword gives the flag of an argument that has an unusual one."""
    own_names = {flag: argument for argument, flag in own_flags.items()}

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        signature = inspect.signature(function)

        @functools.wraps(function)
        def checked(*args: P.args, **kwargs: P.kwargs) -> R:
            bound = signature.bind(*args, **kwargs)
            for name, value in bound.arguments.items():
                parameter = signature.parameters[name]
                if parameter.kind is parameter.VAR_POSITIONAL:
                    value = [_typed(parameter, each) for each in _unpacked(value)]
                    bound.arguments[name] = tuple(value)
                elif parameter.annotation is not parameter.empty:
                    bound.arguments[name] = _typed(parameter, value)
            token = _own_names.set(own_names)
            try:
                return function(*bound.args, **bound.kwargs)
            except SlantpathError as error:
                if error.for_commands is None:
                    error.for_commands = message = str(error)
                    error.args = (_blamed(message, bound.arguments) + respelt(message),)
                raise
            finally:
                _own_names.reset(token)

        return checked

    return decorate


def respelt(message: str) -> str:
    """With each flag replaced by the name of its argument."""
    names = ARGUMENT_OF_FLAG | dict(_own_names.get() or {})

    def argument(found: re.Match[str]) -> str:
        if (flag := found[0]).startswith("`"):
            return flag
        return names.get(flag, flag.removeprefix("--").replace("-", "_"))

    return _COMMAND_OR_FLAG.sub(argument, message)


def remark(message: str) -> None:
    """Issue a `SlantpathWarning` that points at the caller's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warning = SlantpathWarning(respelt(message))
    warning.for_commands = message
    warnings.warn(warning, stacklevel=level)


def _unpacked(values: tuple[Any, ...]) -> Sequence[Any]:
    """A list of files, or what `glob` gives, may stand for the files themselves."""
    if len(values) == 1 and isinstance(values[0], list | tuple | Iterator):
        return list(values[0])
    return values


def _typed(parameter: inspect.Parameter, value: Any) -> Any:
    for spelling in _spellings(value):
        try:
            return _adapter(parameter.annotation).validate_python(spelling)
        except ValidationError:
            continue
    wanted = " or ".join(dict.fromkeys(_in_words(parameter.annotation)))
    shown = repr(value) if len(repr(value)) < 40 else f"this {type(value).__name__}"
    raise InputError(f"{parameter.name}: must be {wanted}, not {shown}")


def _spellings(value: Any) -> Iterator[Any]:
    """The value, and then its plain forms: a numpy scalar is a number, and a list a tuple."""
    yield value
    if hasattr(value, "dtype") and hasattr(value, "tolist"):
        yield (value := value.tolist())
    if isinstance(value, list | tuple | range):
        yield tuple(tuple(each) if isinstance(each, list) else each for each in value)


@functools.cache
def _adapter(annotation: Any) -> TypeAdapter[Any]:
    return TypeAdapter(annotation, config=ConfigDict(strict=True, arbitrary_types_allowed=True))


def _in_words(annotation: Any) -> Iterator[str]:
    kind = get_origin(annotation) or annotation
    if kind in (Union, UnionType):
        choices = get_args(annotation)
        is_path = any(get_origin(each) is os.PathLike for each in choices)
        for each in choices:
            if each is not NoneType and not (each is str and is_path):
                yield from _in_words(each)
    elif kind is Literal:
        yield from map(repr, get_args(annotation))
    else:
        name = "array" if kind.__name__ == "ndarray" else kind.__name__
        yield _WORDS.get(kind, f"{'an' if name[0] in 'aAI' else 'a'} {name}")


def _blamed(message: str, arguments: Mapping[str, Any]) -> str:
    """The name of the argument whose file the message begins with, to go before the message."""
    for name, given in arguments.items():
        for each in given if isinstance(given, list | tuple) else [given]:
            if isinstance(each, str | os.PathLike) and re.match(
                rf"{re.escape(str(Path(each)))}[:,]", message
            ):
                return f"{name}: "
    return ""
