"""`slantpath fleet`: the centre's watch over all plants."""

import sys
from pathlib import Path

import click

from slantpath.cli.plant.serve import RESTART_ME
from slantpath.cli.shared.paths import NAMED_INPUT
from slantpath.errors import SlantpathError

fleet_option = click.option(
    "--config",
    type=NAMED_INPUT,
    required=True,
    envvar="SLANTPATH_FLEET",
    metavar="FILE",
    help="The fleet.yaml.",
)


@click.group()
def fleet() -> None:
    """Watch over all the plants that write to one InfluxDB."""


@fleet.command()
@fleet_option
def watch(config: Path) -> None:
    """Tell the receivers when a plant falls silent, and when it is back."""
    from slantpath.config.fleet import load_fleet
    from slantpath.fleet.service import watching
    from slantpath.runtime.clock import SystemClock
    from slantpath.runtime.logs import configure_logs, log
    from slantpath.runtime.signals import stop_on_signals

    settings = load_fleet(config)
    configure_logs("info", settings.name, "watch")
    with watching(settings, SystemClock()) as host:
        stop_on_signals(host.stopping)
        log.info("watching", influxdb=settings.influxdb.url)
        while not host.stopping.wait(1):
            if reason := host.reason_to_restart():
                log.error("ending, to be restarted", problem=reason)
                sys.exit(RESTART_ME)


@fleet.command()
@fleet_option
def test_receivers(config: Path) -> None:
    """Send a test notification to each of the watch's receivers."""
    from slantpath.alerting.delivery.destinations import destinations
    from slantpath.alerting.delivery.trial import send_test_notification
    from slantpath.config.fleet import load_fleet
    from slantpath.runtime.clock import SystemClock

    settings, failed = load_fleet(config), []
    for name, destination in destinations(settings.receivers).items():
        try:
            send_test_notification(destination, settings.name, SystemClock().now())
            click.echo(f"{name}: delivered")
        except SlantpathError as error:
            failed.append(f"receiver {name}: {error}")
    if failed:
        raise click.ClickException(f"{config}: {'; '.join(failed)}")
