"""Renders a report. Each template extends `page.html`, and uses the macros of `parts.html`."""

import re
from collections.abc import Sequence
from datetime import datetime
from importlib.metadata import version
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from slantpath.reports.advice import advised

_COMMAND_OR_FLAG = re.compile(r"`([^`]+)`|(?<![^\s(])(--[a-z][a-z-]*)")


class Tile(NamedTuple):
    name: str
    value: str
    unit: str = "%"


class Opening(NamedTuple):
    """The verdict, with which every report begins."""

    answer: str
    """One sentence: the figure and its interval."""
    tiles: Sequence[Tile]
    meaning: str
    """The energy lost, and what it is a share of."""
    warnings: Sequence[str]
    """Those that the reader can act on need attention. The others join the notes."""
    notes: Sequence[str] = ()


def render_page(
    template: str,
    *,
    title: str,
    subtitle: str,
    simulated: bool,
    made: datetime,
    opening: Opening,
    **content: object,
) -> str:
    """One HTML document that needs no other file, and may load none."""
    advice = {each: advised(each) for each in opening.warnings}
    return _TEMPLATES.get_template(template).render(
        title=title,
        subtitle=subtitle,
        simulated=simulated,
        made=made,
        version=version("slantpath"),
        opening=opening,
        attention=[each for each in advice.values() if each],
        notes=[*(note for note, each in advice.items() if not each), *opening.notes],
        contents=[],
        **content,
    )


def _words_and_code(text: str) -> list[tuple[str, bool]]:
    """The pieces of a text, and whether each is a command or a flag."""
    pieces = enumerate(_COMMAND_OR_FLAG.split(text))
    return [(piece, index % 3 > 0) for index, piece in pieces if piece]


def _sentence(message: str) -> str:
    """A message as a sentence. One that begins with a name, such as a file's, keeps its case."""
    first = message[:1].upper() if re.match(r"[a-z]+ ", message) else message[:1]
    return f"{first}{message[1:].removesuffix('.')}."


_TEMPLATES = Environment(
    loader=PackageLoader("slantpath.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {"words_and_code": _words_and_code, "sentence": _sentence}
