"""`slantpath health`: whether a service works, for people and for probes."""

import click

from slantpath.api.channel import Peer
from slantpath.cli.shared.options import address_option
from slantpath.cli.shared.output import json_option, print_json
from slantpath.cli.shared.plant_options import CONFIG_KEY, PlantChoice
from slantpath.errors import NotFoundError, UnavailableError


@click.command(epilog="The JSON has address, part and serving.")
@address_option("processor")
@click.option(
    "--part", default="", show_default=False, help="Ask of one part, such as liveness or influxdb."
)
@click.option(
    "--timeout",
    type=click.FloatRange(0.1, 600),
    default=3,
    metavar="SECONDS",
    help="How long to wait.",
)
@json_option
def health(address: str, part: str, timeout: float, as_json: bool) -> None:
    """Ask any service whether it works. The exit status is 1 if not. No token is needed.

    \b
    slantpath health --address 127.0.0.1:7411 --part liveness
    """
    with Peer(address, _name_at(address)) as peer:
        try:
            serving = peer.check_health(part, timeout)
        except NotFoundError as error:
            raise NotFoundError(f"the service at {address} has no part {part!r}") from error
    if as_json:
        print_json({"address": address, "part": part, "serving": serving})
    if not serving:
        raise UnavailableError(f"{part or 'the service'} at {address} is NOT_SERVING; see its log")
    if not as_json:
        click.echo("SERVING")


def _name_at(address: str) -> str:
    """A driver with credentials of its own is known by its device's name."""
    if config := click.get_current_context().meta.get(CONFIG_KEY):
        plant = PlantChoice(config).load()
        for name in plant.security.own_credentials:
            if name in plant.devices and plant.address_of(name) == address:
                return name
    return "service"
