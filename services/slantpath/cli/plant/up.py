"""`slantpath up`: a whole plant on this machine."""

import math
import sys
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING

import click

from slantpath.api.addresses import is_loopback, split_address
from slantpath.api.alerting import AlertingClient
from slantpath.api.processor import ProcessorClient
from slantpath.cli.live import estimate_view
from slantpath.cli.live import measurement_view as view
from slantpath.cli.live.alerts import view as alert_view
from slantpath.cli.plant.serve import LOG_LEVELS
from slantpath.cli.shared.plant_options import PlantChoice, plant_options

if TYPE_CHECKING:
    from slantpath.config.plant import Plant

ESTIMATE_EVERY_S = 30


@click.command()
@plant_options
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
def up(choice: PlantChoice, duration: float | None, log_level: str) -> None:
    """Run a plant, each service in its own process, and show what it measures.

    A service that dies is restarted. One whose address is on another machine is left to it.
    """
    from slantpath.config.security import Role
    from slantpath.runtime.logs import configure_logs
    from slantpath.runtime.signals import stop_on_signals
    from slantpath.runtime.supervisor import Supervisor

    plant = choice.load()
    local = [n for n in plant.service_names if is_loopback(split_address(plant.address_of(n))[0])]
    _check_before_starting(plant, local)
    shown = _last_sequence(plant) if "processor" in local else None
    configure_logs(log_level, plant.name, "up")
    serve = [sys.executable, "-P", "-m", "slantpath", "serve", "--supervised", *choice.arguments()]
    commands = {name: [*serve, f"--log-level={log_level}", name] for name in local}

    stopping = threading.Event()
    stop_on_signals(stopping)
    stop_at = time.monotonic() + (math.inf if duration is None else duration)
    _introduce(plant)
    credentials = plant.security.credentials(Role.READ)
    peer = ProcessorClient(plant.address_of("processor"), credentials=credentials)
    alerting = AlertingClient(plant.address_of("alerting"), credentials=credentials)
    with Supervisor(commands, callers=["alerting", "processor"]) as supervisor, peer, alerting:
        threading.Thread(target=_show_alerts, args=[alerting], daemon=True).start()
        threading.Thread(target=_show_measurements, args=[peer, shown], daemon=True).start()
        threading.Thread(target=_show_estimates, args=[peer], daemon=True).start()
        while time.monotonic() < stop_at and not stopping.wait(0.2):
            supervisor.keep_running()


def _check_before_starting(plant: "Plant", services: list[str]) -> None:
    """Refuse once, here, what every service would otherwise refuse for itself."""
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


def _last_sequence(plant: "Plant") -> int:
    """Where the journal ends now, so that not even the first new result is missed."""
    from slantpath.processor.journal import MIGRATIONS, Journal
    from slantpath.storage.database import Database
    from slantpath.storage.state import state_file

    with Database(state_file(plant.state_dir, "processor"), MIGRATIONS) as database:
        return Journal(database, plant.name).last_sequence


def _introduce(plant: "Plant") -> None:
    simulated = any(device.backend.simulated for device in plant.devices.values())
    label = " (simulated)" if simulated else ""
    click.echo(
        f"Plant {plant.name}{label}: processor at "
        f"{plant.address_of('processor')}, state in {plant.state_dir}. Ctrl-C stops it.\n"
    )
    view.print_stream_row(view.HEADERS, bold=True)


def _show(cells: list[str], *, bold: bool = False, colour: str | None = None) -> None:
    """Print a row. If the output's disk is full, only this row is lost, and not the later ones."""
    with suppress(OSError):
        view.print_stream_row(cells, bold=bold, colour=colour)


def _show_measurements(processor: ProcessorClient, after_sequence: int | None) -> None:
    for measurement in processor.watch(after_sequence, include_rejected=True):
        _show(view.as_row(measurement))


def _show_alerts(alerting: AlertingClient) -> None:
    for event in alerting.watch_from_present():
        if not event.alert.cause_id:
            colour = "green" if event.alert.HasField("end_time") else "red"
            _show(alert_view.as_live_row(event), bold=True, colour=colour)


def _show_estimates(processor: ProcessorClient) -> None:
    """Print an estimate when its level or flags change, and else every `ESTIMATE_EVERY_S`.

    More of them would bury the instruments' rows.
    """
    shown, next_s = None, 0.0
    for estimate in processor.watch_estimates():
        state = estimate.level, list(estimate.flags)
        if state != shown or time.monotonic() >= next_s:
            _show(estimate_view.as_row(estimate), bold=True)
            shown, next_s = state, time.monotonic() + ESTIMATE_EVERY_S
