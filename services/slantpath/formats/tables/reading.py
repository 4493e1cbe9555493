"""What holds for all the files of one job: the sheets that are meant, and the readers' notes.

A note tells the user of a guess that a reader made, such as which columns are x and y. Unlike a
warning, it asks for nothing.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class _Reading(NamedTuple):
    sheets: tuple[str, ...] = ()
    notebooks: tuple[list[str], ...] = ()


_current: ContextVar[_Reading] = ContextVar("reading", default=_Reading())  # noqa: B039


@contextmanager
def reading(*sheets: str | None) -> Iterator[list[str]]:
    """Reads only these sheets of any workbook, and gives the list that the notes are added to.

    Within another, it keeps the outer one's sheets unless it names its own, and both get the notes.
    """
    outer = _current.get()
    notes: list[str] = []
    named = tuple(filter(None, sheets))
    token = _current.set(_Reading(named or outer.sheets, (*outer.notebooks, notes)))
    try:
        yield notes
    finally:
        _current.reset(token)


@contextmanager
def unnoted() -> Iterator[None]:
    """For a trial, whose guesses are not the user's concern."""
    token = _current.set(_Reading(chosen_sheets()))
    try:
        yield
    finally:
        _current.reset(token)


def chosen_sheets() -> tuple[str, ...]:
    return _current.get().sheets


def note(text: str) -> None:
    for notes in _current.get().notebooks:
        if text not in notes:
            notes.append(text)
