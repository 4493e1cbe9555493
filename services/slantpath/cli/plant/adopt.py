"""`slantpath adopt`: keep a plant's state after its site was corrected."""

from pathlib import Path

import click

from slantpath.cli.shared.output import json_option, print_json
from slantpath.cli.shared.plant_options import PlantChoice, config_option, state_option


@click.command(
    epilog="The JSON has plant, state, and adopted, the services that have a file there."
)
@config_option
@state_option
@json_option
def adopt(config: Path | None, state: Path | None, as_json: bool) -> None:
    """Make a stopped plant's state folder that of this plant.yaml, as after mending its site.

    The calibrations and the history stay in force, so it must be the same plant.

    \b
    slantpath adopt --config plant.yaml
    """
    from slantpath.storage.state import adopt_state

    if config is None:
        raise click.UsageError("give the plant's --config")
    plant = PlantChoice(config, state).load()
    services, site = adopt_state(plant), plant.site
    if as_json:
        print_json({"plant": plant.name, "state": str(plant.state_dir), "adopted": services})
    else:
        place = f"{site.latitude_deg:g}, {site.longitude_deg:g}"
        click.echo(f"{plant.state_dir} is now the state of {plant.name}, at {place}.")
