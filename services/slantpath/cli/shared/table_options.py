"""The options of the commands that read people's tables."""

import functools
from collections.abc import Callable
from typing import Any

import click

from slantpath.formats.tables.reading import reading

_Command = Callable[..., None]


def sheet_option(command: _Command) -> _Command:
    """Adds --sheet, which every reader then heeds, and prints the readers' notes."""

    @functools.wraps(command)
    def with_sheets(*arguments: Any, sheets: tuple[str, ...], **options: Any) -> None:
        with reading(*sheets) as notes:
            try:
                command(*arguments, **options)
            finally:
                # A guess may also be what explains a refusal.
                for each in notes:
                    click.echo(f"Note: {each}", err=True)

    text = "The sheet to read of a workbook. Repeat it for several tables."
    option = click.option("--sheet", "sheets", multiple=True, metavar="NAME", help=text)
    return option(with_sheets)


def column_option(text: str) -> Callable[[_Command], _Command]:
    """Adds --column, and hands the command `columns`: each quantity's `NAME` or `NAME:UNIT`."""
    metavar = "QUANTITY=NAME[:UNIT]"
    return click.option(
        "--column", "columns", multiple=True, callback=_pairs, metavar=metavar, help=text
    )


def layout_column_option(command: _Command) -> _Command:
    text = "The layout's own heading, or the column's number, for id, x, y, z or power."
    return column_option(text)(command)


def _pairs(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    pairs = [each.partition("=") for each in given]
    if not all(key and name for key, _, name in pairs):
        raise click.BadParameter("write it like QUANTITY=NAME, or QUANTITY=NAME:UNIT")
    return {key.strip().lower(): name for key, _, name in pairs}
