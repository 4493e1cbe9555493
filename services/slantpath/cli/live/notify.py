"""`slantpath test-receivers`: whether notifications get through."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from slantpath.cli.shared import completion
from slantpath.cli.shared.output import json_option, print_json, print_table
from slantpath.cli.shared.plant_options import PlantChoice, config_option
from slantpath.errors import InputError, SlantpathError, UnavailableError

if TYPE_CHECKING:
    from slantpath.config.receivers import Receivers


@click.command(
    epilog="""
    The JSON has receivers, with name, delivered and problem. The exit status is 1 if any fails.
    """
)
@click.argument("names", nargs=-1, metavar="[NAME]...", shell_complete=completion.receivers)
@config_option
@json_option
def test_receivers(names: tuple[str, ...], config: Path | None, as_json: bool) -> None:
    """Send a test notification from this machine to the named receivers, or to all.

    \b
    slantpath test-receivers --config plant.yaml
    """
    plant = PlantChoice(config).load()
    receivers, place = plant.alerting.receivers, config or "the demo plant"
    if not receivers:
        raise InputError(f"{place}: has no receivers; add one under alerting.receivers")
    if unknown := [name for name in names if name not in receivers]:
        raise InputError(f"{place}: has no receiver {unknown[0]}, only {', '.join(receivers)}")
    chosen = {name: receivers[name] for name in names or receivers}
    try_receivers(chosen, plant.name, place, as_json)


def try_receivers(receivers: "Receivers", sender: str, place: Path | str, as_json: bool) -> None:
    from slantpath.alerting.delivery.destinations import destinations
    from slantpath.alerting.delivery.trial import send_test_notification
    from slantpath.runtime.clock import SystemClock

    problems: dict[str, str | None] = {}
    for name, destination in destinations(receivers).items():
        try:
            send_test_notification(destination, sender, SystemClock().now())
            problems[name] = None
        except SlantpathError as error:
            problems[name] = str(error)
    if as_json:
        rows = [{"name": n, "delivered": not p, "problem": p} for n, p in problems.items()]
        print_json({"receivers": rows})
    else:
        print_table(["Receiver", "Result"], [(n, p or "delivered") for n, p in problems.items()])
    if failed := [f"receiver {name}: {problem}" for name, problem in problems.items() if problem]:
        raise UnavailableError(f"{place}: {'; '.join(failed)}")
