"""The types of the options that name files. They see to it that no output replaces an input.

An output is checked as the command line is read, so before work that may take hours.
"""

import os
import stat
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from slantpath.api.addresses import SERVICES
from slantpath.errors import InputError

STANDARD_OUTPUT = Path("-")

_NAMED_KEY = "slantpath.named_files"


class _Input(click.Path):
    """A file to read. It is not checked here: whoever reads it says what is wrong with it."""

    def __init__(self) -> None:
        super().__init__(readable=False, path_type=Path)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        path = Path(value)
        if param and ctx:
            for file in self.files(path):
                _claim(file, param, ctx)
        return path

    def files(self, path: Path) -> Iterable[Path]:
        return [path]


class _StateFolder(_Input):
    def files(self, path: Path) -> Iterable[Path]:
        return (path / f"{name}.sqlite{end}" for name in SERVICES for end in ("", "-wal", "-shm"))


class _Output(_Input):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        path = Path(value)
        try:
            if path.is_dir():
                raise InputError(f"{path}: cannot be written, as it is a folder; name a file")
            if not path.parent.is_dir():
                raise InputError(f"{path}: cannot be written, as its folder does not exist")
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from error
        return super().convert(value, param, ctx)


INPUT, STATE_FOLDER, OUTPUT = _Input(), _StateFolder(), _Output()


def _claim(path: Path, param: click.Parameter, ctx: click.Context) -> None:
    """Note that an option names this file, and refuse an output that another option names too."""
    if path == STANDARD_OUTPUT or not (identity := _identity(path)):
        return
    first = ctx.meta.setdefault(_NAMED_KEY, {}).setdefault(identity, param)
    outputs = [each for each in (first, param) if each.type is OUTPUT]
    if outputs and first is not param:
        what = "is named twice" if len(outputs) == 2 else "is also an input"
        raise InputError(f"{path}: {what}; give {outputs[-1].opts[0]} another name")


def _identity(path: Path) -> object:
    """A key for the file, the same through links and in any letter case that is ignored."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    # A pipe or a device has none, as it holds nothing that could be lost.
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
