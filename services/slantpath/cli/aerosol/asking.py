"""The validator that a command asks: a running one, or a stopped plant's files."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from slantpath.api.validator import ValidatorClient
from slantpath.cli.shared.plant_options import CONFIG_KEY, PlantChoice

if TYPE_CHECKING:
    from slantpath.cli.shared.stopped.validator import StoppedValidator


def validator_at(
    address: str, state: Path | None
) -> AbstractContextManager["ValidatorClient | StoppedValidator"]:
    if state is None:
        return ValidatorClient(address)
    from slantpath.cli.shared.stopped.validator import stopped_validator

    config = click.get_current_context().meta.get(CONFIG_KEY)
    return stopped_validator(state, PlantChoice(config).load() if config else None)
