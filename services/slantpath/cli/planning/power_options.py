"""The options for downloading a site's air from NASA POWER."""

import functools
from collections.abc import Callable
from typing import Any

import click

from slantpath.cli.shared.decorators import with_options
from slantpath.cli.shared.paths import NAMED_INPUT

_OPTIONS = (
    click.option(
        "--years",
        type=(int, int),
        metavar="FIRST LAST",
        help="The years to download.  [default: the last ten whole ones]",
    ),
    click.option(
        "--power-url",
        envvar="SLANTPATH_POWER_URL",
        show_envvar=True,
        metavar="URL",
        help="NASA POWER's address.  [default: https://power.larc.nasa.gov/api]",
    ),
    click.option(
        "--power-cache",
        envvar="SLANTPATH_POWER_CACHE",
        show_envvar=True,
        type=NAMED_INPUT,
        metavar="DIR",
        help="Where its replies are kept.  [default: slantpath/power in the user's cache folder]",
    ),
    click.option(
        "--power-timeout",
        type=float,
        metavar="SECONDS",
        help="How long one request to it may take.  [default: 120]",
    ),
)


def power_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds --power-url and the like, and hands them to the command as `power`."""

    @functools.wraps(command)
    def with_settings(**options: Any) -> None:
        given = {
            "years": options.pop("years"),
            "url": options.pop("power_url"),
            "cache": options.pop("power_cache"),
            "timeout_s": options.pop("power_timeout"),
        }
        power = {key: value for key, value in given.items() if value is not None}
        command(power=power, tell=functools.partial(click.echo, err=True), **options)

    return with_options(with_settings, _OPTIONS)
