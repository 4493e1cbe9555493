"""Puts options together."""

from collections.abc import Callable, Sequence
from typing import Any


def with_options(command: Callable[..., None], options: Sequence[Any]) -> Callable[..., None]:
    """Add the options to a command, so that its help lists them in this order."""
    for option in reversed(options):
        command = option(command)
    return command
