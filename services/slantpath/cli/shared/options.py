"""Options that several commands share."""

import functools
import getpass
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from slantpath.api.addresses import default_address
from slantpath.cli.shared import completion
from slantpath.cli.shared.paths import STATE_FOLDER
from slantpath.cli.shared.plant_options import CONFIG_KEY, PlantChoice, client_config_option

Command = TypeVar("Command", bound=Callable[..., Any])

author_option = click.option(
    "--author", default=getpass.getuser, show_default="your login", help="Who is doing this."
)
name_option = functools.partial(click.option, default="", show_default=False, metavar="NAME")
instrument_option = name_option(
    "--source",
    shell_complete=completion.instruments,
    help="Only this instrument, such as cameras or spectrometers.",
)
source_option = name_option(
    "--source",
    shell_complete=completion.sources,
    help="Only this instrument, such as cameras, or `best` for the best estimate.",
)
measuring_instrument_option = name_option(
    "--instrument",
    shell_complete=completion.instruments,
    help="Take the plant's measurements by this instrument, such as cameras.",
)
site_option = name_option("--site", help="The site to take, where there are several.")
aod_model_option = name_option(
    "--model",
    shell_complete=completion.aod_models,
    help="A model that needs at most AOD.  [default: polo2020, or the plant's]",
)


def stopped_state_option(command: Callable[..., None]) -> Callable[..., None]:
    """Adds --state, for a command that otherwise asks the service at --address."""

    @click.option(
        "--state",
        type=STATE_FOLDER,
        metavar="DIR",
        help="Read this state folder, of a plant that is not running.",
    )
    @functools.wraps(command)
    def checked(*arguments: Any, **options: Any) -> None:
        given = click.get_current_context().get_parameter_source("address")
        if options["state"] and given is ParameterSource.COMMANDLINE:
            raise click.UsageError("give --address or --state, not both")
        command(*arguments, **options)

    return checked


class Time(click.ParamType[datetime]):
    name = "time"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> datetime:
        try:
            time = datetime.fromisoformat(value)
            return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
        except (ValueError, OverflowError):
            self.fail(f"{value!r} is not like 2026-06-21 or 2026-06-21T12:00Z", param, ctx)


def address_option(service: str) -> Callable[[Command], Command]:
    """Adds --address, and --config for the credentials and for an address that is not given."""

    def or_the_plants(ctx: click.Context, _: click.Parameter, address: str) -> str:
        config = ctx.meta.get(CONFIG_KEY)
        if config and ctx.get_parameter_source("address") is ParameterSource.DEFAULT:
            return PlantChoice(config).load().address_of(service)
        return address

    option = click.option(
        "--address",
        callback=or_the_plants,
        metavar="HOST:PORT",
        default=default_address(service),
        help=f"Where the {service} service listens.",
    )
    return lambda command: option(client_config_option(command))


def period_options(command: Command) -> Command:
    start = click.option("--start", type=Time(), help="From this date or time on, in UTC.")
    end = click.option("--end", type=Time(), help="Up to but not including this date or time.")
    return start(end(command))


def goes_to_subcommand(ctx: click.Context) -> bool:
    """Whether a group that is a command too was called with a subcommand.

    Options before the subcommand are refused, since it would not get them.
    """
    given = (ctx.get_parameter_source(str(each.name)) for each in ctx.command.params)
    if ctx.invoked_subcommand and ParameterSource.COMMANDLINE in given:
        raise click.UsageError(f"put the options after `{ctx.invoked_subcommand}`")
    return bool(ctx.invoked_subcommand)
