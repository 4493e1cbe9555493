"""`slantpath fleet`: the centre's watch over all plants."""

import sys
from pathlib import Path

import click

from slantpath.cli.live.notify import try_receivers
from slantpath.cli.plant.serve import RESTART_ME
from slantpath.cli.shared.output import json_option
from slantpath.cli.shared.paths import NAMED_INPUT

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
    """Tell the receivers when a plant falls silent, and when it is back.

    \b
    slantpath fleet watch --config fleet.yaml
    """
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


@fleet.command(
    epilog="""
    The JSON has receivers, with name, delivered and problem. The exit status is 1 if any fails.
    """
)
@fleet_option
@json_option
def test_receivers(config: Path, as_json: bool) -> None:
    """Send a test notification to each of the watch's receivers.

    \b
    slantpath fleet test-receivers --config fleet.yaml
    """
    from slantpath.config.fleet import load_fleet

    settings = load_fleet(config)
    try_receivers(settings.receivers, settings.name, config, as_json)
