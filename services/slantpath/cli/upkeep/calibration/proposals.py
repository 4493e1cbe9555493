"""The operator's part in a proposal: `proposals`, `approve` and `decline`."""

from pathlib import Path
from typing import Any

import click

from slantpath.api.calibration import CalibrationClient
from slantpath.api.plain import plain
from slantpath.api.times import to_datetime
from slantpath.api.v1.calibration_pb2 import Assumption, CalibrationEffect, Proposal
from slantpath.cli.shared.options import author_option, stopped_state_option
from slantpath.cli.shared.output import print_json, print_table
from slantpath.cli.upkeep import reprocess as reprocessing
from slantpath.cli.upkeep.calibration import view
from slantpath.cli.upkeep.calibration.options import (
    RunningPlant,
    assumption,
    assumption_options,
    running_plant_options,
)
from slantpath.cli.upkeep.calibration.storing import (
    agreed,
    at_a_terminal,
    confirm_option,
    warned_already,
)
from slantpath.cli.upkeep.calibration.versions import VERSION
from slantpath.errors import UnavailableError

id_argument = click.argument("proposal_id", metavar="ID", type=VERSION)


@click.command(
    epilog="""
    The JSON has proposals, each with id, calibration, state, decided_by and stored_version.
    """
)
@click.option("--all", "include_closed", is_flag=True, help="Also those that no longer wait.")
@running_plant_options
@stopped_state_option
def proposals(plant: RunningPlant, include_closed: bool, state: Path | None, as_json: bool) -> None:
    """The gain ratios that the processor has proposed from clearer air.

    \b
    slantpath calibration proposals --all
    """
    with plant.reader(state) as store:
        found = list(store.proposals(include_closed=include_closed))
    if as_json:
        print_json({"proposals": [_as_json(each) for each in found]})
    elif found:
        print_table(["Id", "State", "Result", "Assumed extinction (%)", "Reason"], map(_row, found))
    else:
        click.echo("No proposal is waiting.")


@click.command(
    epilog="The JSON has calibration, and reprocessing as `slantpath reprocess` gives it."
)
@id_argument
@assumption_options
@author_option
@click.option(
    "--reason", default="", show_default=False, help="Why, if not for the proposal's own reason."
)
@click.option("--reprocess/--no-reprocess", default=True, help="Correct past results too.")
@confirm_option
@running_plant_options
def approve(
    plant: RunningPlant,
    proposal_id: int,
    assumed_extinction: float | None,
    assumed_uncertainty: float | None,
    author: str,
    reason: str,
    reprocess: bool,
    confirm: bool,
    as_json: bool,
) -> None:
    """Store the proposal ID as a calibration, and correct the past with it.

    The new gain ratio holds for all the time that the old one covered.

    \b
    slantpath calibration approve 3
    """
    assumed = assumption(assumed_extinction, assumed_uncertainty)
    with plant.store() as store:
        effect = _effect_of(store, proposal_id, assumed)
        # The reprocessing that follows confirms it, so only a person at a terminal is asked.
        confirmed = agreed(effect, confirm or (reprocess and not at_a_terminal()))
        with warned_already():
            stored = store.approve(proposal_id, author, reason, assumed, confirmed=confirmed)
    result = {"calibration": view.as_json(stored), "reprocessing": None}
    if not as_json:
        click.echo(f"Stored as version {stored.version}: {view.summary(stored)}")
    if reprocess:
        with plant.processor() as processor:
            try:
                job = processor.start_reprocessing(
                    to_datetime(stored.valid_from_time), keep_distances=True
                )
            except UnavailableError as error:
                advice = "run `slantpath reprocess` once that is cured"
                raise UnavailableError(
                    f"version {stored.version} is stored, but {error} ({advice})"
                ) from error
            result["reprocessing"] = plain(job := reprocessing.follow(processor, job))
        if not as_json:
            click.echo(reprocessing.summary(job))
    if as_json:
        print_json(result)


@click.command(epilog="The JSON is the proposal.")
@id_argument
@author_option
@running_plant_options
def decline(plant: RunningPlant, proposal_id: int, author: str, as_json: bool) -> None:
    """Close the proposal ID. Only air clearer than its own will be proposed next.

    \b
    slantpath calibration decline 3
    """
    with plant.store() as store:
        declined = store.decline(proposal_id, author)
    if as_json:
        print_json(_as_json(declined))
    else:
        click.echo(f"Proposal {declined.id} is declined.")


def _effect_of(
    store: CalibrationClient, proposal_id: int, assumed: Assumption | None
) -> CalibrationEffect:
    """The effect of a pending proposal. For any other it is empty, and approving says why."""
    from slantpath.runtime.gain_ratios import assume

    for proposal in (each for each in store.proposals() if each.id == proposal_id):
        if assumed:
            assume(proposal.calibration.gain_ratio, assumed)
        return store.preview(proposal.calibration)
    return CalibrationEffect()


def _as_json(proposal: Proposal) -> dict[str, Any]:
    return {**plain(proposal), "calibration": view.as_json(proposal.calibration)}


def _row(proposal: Proposal) -> list[str]:
    calibration = proposal.calibration
    assumed = calibration.gain_ratio.reference.assumed
    return [
        str(proposal.id),
        proposal.state,
        view.summary(calibration),
        f"{assumed.extinction_pct:.2f} ± {assumed.uncertainty_pct:.2f}",
        calibration.reason,
    ]
