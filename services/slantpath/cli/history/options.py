"""The options that choose a stretch of history, in a running processor or a state folder."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import click
from click.core import ParameterSource

from slantpath.cli.history.choice import HistoryChoice
from slantpath.cli.shared.decorators import with_options
from slantpath.cli.shared.options import address_option, instrument_option, period_options
from slantpath.cli.shared.paths import STATE_FOLDER

DAY = click.DateTime(["%Y-%m-%d"])

reference_day_option = click.option(
    "--reference-day", type=DAY, metavar="DATE", help="Divide spectra by this UTC day's mean."
)

_OPTIONS = (
    address_option("processor"),
    click.option(
        "--state",
        type=STATE_FOLDER,
        metavar="DIR",
        help="Read this state folder, of a plant that is not running.",
    ),
    period_options,
)


def history_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options, and hands them to the command as its first argument."""
    return _with_choice(command, (*_OPTIONS, instrument_option))


def all_sources_history_options(command: Callable[..., None]) -> Callable[..., None]:
    """`history_options` without --source, for a command that chooses its own sources."""
    return _with_choice(command, _OPTIONS)


def _with_choice(command: Callable[..., None], added: Sequence[Any]) -> Callable[..., None]:
    @functools.wraps(command)
    def with_choice(**options: Any) -> None:
        choice = HistoryChoice(
            **{n: options.pop(n, unset) for n, unset in vars(HistoryChoice()).items()}
        )
        given = click.get_current_context().get_parameter_source("address")
        if choice.state and given is ParameterSource.COMMANDLINE:
            raise click.UsageError("give --address or --state, not both")
        command(choice, **options)

    return with_options(with_choice, added)
