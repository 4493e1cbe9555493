"""`slantpath influxdb`: holds InfluxDB's copy against the plant's own files, and mends it."""

import time
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from slantpath.api.addresses import SERVICES
from slantpath.api.copy import CopyClient
from slantpath.api.status import StatusClient
from slantpath.api.times import iso
from slantpath.api.v1.copy_pb2 import CompareCopyResponse
from slantpath.api.v1.status_pb2 import OutboxStatus
from slantpath.cli.plant.backup import service_option
from slantpath.cli.shared.options import period_options
from slantpath.cli.shared.output import (
    json_option,
    logged_progress,
    print_json,
    print_table,
    progress,
    warn,
)
from slantpath.cli.shared.plant_options import PlantChoice, config_option, port_option
from slantpath.errors import StateError, UnavailableError

COUNTS = ("point_count", "missing_count", "different_count", "extra_count")
POLL_S = 0.25
STALLED_S = 60.0


@click.group()
def influxdb() -> None:
    """Compare InfluxDB with a running plant's own files, or fill it again."""


@influxdb.command(
    epilog="""
    The JSON has equal, and for each of the services point_count, missing_count, different_count,
    extra_count, and the first_time and last_time that differ.
    """
)
@config_option
@port_option
@service_option
@period_options
@json_option
def compare(
    config: Path | None,
    port: int | None,
    services: tuple[str, ...],
    start: datetime | None,
    end: datetime | None,
    as_json: bool,
) -> None:
    """Compare every point, and change nothing. The exit status is 1 if any differs.

    \b
    slantpath influxdb compare --config plant.yaml --start 2026-06-01
    """
    found: dict[str, CompareCopyResponse] = {}
    for service, address in _addresses(config, port, services).items():
        with CopyClient(address, service) as client, progress(f"Comparing {service}") as advance:
            for found[service] in client.compare(start, end):
                advance(found[service].done_fraction, 1)
    unequal = [each for each in found.values() if each.HasField("first_time")]
    if as_json:
        results = {service: _as_json(each) for service, each in found.items()}
        print_json({"equal": not unequal, "services": results})
    else:
        rows = ([name, *(f"{getattr(each, n):,}" for n in COUNTS)] for name, each in found.items())
        print_table(["Service", "Points", "Missing", "Different", "Only in InfluxDB"], rows)
    if unequal:
        first = min((each.first_time for each in unequal), key=lambda time: time.seconds)
        last = max((each.last_time for each in unequal), key=lambda time: time.seconds)
        raise StateError(
            f"InfluxDB differs between {iso(first)} and {iso(last)}; run `slantpath influxdb"
            " refill`, or give --start if it has dropped these points for their age"
        )
    if not as_json:
        click.echo("InfluxDB equals the plant's own files.")


@influxdb.command(epilog="The JSON has services and finished.")
@config_option
@port_option
@service_option
@click.option("--no-wait", is_flag=True, help="Return once it has begun.")
@json_option
def refill(
    config: Path | None, port: int | None, services: tuple[str, ...], no_wait: bool, as_json: bool
) -> None:
    """Write whatever InfluxDB lacks or has wrong, the newest first, while the plant measures.

    Results that only InfluxDB has are marked as void. Nothing is deleted. The services do the work,
    and finish it even if this command or they are stopped meanwhile.

    \b
    slantpath influxdb refill --config plant.yaml
    """
    addresses = _addresses(config, port, services)
    for service, address in addresses.items():
        with CopyClient(address, service) as client:
            client.refill()
    refused = 0
    for service, address in () if no_wait else addresses.items():
        outbox = _await_refill(service, address)
        refused += outbox.refused_point_count
        if outbox.unreadable:
            warn(
                f"{service} cannot read InfluxDB, so what only InfluxDB has is not marked; "
                "let its token read the bucket, and run this again"
            )
    if refused:
        warn(f"InfluxDB refuses {refused:,} points; the services' logs say why")
    if as_json:
        print_json({"services": [*addresses], "finished": not no_wait})
    else:
        click.echo("The refill has begun." if no_wait else "InfluxDB is filled again.")


def _addresses(config: Path | None, port: int | None, named: tuple[str, ...]) -> dict[str, str]:
    plant = PlantChoice(config, port=port).load()
    addresses = {service: plant.address_of(service) for service in named or SERVICES}
    for service, address in addresses.items():
        with StatusClient(address, service) as client:
            if not client.status().HasField("outbox"):
                raise StateError(
                    f"{service} at {address} copies nothing to InfluxDB; see `slantpath status`,"
                    " and the section `influxdb` of plant.yaml"
                )
    return addresses


def _await_refill(service: str, address: str) -> OutboxStatus:
    most, working_at = 0, time.monotonic()
    with (
        StatusClient(address, service) as client,
        logged_progress(f"Refilling from {service}", "rows") as advance,
    ):
        while (status := client.status()).outbox.refilling:
            most = max(most, left := status.outbox.backlog_row_count)
            advance(most - left, most)
            problem = next(
                (each.problem for each in status.problems if each.part == "influxdb"), ""
            )
            if not problem:
                working_at = time.monotonic()
            elif time.monotonic() > working_at + STALLED_S:
                raise UnavailableError(f"{problem}; {service} goes on with the refill when it can")
            time.sleep(POLL_S)
    return status.outbox


def _as_json(found: CompareCopyResponse) -> dict[str, Any]:
    times = {
        name: iso(getattr(found, name)) if found.HasField(name) else None
        for name in ("first_time", "last_time")
    }
    return {name: getattr(found, name) for name in COUNTS} | times
