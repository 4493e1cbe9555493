"""What commands print: one JSON object for programs, or a table for people."""

import functools
import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, TextIO

import click

from slantpath.cli.shared import streams
from slantpath.formats.saving import save_bytes, saving

_LOG_EVERY_S = 10


def _reserve_output(ctx: click.Context, _: click.Parameter, as_json: bool) -> bool:
    if as_json:
        streams.reserve("standard output", "--json", ctx)
    return as_json


_json_option = functools.partial(
    click.option, "--json", "as_json", is_flag=True, callback=_reserve_output
)
json_option = _json_option(help="Print one JSON object and nothing else.")
json_lines_option = _json_option(help="Print one JSON object on each line.")


def print_json(result: Mapping[str, Any]) -> None:
    click.echo(json.dumps(result, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print aligned columns. Put the units in the headers."""
    click.echo(table_text(headers, rows))


def table_text(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headers, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    header, *body = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
    return "\n".join([click.style(header, bold=True), *body])


def write_if_asked(path: Path | None, write: Callable[[Path], None], label: str = "") -> None:
    if path == streams.DASH:
        with streams.file_for_output() as file:
            write(file)
    elif path:
        write(path)
        click.echo(f"Wrote {path}{label}.", err=True)


def write_picture(path: Path, draw: Callable[[str], bytes]) -> None:
    """`draw` is told the kind of picture that the name asks for."""
    write_if_asked(path, lambda file: save_bytes(file, draw(file.suffix[1:].lower())))


def writing(path: Path) -> AbstractContextManager[TextIO]:
    """Open a text output: a file that is saved whole or not at all, or standard output."""
    return streams.text_output() if path == streams.DASH else saving(path)


def warn(message: str) -> None:
    click.echo(f"Warning: {message}", err=True)


@contextmanager
def progress(task: str) -> Iterator[Callable[[float, float], None]]:
    """Gives a function of (done, total) that moves a bar, if standard error is a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bars:
        bar = bars.add_task(task, total=None)
        yield lambda done, total: bars.update(bar, completed=done, total=total)


@contextmanager
def logged_progress(task: str, things: str) -> Iterator[Callable[[float, float], None]]:
    """For long work: a bar on a terminal, and a line now and then in a log."""
    logged_s = time.monotonic()

    def advance(done: float, total: float) -> None:
        nonlocal logged_s
        bar(done, total)
        if not sys.stderr.isatty() and time.monotonic() - logged_s > _LOG_EVERY_S:
            click.echo(f"{done:,} of {total:,} {things} done.", err=True)
            logged_s = time.monotonic()

    with progress(task) as bar:
        yield advance
