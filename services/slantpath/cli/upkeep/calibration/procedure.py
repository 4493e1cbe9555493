"""What every guided procedure does: pause the instrument, instruct, and sign the result."""

import functools
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from slantpath.api.v1.calibration_pb2 import Calibration
from slantpath.cli.shared.options import author_option
from slantpath.cli.upkeep.calibration.options import RunningPlant
from slantpath.cli.upkeep.calibration.storing import confirm_option, preview_and_store
from slantpath.errors import InputError, UnavailableError

if TYPE_CHECKING:
    from slantpath.processor.calibrations import Calibrations

# If the command is killed, the instrument measures again after this long.
PAUSE_S = 4 * 3600


@dataclass(frozen=True)
class Procedure:
    plant: RunningPlant
    yes: bool
    author: str
    reason: str
    confirm: bool = False

    @contextmanager
    def paused_for(self, source: str, instruction: str) -> Iterator[None]:
        """Pause the instrument for the block, and ask the operator to follow the instruction."""
        with self.plant.processor() as processor:
            try:
                earlier_s = processor.pause(source, PAUSE_S).replaced_duration_s
            except (UnavailableError, InputError):
                # A processor that is not running, or lacks the instrument, is not in the way.
                earlier_s = None
            try:
                self._ask(f"{instruction} Then press Enter")
                yield
                self._ask("Put everything back as it was. Then press Enter to store the result")
            finally:
                if earlier_s is not None:
                    processor.pause(source, earlier_s)

    def calibrations(self) -> "Calibrations":
        from slantpath.processor.calibrations import Calibrations

        with self.plant.store() as store:
            return Calibrations(list(store.versions()))

    def store(self, draft: Calibration, device: str = "") -> Calibration:
        draft.device, draft.author, draft.reason = device, self.author, self.reason
        with self.plant.store() as store:
            return preview_and_store(store, draft, self.confirm, may_ask=not self.yes)[0]

    def _ask(self, prompt: str) -> None:
        if not self.yes and sys.stdin.isatty():
            click.prompt(prompt, "", show_default=False, err=True)


def procedure_options(command: Callable[..., None]) -> Callable[..., None]:
    """Goes below `running_plant_options`, and hands the command a `Procedure` for the plant."""

    @click.option("--yes", is_flag=True, help="All is ready: do not wait for Enter.")
    @author_option
    @click.option("--reason", default="routine", help="Why it is done.")
    @confirm_option
    @functools.wraps(command)
    def with_procedure(
        plant: RunningPlant, yes: bool, author: str, reason: str, confirm: bool, **options: Any
    ) -> None:
        command(Procedure(plant, yes, author, reason, confirm), **options)

    return with_procedure
