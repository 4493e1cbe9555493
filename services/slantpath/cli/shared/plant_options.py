"""The options that choose a plant and override its settings."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from slantpath.api.credentials import Credentials, default_credentials
from slantpath.cli.shared.decorators import with_options
from slantpath.cli.shared.output import warn
from slantpath.cli.shared.paths import NAMED_INPUT
from slantpath.config.faults import FaultName

if TYPE_CHECKING:
    from slantpath.config.plant import Plant

CONFIG_KEY = "slantpath.config"


def _lend_credentials(ctx: click.Context, _: click.Parameter, config: Path | None) -> Path | None:
    """Have the command's clients use the credentials of the plant in --config, until it ends."""

    def of_plant() -> Credentials:
        security = PlantChoice(config).load().security
        return security.credentials(security.role_at_hand())

    if config:
        ctx.meta[CONFIG_KEY] = config
        before = default_credentials.set(of_plant)
        ctx.find_root().call_on_close(lambda: default_credentials.reset(before))
    return config


_config_option = functools.partial(
    click.option,
    "--config",
    type=NAMED_INPUT,
    envvar="SLANTPATH_CONFIG",
    metavar="FILE",
    is_eager=True,
    callback=_lend_credentials,
)
config_option = _config_option(help="The plant.yaml. Without one, the simulated demo plant.")
client_config_option = _config_option(
    expose_value=False, help="A plant.yaml that says how to reach the service."
)
port_option = click.option(
    "--port", type=click.IntRange(1, 65_535), metavar="PORT", help="As it was given to `up`."
)
state_option = click.option(
    "--state", type=NAMED_INPUT, metavar="DIR", help="Where results are kept."
)
fault_option = click.option(
    "--fault",
    type=click.Choice([fault.value for fault in FaultName]),
    multiple=True,
    help="Give the simulated plant this fault.",
)
_OPTIONS = (
    config_option,
    state_option,
    click.option(
        "--port",
        type=click.IntRange(1, 65_535),
        metavar="PORT",
        help="The processor's port. The other services take those above it.",
    ),
    click.option(
        "--interval",
        type=click.FloatRange(0.1, 86_400),
        metavar="SECONDS",
        help="The period of every cycle and poll.",
    ),
    fault_option,
    *(
        click.option(
            f"--{part}-port",
            type=click.IntRange(1, 65_535),
            metavar="PORT",
            help=f"Have the gateway serve {what} at this port.",
        )
        for part, what in (
            ("web", "the live page and HTTP"),
            ("modbus", "Modbus TCP"),
            ("opcua", "OPC UA"),
        )
    ),
)


@dataclass(frozen=True)
class PlantChoice:
    config: Path | None = None
    state: Path | None = None
    port: int | None = None
    interval: float | None = None
    fault: tuple[str, ...] = ()
    web_port: int | None = None
    modbus_port: int | None = None
    opcua_port: int | None = None

    def load(self) -> "Plant":
        from slantpath.config.loading import DEMO_PLANT, Overrides, load_plant

        ports = {"web": self.web_port, "modbus": self.modbus_port, "opcua": self.opcua_port}
        overrides = Overrides(self.state, self.port, self.interval, self.fault, ports)
        return overrides.applied_to(load_plant(self.config or DEMO_PLANT))

    def load_or_warn(self) -> "Plant":
        """For a command that would mislead if it took a real plant for the demo."""
        if self.config is None:
            warn("with no --config, the plant is taken to be the demo; for another, give its file")
        return self.load()

    def arguments(self) -> list[str]:
        """The options that give another command the same plant."""
        given = {n.replace("_", "-"): v for n, v in vars(self).items() if n != "fault"}
        single = [f"--{name}={value}" for name, value in given.items() if value is not None]
        return single + [f"--fault={name}" for name in self.fault]


def plant_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options, and hands them to the command as its first argument."""

    @functools.wraps(command)
    def with_choice(**options: Any) -> None:
        command(PlantChoice(**{n: options.pop(n) for n in vars(PlantChoice())}), **options)

    return with_options(with_choice, _OPTIONS)
