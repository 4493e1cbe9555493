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
from slantpath.cli.shared import streams
from slantpath.cli.shared.streams import DASH
from slantpath.errors import InputError
from slantpath.studies.checks import picture_kind

_NAMED_KEY = "slantpath.named_files"


class _Named(click.Path):
    """A file or folder. It is not checked here: whoever reads it says what is wrong with it."""

    def __init__(self) -> None:
        super().__init__(readable=False, path_type=Path)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        path = Path(value)
        if not (param and ctx) or ctx.resilient_parsing:
            return path
        if path == DASH:
            # Whoever writes ./- means the file, which must not be taken for a stream later.
            return self.for_dash(param, ctx) if str(value) == "-" else path.absolute()
        for file in self.files(path):
            _claim(file, param, ctx)
        return path

    def for_dash(self, param: click.Parameter, ctx: click.Context) -> Path:
        self.fail("it needs a name, and cannot be -", param, ctx)

    def files(self, path: Path) -> Iterable[Path]:
        return [path]


class _Input(_Named):
    def for_dash(self, param: click.Parameter, ctx: click.Context) -> Path:
        return streams.copy_of_input(_with_dash(param), ctx)


class _StateFolder(_Named):
    def files(self, path: Path) -> Iterable[Path]:
        return (path / f"{name}.sqlite{end}" for name in SERVICES for end in ("", "-wal", "-shm"))


class _Output(_Named):
    def for_dash(self, param: click.Parameter, ctx: click.Context) -> Path:
        self.fail("it is not text, so it cannot go to standard output; name a file", param, ctx)

    def files(self, path: Path) -> Iterable[Path]:
        try:
            if path.is_dir():
                raise InputError(f"{path}: cannot be written, as it is a folder; name a file")
            if not path.parent.is_dir():
                raise InputError(f"{path}: cannot be written, as its folder does not exist")
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from error
        return [path]


class _Picture(_Output):
    def files(self, path: Path) -> Iterable[Path]:
        picture_kind(path)
        return super().files(path)


class _TextOutput(_Output):
    def for_dash(self, param: click.Parameter, ctx: click.Context) -> Path:
        streams.take_output(_with_dash(param), ctx)
        return DASH


# `-` is standard input for INPUT and standard output for TEXT_OUTPUT. The others refuse it.
INPUT, NAMED_INPUT, STATE_FOLDER = _Input(), _Named(), _StateFolder()
TEXT_OUTPUT, BINARY_OUTPUT, PICTURE = _TextOutput(), _Output(), _Picture()


def refuse_output_among(inputs: Iterable[Path], *outputs: Path | None) -> None:
    """An output in a folder of inputs could replace one, and would be read by the next run."""
    folders = {each.resolve() for each in inputs}
    for output in outputs:
        if output and output != DASH and folders & set(output.resolve().parents):
            raise InputError(f"{output}: lies in a folder of inputs; write it to another folder")


def _with_dash(param: click.Parameter) -> str:
    return f"{param.opts[0]} -" if isinstance(param, click.Option) else "-"


def _claim(path: Path, param: click.Parameter, ctx: click.Context) -> None:
    """Note that an option names this file, and refuse an output that another option names too."""
    if not (identity := _identity(path)):
        return
    first = ctx.meta.setdefault(_NAMED_KEY, {}).setdefault(identity, param)
    outputs = [each for each in (first, param) if isinstance(each.type, _Output)]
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
