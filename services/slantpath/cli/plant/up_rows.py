"""What `up` writes to a pipe or a file: a row for each measurement, estimate and alert."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import click

from slantpath.api.alerting import AlertingClient
from slantpath.api.processor import ProcessorClient
from slantpath.cli.live import estimate_view
from slantpath.cli.live import measurement_view as view
from slantpath.cli.live.alerts import view as alert_view
from slantpath.config.plant import Plant
from slantpath.gateway.feed import Clients
from slantpath.gateway.listening import TITLES, addresses

ESTIMATE_EVERY_S = 30


@contextmanager
def showing(plant: Plant, clients: Clients, after_sequence: int | None) -> Iterator[None]:
    _introduce(plant)
    for show, *arguments in (
        (_show_alerts, clients.alerting),
        (_show_measurements, clients.processor, after_sequence),
        (_show_estimates, clients.processor),
    ):
        threading.Thread(target=show, args=arguments, daemon=True).start()
    yield


def _introduce(plant: "Plant") -> None:
    simulated = any(device.backend.simulated for device in plant.devices.values())
    label = " (simulated)" if simulated else ""
    click.echo(
        f"Plant {plant.name}{label}: processor at "
        f"{plant.address_of('processor')}, state in {plant.state_dir}. Ctrl-C stops it."
    )
    for key, address in addresses(plant).items():
        click.echo(f"{TITLES[key]}: {address}")
    click.echo()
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
