"""The commands, from the tree that `--help` prints."""

import inspect
import re
import textwrap
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import click

from reference.markdown import code, fenced, line, link, paragraphs, prose, table
from slantpath.cli.main import SECTIONS, main

CONVENTIONS = """\
`slantpath COMMAND --help` prints the same as this page. These hold for every command:

- With `--json`, standard output holds one JSON object and nothing else. A command that follows a
  stream, as `watch` and `aim --count` do, prints one a line.
  [Another page](outputs.md) has the keys.
- Exit status 0 is success. 1 is refused input or no value, with one message on standard error.
  2 is wrong usage.
- An output that would replace an input or another output, or whose folder does not exist, is
  refused before any work is done.
- Percentages run from 0 to 100, lengths are in metres, and times are ISO 8601 in UTC. An
  uncertainty is one standard deviation, in percentage points.
"""
# An option that so many commands have, word for word, is described once.
COMMON_FROM = 8
HEADINGS = "Option", "Default", "Meaning"
ROOT = click.Context(main, info_name="slantpath", **main.context_settings)


class Row(NamedTuple):
    option: str
    default: str
    meaning: str


def blocks() -> Iterator[str]:
    sections = {
        heading: [each for name in names for each in _contexts(ROOT, name)]
        for heading, names in SECTIONS.items()
    }
    counts = Counter(row for each in sections.values() for ctx in each for row in _rows(ctx))
    common = {row.option: row for row, n in reversed(counts.most_common()) if n >= COMMON_FROM}

    yield "# Commands"
    yield prose(CONVENTIONS)
    yield table(
        ("To", "Commands"),
        (
            (link(heading), ", ".join(link(f"slantpath {name}", code(name)) for name in names))
            for heading, names in SECTIONS.items()
        ),
    )
    yield "## Common options"
    yield table(HEADINGS, sorted(common.values()))
    for heading, contexts in sections.items():
        yield f"## {heading}"
        for ctx in contexts:
            yield from _command(ctx, set(common.values()))


def variables() -> dict[str, click.Option]:
    """Each environment variable that stands for an option, with the first option that has it."""
    options = [option for ctx in _every_context() for option in _options(ctx)]
    return {each.envvar: each for each in reversed(options) if isinstance(each.envvar, str)}


def paths() -> list[str]:
    """Of every command, such as "slantpath calibration list"."""
    return [" ".join(_names(ctx)) for ctx in _every_context()]


def meaning_and_default(option: click.Option) -> tuple[str, str]:
    """An option's help, and apart from it the default that it tells in click's own manner."""
    meaning, _, default = line(option.help or "").partition(" [default: ")
    return meaning, default.removesuffix("]")


def _every_context() -> list[click.Context]:
    return [ctx for name in main.list_commands(ROOT) for ctx in _contexts(ROOT, name)]


def _contexts(parent: click.Context, name: str) -> Iterator[click.Context]:
    """Of a command and of those below it, unless they are hidden."""
    assert isinstance(parent.command, click.Group)
    command = parent.command.get_command(parent, name)
    if command and not command.hidden:
        yield (ctx := click.Context(command, parent, name))
        if isinstance(command, click.Group):
            for each in command.list_commands(ctx):
                yield from _contexts(ctx, each)


def _command(ctx: click.Context, common: set[Row]) -> Iterator[str]:
    command, rows = ctx.command, _rows(ctx)
    path = " ".join(_names(ctx))
    yield f"### {path}"
    yield from _help(command.help)
    yield fenced(" ".join([path, *command.collect_usage_pieces(ctx)]))
    yield table(HEADINGS, (row for row in rows if row not in common))
    if shared := [row.option for row in rows if row in common]:
        yield f"{link('Common options')}: {', '.join(shared)}."
    yield from _help(command.epilog)


def _names(ctx: click.Context | None) -> list[str]:
    return [*_names(ctx.parent), str(ctx.info_name)] if ctx else []


def _help(text: str | None) -> Iterator[str]:
    for paragraph in paragraphs(inspect.cleandoc(text or "").partition("\f")[0]):
        if paragraph.lstrip(" \n").startswith("\b"):
            yield fenced(textwrap.dedent(paragraph.lstrip(" \n").partition("\n")[2]))
        else:
            yield line(paragraph)


def _options(ctx: click.Context) -> list[click.Option]:
    return [p for p in ctx.command.params if isinstance(p, click.Option) and not p.hidden]


def _rows(ctx: click.Context) -> list[Row]:
    return [_row(option, ctx) for option in _options(ctx)]


def _row(option: click.Option, ctx: click.Context) -> Row:
    flags, _ = option.get_help_record(ctx) or ("", "")
    flags = re.sub(r"(FLOAT|INTEGER) RANGE", r"\1", flags)
    extra, (meaning, told) = option.get_help_extra(ctx), meaning_and_default(option)
    if isinstance(option.type, click.Choice) and "|" in flags:
        flags = f"{flags.partition(' [')[0]} CHOICE"
        meaning += f" One of {code(*option.type.choices)}."
    if "range" in extra:
        meaning += f" Within {code(extra['range'])}."
    if option.envvar:
        meaning += f" Also from {code(option.envvar)}."
    default = extra.get("default", "")
    default = line(default[1:-1]) if default.startswith("(") else default and code(default)
    return Row(code(flags), "required" if option.required else default or told, meaning.strip())
