"""`slantpath serve`: one service of a plant."""

import importlib
import sys
import threading
from contextlib import ExitStack
from typing import TYPE_CHECKING

import click

from slantpath.api.addresses import GATEWAY
from slantpath.cli.shared import completion
from slantpath.cli.shared.plant_options import PlantChoice, plant_options
from slantpath.errors import InputError

if TYPE_CHECKING:
    from slantpath.config.plant import Plant
    from slantpath.runtime.host import Host

LOG_LEVELS = click.Choice(["debug", "info", "warning", "error"])
RESTART_ME = 70


@click.command(
    epilog="""
    The options win over the file. Logs go to standard error, as JSON lines unless that is a
    terminal.
    """
)
@click.argument("name", shell_complete=completion.services)
@plant_options
@click.option(
    "--log-level",
    type=LOG_LEVELS,
    default="info",
    envvar="SLANTPATH_LOG_LEVEL",
    help="The least that is logged.",
)
@click.option("--supervised", is_flag=True, hidden=True, help="End when standard input closes.")
def serve(choice: PlantChoice, name: str, log_level: str, supervised: bool) -> None:
    """Run one service, or a device's driver.

    NAME is processor, calibration, validator, alerting, gateway, or that of the device.

    It runs until SIGTERM.

    \b
    slantpath serve processor --config plant.yaml
    """
    from slantpath.runtime.logs import configure_logs, log
    from slantpath.runtime.memory import return_large_blocks_when_freed
    from slantpath.runtime.signals import stop_on_signals, stop_when_input_closes

    plant = choice.load()
    if name == GATEWAY and name not in plant.service_names:
        raise InputError(
            "the gateway has nothing to serve; give --web-port, --modbus-port or --opcua-port,"
            " or give plant.yaml a `gateway` section"
        )
    if name not in plant.service_names:
        known = ", ".join(plant.service_names)
        raise InputError(f"the plant {plant.name} has no service {name!r}; it has {known}")
    configure_logs(log_level, plant.name, name)
    if name in plant.devices:
        return_large_blocks_when_freed()
    stopping = threading.Event()
    stop_on_signals(stopping)
    if supervised:
        stop_when_input_closes(stopping)
    with _built(plant, name, choice) as host:
        host.start()
        while not stopping.wait(1):
            if reason := host.reason_to_restart():
                log.error("ending, to be restarted", problem=reason)
                sys.exit(RESTART_ME)
    log.info("stopped")


def _built(plant: "Plant", name: str, choice: PlantChoice) -> "Host":
    """The service or, if its file is too damaged for it, a host that only says so."""
    from slantpath.runtime.clock import SystemClock
    from slantpath.runtime.host import Host
    from slantpath.storage.database import DamagedError

    try:
        with ExitStack() as unless_built:
            attach_service(
                host := unless_built.enter_context(Host(plant, name, SystemClock(), choice))
            )
            unless_built.pop_all()
    except DamagedError as error:
        from slantpath.storage.integrity import report_damage

        report_damage(host := Host(plant, name, SystemClock(), choice), error)
    return host


def attach_service(host: "Host") -> object:
    """Build the host's service, and import no other: a driver has no use for pandas."""
    device = host.plant.devices.get(host.name)
    package = f"drivers.{device.kind}" if device else host.name
    return importlib.import_module(f"slantpath.{package}.servicer").attach(host)
