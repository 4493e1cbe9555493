"""Shows what a calibration would do, and asks before a large effect."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import click

from slantpath.api.calibration import CalibrationClient
from slantpath.api.v1.calibration_pb2 import Calibration, CalibrationEffect
from slantpath.cli.shared.output import warn
from slantpath.errors import SlantpathWarning

confirm_option = click.option(
    "--confirm", is_flag=True, help="A step of more than a point is meant: do not ask or doubt."
)


def at_a_terminal() -> bool:
    return sys.stdin.isatty() and sys.stderr.isatty()


def show(effect: CalibrationEffect) -> None:
    if effect.summary:
        click.echo(f"{effect.summary}.", err=True)


def agreed(effect: CalibrationEffect, confirm: bool, may_ask: bool = True) -> bool:
    """Show the effect, and return whether it is confirmed. A refusal ends the command."""
    show(effect)
    if confirm or not effect.large:
        return confirm
    if may_ask and at_a_terminal():
        return click.confirm("That is a large step. Is it right?", abort=True, err=True)
    warn(
        "that is a large step; unless it undoes a doubted one, its values are flagged as doubtful "
        "until you run `slantpath confirm`, or `slantpath reprocess` with it"
    )
    return False


@contextmanager
def warned_already() -> Iterator[None]:
    """Suppress the client's warning of a large effect, which the command has given itself."""
    with warnings.catch_warnings(action="ignore", category=SlantpathWarning):
        yield


def preview_and_store(
    store: CalibrationClient, draft: Calibration, confirm: bool, may_ask: bool = True
) -> tuple[Calibration, CalibrationEffect]:
    effect = store.preview(draft)
    draft.confirmed = agreed(effect, confirm, may_ask)
    with warned_already():
        return store.create(draft), effect
