"""`slantpath config`: check a plant.yaml, or start one."""

from pathlib import Path

import click

from slantpath.cli.shared.output import json_option, print_json, print_table, warn
from slantpath.cli.shared.paths import NAMED_INPUT


@click.command(epilog="The JSON has plant, and the services' addresses by name.")
@click.argument("file", required=False, type=NAMED_INPUT)
@click.option("--demo", is_flag=True, help="Print the demo plant's file, as an example.")
@json_option
def config(file: Path | None, demo: bool, as_json: bool) -> None:
    """Check the plant.yaml FILE, and list its services.

    \b
    slantpath config plant.yaml
    slantpath config --demo > plant.yaml
    """
    from slantpath.config.loading import DEMO_PLANT, load_plant
    from slantpath.runtime.initial_calibrations import refused_drafts

    if demo == (file is not None) or (demo and as_json):
        raise click.UsageError("give a FILE to check, or --demo alone")
    if file is None:
        click.echo(DEMO_PLANT.read_bytes(), nl=False)
        return
    plant = load_plant(file)
    if refused := refused_drafts(plant):
        warn(refused)
    addresses = {name: plant.address_of(name) for name in plant.service_names}
    if as_json:
        print_json({"plant": plant.name, "addresses": addresses})
    else:
        print_table(["Service", "Address"], addresses.items())
