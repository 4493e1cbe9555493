"""`slantpath status`: a running plant at a glance."""

import threading
import time
from collections.abc import Callable, Iterable

import click

from slantpath.api.addresses import SERVICES, join_address, split_address
from slantpath.cli.shared.options import address_option
from slantpath.cli.shared.output import json_option, print_json
from slantpath.cli.shared.plant_options import CONFIG_KEY, PlantChoice
from slantpath.errors import SlantpathError

# A service that hangs is given up on after this long.
WAIT_S = 2.5


@click.command(
    epilog="""
    With no estimate it shows the rest, and exits with 1. The JSON has time, plant, simulated,
    quality (0 none, 1 modelled or doubtful, 2 measured), condition, problem, estimate, ranges,
    cubic, field, alerts and instruments, as the gateway's HTTP gives them.
    """
)
@address_option("processor")
@json_option
def status(address: str, as_json: bool) -> None:
    """The loss, the field, the instruments and the alarms at a glance.

    \b
    slantpath status --config plant.yaml
    """
    from slantpath.cli.live import status_view
    from slantpath.gateway.feed import Feed, connected
    from slantpath.gateway.overview import overview
    from slantpath.runtime.clock import SystemClock

    config = click.get_current_context().meta.get(CONFIG_KEY)
    plant = PlantChoice(config).load() if config else None
    host, port = split_address(address)
    alerting = join_address(host, min(port + SERVICES.index("alerting"), 65_535))
    if plant and "alerting" in plant.network.addresses:
        alerting = plant.address_of("alerting")
    with connected(address, alerting) as clients:
        feed = Feed(clients, SystemClock(), plant)
        steps = feed.steps
        # The day needs the processor's time and can take long. The others must be fresh.
        if _run_once([steps["instruments"]]):
            _run_once([steps["day"]])
        del steps["day"]
        _run_once(steps.values())
        found = overview(feed)
    if found.alerts is None and found.condition == "stale":
        raise SlantpathError(found.problem)
    if as_json:
        print_json(found.model_dump(mode="json"))
    else:
        status_view.console().print(status_view.display(found, feed.day.points))
    if found.estimate is None:
        raise SlantpathError("there is no current value")


def _run_once(steps: Iterable[Callable[[], float]]) -> bool:
    """Whether all ended in time."""
    threads = [threading.Thread(target=step, daemon=True) for step in steps]
    for thread in threads:
        thread.start()
    until_s = time.monotonic() + WAIT_S
    for thread in threads:
        thread.join(max(until_s - time.monotonic(), 0))
    return not any(thread.is_alive() for thread in threads)
