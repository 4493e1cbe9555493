"""The options that choose a stretch of history, in a running processor or a state folder."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import click

from slantpath.cli.history.choice import HistoryChoice
from slantpath.cli.shared.decorators import with_options
from slantpath.cli.shared.options import (
    address_option,
    period_options,
    source_option,
    stopped_state_option,
)

DAY = click.DateTime(["%Y-%m-%d"])

reference_day_option = click.option(
    "--reference-day", type=DAY, metavar="DATE", help="Divide spectra by this UTC day's mean."
)

_NAMES = ("address", "state", "start", "end", "source")
_OPTIONS = (
    address_option("processor"),
    stopped_state_option,
    period_options,
)


def history_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options, and hands them to the command as its first argument."""
    return _with_choice(command, (*_OPTIONS, source_option))


def all_sources_history_options(command: Callable[..., None]) -> Callable[..., None]:
    """`history_options` without --source, for a command that chooses its own sources."""
    return _with_choice(command, _OPTIONS)


def _with_choice(command: Callable[..., None], added: Sequence[Any]) -> Callable[..., None]:
    @functools.wraps(command)
    def with_choice(**options: Any) -> None:
        choice = HistoryChoice(**{name: options.pop(name) for name in _NAMES if name in options})
        command(choice, **options)

    return with_options(with_choice, added)
