"""`slantpath up`: a whole plant on this machine."""

import math
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from slantpath.api.addresses import GATEWAY, LOOPBACK, is_loopback, split_address
from slantpath.cli.plant.serve import LOG_LEVELS
from slantpath.cli.shared.plant_options import PlantChoice, plant_options
from slantpath.errors import StateError

if TYPE_CHECKING:
    from slantpath.config.plant import Plant

# For the usual processor's port, this gives the page's usual one.
PAGE_PORT_OFFSET = 70


@click.command(
    epilog="""
    The options win over the file. Logs go to standard error, as JSON lines unless that is a
    terminal.
    """
)
@plant_options
@click.option("--page", is_flag=True, help="Serve the live page, at a free port if none is set.")
@click.option(
    "--duration", type=click.FloatRange(min=0), metavar="SECONDS", help="Stop after this long."
)
@click.option(
    "--log-level",
    type=LOG_LEVELS,
    default="warning",
    envvar="SLANTPATH_LOG_LEVEL",
    help="The least that is logged.",
)
def up(choice: PlantChoice, page: bool, duration: float | None, log_level: str) -> None:
    """Run a plant, each service in its own process, and show what it measures.

    A service that dies is restarted. One whose address is on another machine is left to it.

    A terminal shows the plant's status, and a pipe gets a row for each measurement.

    \b
    slantpath up --page
    slantpath up --config plant.yaml --modbus-port 5020
    """
    from slantpath.cli.plant import up_display, up_rows
    from slantpath.config.security import Role
    from slantpath.gateway.feed import connected
    from slantpath.runtime.logs import configure_logs
    from slantpath.runtime.signals import stop_on_signals
    from slantpath.runtime.supervisor import Supervisor

    plant = choice.load()
    if page and not plant.gateway.web:
        choice = replace(choice, web_port=_free_port(plant))
        plant = choice.load()
    local = [n for n in plant.service_names if is_loopback(split_address(plant.address_of(n))[0])]
    _check_before_starting(plant, local)
    if choice.config is None and plant.gateway.web:
        from slantpath.simulated_history.demo import fill_last_day

        fill_last_day(plant)
    shown = _last_sequence(plant) if "processor" in local else None
    serve = [sys.executable, "-P", "-m", "slantpath", "serve", "--supervised", *choice.arguments()]
    commands = {name: [*serve, f"--log-level={log_level}", name] for name in local}

    stopping = threading.Event()
    stop_on_signals(stopping)
    stop_at = time.monotonic() + (math.inf if duration is None else duration)
    peers = plant.address_of("processor"), plant.address_of("alerting")
    with connected(*peers, plant.security.credentials(Role.READ)) as clients:
        if up_display.is_possible():
            showing = up_display.showing(plant, choice, clients, stopping)
        else:
            showing = up_rows.showing(plant, clients, shown)
        with showing:
            configure_logs(log_level, plant.name, "up")
            with Supervisor(commands, callers=["alerting", GATEWAY, "processor"]) as supervisor:
                while time.monotonic() < stop_at and not stopping.wait(0.2):
                    supervisor.keep_running()
                stopping.set()


def _free_port(plant: "Plant") -> int:
    """The same one each time if possible, so that an open page finds the plant again."""
    from slantpath.runtime.host import require_free

    first = plant.network.port + max(PAGE_PORT_OFFSET, len(plant.service_names) + 1)
    for port in range(first, min(first + 100, 65_536)):
        with suppress(StateError):
            require_free("the page", LOOPBACK, port, "--web-port")
            return port
    raise StateError(f"no port from {first} on is free for the page; choose one with --web-port")


def _check_before_starting(plant: "Plant", services: list[str]) -> None:
    """Refuse once, here, what every service would otherwise refuse for itself."""
    from slantpath.gateway.listening import check_listeners
    from slantpath.runtime.access import Access
    from slantpath.runtime.host import require_free_port
    from slantpath.storage.state import refuse_foreign_state, refuse_newer_state

    refuse_newer_state(plant.state_dir, services)
    refuse_foreign_state(plant)
    Access(plant)
    if plant.influxdb:
        plant.influxdb.authorization()
    for name in services:
        require_free_port(plant, name)
    if GATEWAY in services:
        check_listeners(plant)


def _last_sequence(plant: "Plant") -> int:
    """Where the journal ends now, so that not even the first new result is missed."""
    from slantpath.processor.journal import MIGRATIONS, Journal
    from slantpath.storage.database import Database
    from slantpath.storage.state import state_file

    with Database(state_file(plant.state_dir, "processor"), MIGRATIONS) as database:
        return Journal(database, plant.name).last_sequence
