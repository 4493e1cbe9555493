"""The names that the shell offers for an option or an argument.

Each is looked up only when Tab is pressed, and no service is asked.
"""

import functools
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from slantpath.cli.shared.plant_options import CONFIG_KEY, PlantChoice
from slantpath.errors import SlantpathError

if TYPE_CHECKING:
    from slantpath.config.plant import Plant

# What the readers and the demo call their sources. A user's own table may name any other.
AOD_SOURCES = (
    *("aeronet", "modis-terra", "modis-aqua", "merra-2", "cams", "cams-reanalysis", "nsrdb"),
    *("nasa-power", "simulated-photometer", "simulated-satellite", "simulated-reanalysis"),
)

Completer = Callable[[click.Context, click.Parameter, str], list[str]]


def completer(names: Callable[[click.Context], Iterable[str]]) -> Completer:
    @functools.wraps(names)
    def complete(ctx: click.Context, _: click.Parameter, begun: str) -> list[str]:
        try:
            return [name for name in names(ctx) if name.startswith(begun)]
        except SlantpathError:
            return []

    return complete


@completer
def models(_: click.Context) -> list[str]:
    from slantpath.physics.atmosphere.models import BEAM_MODELS, MODELS

    return [*BEAM_MODELS, *MODELS]


@completer
def aod_models(_: click.Context) -> list[str]:
    from slantpath.physics.atmosphere.models import MODELS

    return list(MODELS)


@completer
def site_models(_: click.Context) -> list[str]:
    return ["spectral", "libradtran"]


@completer
def instruments(_: click.Context) -> list[str]:
    return _instrument_names()


@completer
def sources(_: click.Context) -> list[str]:
    from slantpath.api.estimates import BEST

    return [BEST, *_instrument_names()]


@completer
def aod_sources(_: click.Context) -> Iterable[str]:
    return AOD_SOURCES


@completer
def rules(_: click.Context) -> list[str]:
    from slantpath.config.alert_rules import Rules

    return ["all", *Rules.model_fields]


@completer
def services(ctx: click.Context) -> Iterable[str]:
    return _plant(ctx).service_names


@completer
def receivers(ctx: click.Context) -> Iterable[str]:
    return _plant(ctx).alerting.receivers


def devices(kind: str | None = None) -> Completer:
    """The devices of the plant in --config, or those of one kind."""
    return completer(
        lambda ctx: (
            name for name, each in _plant(ctx).devices.items() if kind in (None, each.kind)
        )
    )


def _instrument_names() -> list[str]:
    from slantpath.config.registry import instruments as registered

    return list(registered())


def _plant(ctx: click.Context) -> "Plant":
    config: Path | None = ctx.meta.get(CONFIG_KEY)
    return PlantChoice(config).load()
