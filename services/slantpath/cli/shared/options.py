"""Options that several commands share."""

import getpass
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from slantpath.api.addresses import default_address
from slantpath.cli.shared.plant_options import CONFIG_KEY, PlantChoice, client_config_option

Command = TypeVar("Command", bound=Callable[..., Any])

author_option = click.option(
    "--author", default=getpass.getuser, show_default="your login", help="Who is doing this."
)
instrument_option = click.option(
    "--source",
    default="",
    show_default=False,
    metavar="NAME",
    help="Only this instrument, such as cameras or spectrometers.",
)
site_option = click.option(
    "--site",
    default="",
    show_default=False,
    metavar="NAME",
    help="The site, where there are several.",
)
aod_model_option = click.option(
    "--model",
    default="",
    show_default=False,
    metavar="NAME",
    help="Default: polo2020, or the plant's.",
)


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
