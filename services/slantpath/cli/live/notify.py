"""`slantpath test-receivers`: whether notifications get through."""

from pathlib import Path

import click

from slantpath.cli.shared import completion
from slantpath.cli.shared.output import json_option, print_json, print_table
from slantpath.cli.shared.plant_options import PlantChoice, config_option
from slantpath.errors import InputError, SlantpathError, UnavailableError


@click.command()
@click.argument("names", nargs=-1, metavar="[NAME]...", shell_complete=completion.receivers)
@config_option
@json_option
def test_receivers(names: tuple[str, ...], config: Path | None, as_json: bool) -> None:
    """Send a test notification from this machine to the named receivers, or to all."""
    from slantpath.alerting.delivery.destinations import destinations
    from slantpath.alerting.delivery.trial import send_test_notification
    from slantpath.runtime.clock import SystemClock

    plant = PlantChoice(config).load()
    receivers, place = plant.alerting.receivers, config or "the demo plant"
    if not receivers:
        raise InputError(f"{place}: has no receivers; add one under alerting.receivers")
    if unknown := [name for name in names if name not in receivers]:
        raise InputError(f"{place}: has no receiver {unknown[0]}, only {', '.join(receivers)}")

    problems: dict[str, str | None] = {}
    for name, destination in destinations({n: receivers[n] for n in names or receivers}).items():
        try:
            send_test_notification(destination, plant.name, SystemClock().now())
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
