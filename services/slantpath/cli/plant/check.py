"""`slantpath check`: what an installation still lacks."""

import shlex
from pathlib import Path

import click

from slantpath.cli.shared.output import json_option, print_json
from slantpath.cli.shared.plant_options import PlantChoice, config_option, port_option
from slantpath.errors import StateError

COLOURS = {"ok": "green", "advised": "yellow", "missing": "red"}


@click.command(
    epilog="""
    The JSON has ready, and items with name, state (ok, advised or missing), detail and remedy.
    """
)
@config_option
@port_option
@json_option
def check(config: Path | None, port: int | None, as_json: bool) -> None:
    """List what the plant still lacks before it gives a value, and what to do about it.

    It only asks, and disturbs no measurement. The exit status is 1 while anything is missing.

    \b
    slantpath check --config plant.yaml
    """
    from slantpath.cli.plant.checklist import Checklist

    choice = PlantChoice(config=config, port=port)
    options = f" --config {shlex.quote(str(config))}" if config else ""
    items = list(Checklist(choice.load_or_warn(), options).items())
    missing_count = sum(item.state == "missing" for item in items)
    if as_json:
        print_json({"ready": not missing_count, "items": [item._asdict() for item in items]})
    else:
        for item in items:
            click.echo(f"{click.style(item.state.ljust(8), fg=COLOURS[item.state])} {item.detail}")
            if item.remedy:
                click.echo(f"{'':9}→ {item.remedy}")
    if missing_count:
        rest = "is missing" if missing_count == 1 else "are missing; begin with the first"
        raise StateError(f"{missing_count} of {len(items)} items {rest}")
