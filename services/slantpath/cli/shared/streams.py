"""What `-` stands for: standard input or standard output, each of which has one user at most."""

import io
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import BinaryIO, TextIO

import click

from slantpath.errors import LimitError

DASH = Path("-")

_USERS_KEY = "slantpath.stream_users"
_COPY_KEY = "slantpath.copy_of_stdin"
_STDOUT_KEY = "slantpath.stdout"


def reserve(stream: str, user: str, ctx: click.Context) -> None:
    users = ctx.meta.setdefault(_USERS_KEY, {})
    if stream in users:
        raise click.UsageError(f"{users[stream]} and {user} both need {stream}; name a file", ctx)
    users[stream] = user


def copy_of_input(user: str, ctx: click.Context) -> Path:
    """Standard input as a file that lasts until the command ends, as some are read twice."""
    from slantpath.formats.tables.intake import MAX_FILE_BYTES, SCRATCH_PREFIX

    reserve("standard input", user, ctx)
    folder = ctx.find_root().with_resource(tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX))
    path = Path(folder, "stdin")
    with path.open("wb") as file:
        while piece := sys.stdin.buffer.read(2**20):
            if file.tell() + len(piece) > MAX_FILE_BYTES:
                raise LimitError(f"stdin: is longer than {MAX_FILE_BYTES >> 20} MiB; split it")
            file.write(piece)
    ctx.meta[_COPY_KEY] = path
    return path


def without_copy(message: str, ctx: click.Context) -> str:
    """The message with `stdin` in place of the path of its copy."""
    path = ctx.meta.get(_COPY_KEY)
    return message.replace(str(path), path.name) if path else message


def take_output(user: str, ctx: click.Context) -> None:
    """Keep standard output for one file. What the command prints for people is dropped."""
    reserve("standard output", user, ctx)
    ctx.meta[_STDOUT_KEY] = sys.stdout.buffer
    ctx.find_root().with_resource(redirect_stdout(io.StringIO()))


@contextmanager
def text_output() -> Iterator[TextIO]:
    """Standard output as UTF-8 with a file's line ends, whatever the console uses."""
    text = io.TextIOWrapper(_output(), encoding="utf-8", newline="")
    try:
        yield text
    finally:
        text.detach()


@contextmanager
def file_for_output() -> Iterator[Path]:
    """A path for a writer that needs one. What it writes there goes to standard output."""
    with tempfile.TemporaryDirectory() as folder:
        yield (path := Path(folder, "stdout"))
        with path.open("rb") as file:
            shutil.copyfileobj(file, _output())
    _output().flush()


def _output() -> BinaryIO:
    stream: BinaryIO = click.get_current_context().meta.get(_STDOUT_KEY) or sys.stdout.buffer
    return stream
