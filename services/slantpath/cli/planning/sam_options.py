"""The options that give `slantpath sam` its field and its air."""

import functools
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from slantpath.cli.history.choice import HistoryChoice
from slantpath.cli.history.options import history_options
from slantpath.cli.planning.sam_choice import DesignChoice
from slantpath.cli.shared.decorators import with_options
from slantpath.cli.shared.paths import INPUT


def _number(flag: str, name: str, metavar: str, words: str) -> Any:
    return click.option(flag, name, type=float, metavar=metavar, help=words)


_OPTIONS = (
    click.argument("files", nargs=-1, type=INPUT),
    click.option("--layout", type=INPUT, metavar="FILE", help="The field's heliostats."),
    _number("--tower-height", "tower_height_m", "M", "The receiver's height above the origin."),
    click.option(
        "--ranges",
        "span_m",
        type=(float, float),
        metavar="MIN MAX",
        help="In place of a layout: slant ranges in metres, evenly filled.",
    ),
    _number("--coefficient", "coefficient_per_km", "PER_KM", "Air that never changes."),
    click.option("--model", metavar="NAME", help="A model alone, or that of a typical year."),
    _number("--aod", "aod550", "A", "AOD at 550 nm, for a model that needs it."),
    click.option(
        "--from",
        "kind",
        type=click.Choice(["measured", "typical-year", "site"]),
        help="What to make of FILES. With measured and no file, the plant is asked.",
    ),
    _number("--distance", "path_m", "M", "The path of a measured file that has no path_m."),
    click.option("--site", metavar="NAME", help="The AERONET site, if there are several."),
    _number("--lat", "lat", "D", "A site's degrees north, if its files do not say."),
    _number("--lon", "lon", "D", "Its degrees east."),
    _number("--elevation", "elevation_m", "M", "Its height above the sea."),
    _number("--water", "water_mm", "MM", "Its precipitable water, where the files give none."),
)


def design_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options, and hands them to the command as its first argument."""

    @functools.wraps(command)
    def with_choice(history: HistoryChoice, **options: Any) -> None:
        own = {each.name: options.pop(each.name) for each in fields(DesignChoice)[1:]}
        command(DesignChoice(history, **own), **options)

    decorated = history_options(with_choice)
    return with_options(decorated, _OPTIONS)
