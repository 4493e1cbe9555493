"""The command's root. Commands import heavy libraries only when they run, to keep start-up fast."""

import difflib
import importlib
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from slantpath.cli.shared.output import warn
from slantpath.cli.shared.renamed import Renamed
from slantpath.cli.shared.streams import without_copy
from slantpath.errors import SlantpathError, SlantpathWarning

# Before gRPC loads. It would print a line of its own for each failed TLS handshake.
os.environ.setdefault("GRPC_VERBOSITY", "ERROR")

# Each command's module and name in `slantpath.cli`, under the headings of the help.
SECTIONS = {
    "Run a plant": {
        "init": "plant.init:init",
        "check": "plant.check:check",
        "up": "plant.up:up",
        "serve": "plant.serve:serve",
        "config": "plant.config:config",
        "credentials": "plant.credentials:credentials",
        "health": "plant.health:health",
        "registers": "plant.registers:registers",
        "backup": "plant.backup:backup",
        "restore": "plant.backup:restore",
        "salvage": "plant.salvage:salvage",
        "influxdb": "plant.influxdb:influxdb",
        "adopt": "plant.adopt:adopt",
        "grafana": "plant.grafana:grafana",
        "fleet": "plant.fleet:fleet",
    },
    "Ask a running plant": {
        "status": "live.status:status",
        "latest": "live.measurements:latest",
        "history": "live.measurements:history",
        "watch": "live.measurements:watch",
        "spectrum": "live.spectrum:spectrum",
        "heliostats": "live.heliostats:heliostats",
        "load-field": "live.heliostats:load_field",
        "alerts": "live.alerts:alerts",
        "test-receivers": "live.notify:test_receivers",
    },
    "Look after the instruments": {
        "aim": "upkeep.aim:aim",
        "calibration": "upkeep.calibration:calibration",
        "reprocess": "upkeep.reprocess:reprocess",
        "confirm": "upkeep.confirm:confirm",
        "cleaned": "upkeep.cleaned:cleaned",
        "pause": "upkeep.pause:pause",
        "snapshot": "upkeep.snapshot:snapshot",
    },
    "Analyse history": {
        "analyse": "history.analyse:analyse",
        "report": "history.report:report",
        "export": "history.export:export",
        "simulate": "history.simulate:simulate",
    },
    "Measure from files": {
        "images": "measure.images:images",
        "spectra": "measure.spectra:spectra",
        "station": "measure.station:station",
    },
    "Model from aerosol data": {
        "model": "aerosol.model:model",
        "aod": "aerosol.aod:aod",
        "typical-year": "aerosol.typical_year:typical_year",
        "validate": "aerosol.validate:validate",
        "import": "aerosol.importing:import_aod",
        "download": "aerosol.download:download",
        "sources": "aerosol.importing:sources",
    },
    "Plan a site and its field": {
        "site": "planning.site:site",
        "sites": "planning.sites:sites",
        "map": "planning.map:extinction_map",
        "field": "planning.field:field",
        "sam": "planning.sam:sam",
    },
}
COMMANDS = {name: place for section in SECTIONS.values() for name, place in section.items()}


@contextmanager
def printed_remarks() -> Iterator[None]:
    """Each of the library's warnings is printed once, whatever Python's own filters say."""
    printed, show_other = set(), warnings.showwarning

    def show(message: Warning | str, *where: Any, **more: Any) -> None:
        if not isinstance(message, SlantpathWarning):
            show_other(message, *where, **more)
        elif (text := message.for_commands or str(message)) not in printed:
            printed.add(text)
            warn(text)

    with warnings.catch_warnings(action="always", category=SlantpathWarning):
        warnings.showwarning = show
        yield


class Root(click.Group):
    """Loads only the command that is run, and turns an expected failure into one message."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, _, name = COMMANDS[cmd_name].partition(":")
        command: click.Command = getattr(importlib.import_module(f"slantpath.cli.{module}"), name)
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        guess = [] if args[0] in COMMANDS else difflib.get_close_matches(args[0], COMMANDS, n=1)
        if guess and not ctx.resilient_parsing:
            ctx.fail(f"No such command {args[0]!r}. Did you mean {guess[0]!r}?")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for heading, names in SECTIONS.items():
            with formatter.section(heading):
                formatter.write_dl(
                    (name.ljust(width), command.get_short_help_str(limit=200))
                    for name in names
                    if (command := self.get_command(ctx, name))
                )

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with printed_remarks():
                return super().invoke(ctx)
        except click.NoSuchOption as error:
            options = error.ctx.command.params if error.ctx else []
            former = {each.formerly for each in options if isinstance(each, Renamed)}
            guesses = [each for each in error.possibilities or () if each not in former]
            raise click.NoSuchOption(error.option_name, None, guesses, error.ctx) from error
        except SlantpathError as error:
            message = without_copy(error.for_commands or str(error), ctx)
            raise click.ClickException(message) from error


@click.group(
    cls=Root,
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
    epilog="""
    To begin, `slantpath up` starts a simulated plant, and `slantpath init` a real one. Every
    command takes --help.

    Percentages run from 0 to 100, lengths are in metres, and times are ISO 8601 in UTC. An
    uncertainty is one standard deviation, in percentage points. low_pct and high_pct bound a 90 %
    interval.

    The exit status is 0 for success, 1 for refused input or no value, and 2 for wrong usage. With
    --json, standard output holds JSON and nothing else. As a file's name, - is standard input, or
    for an output of text standard output, in place of the summary. An output that would replace an
    input, or whose folder does not exist, is refused before any work is done.

    A plant is found by --config, which also gives its credentials, or by --address. After `up
    --port P` the processor is at P, the calibration store at P+1, the validator at P+2 and alerting
    at P+3.

    To have bash complete commands, options and names, put this in ~/.bashrc. zsh takes zsh_source
    in the same way, and fish takes fish_source.

    \b
    eval "$(_SLANTPATH_COMPLETE=bash_source slantpath)"
    """,
)
@click.version_option(package_name="slantpath")
def main() -> None:
    """Measure and model the sunlight that the air takes between heliostats and receiver."""
