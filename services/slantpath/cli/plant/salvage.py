"""`slantpath salvage`: a sound file from what can be read of a damaged one."""

from pathlib import Path

import click

from slantpath.cli.plant.backup import service_option
from slantpath.cli.shared.output import json_option, print_json, warn
from slantpath.cli.shared.plant_options import PlantChoice, config_option, state_option


@click.command(
    epilog="""
    The JSON has salvaged: for each service its saved_rows, incomplete_tables and kept_folder.
    """
)
@config_option
@state_option
@service_option
@json_option
def salvage(
    config: Path | None, state: Path | None, services: tuple[str, ...], as_json: bool
) -> None:
    """Rebuild a state's damaged files from all rows that can still be read.

    Stop the file's service first. The damaged file is kept in a folder damaged-SERVICE-TIME. If
    much is lost and you have a recent backup, restore that instead.

    \b
    slantpath salvage --config plant.yaml --service processor
    """
    from slantpath.storage.state import salvage_state

    folder = PlantChoice(config, state).load().state_dir
    done = salvage_state(folder, services)
    if as_json:
        files = {
            service: {**vars(each), "kept_folder": str(each.kept_folder)}
            for service, each in done.items()
        }
        print_json({"salvaged": files})
        return
    if not done:
        click.echo(f"No damage was found in {folder}.")
    for service, each in done.items():
        rows = sum(each.saved_rows.values())
        click.echo(
            f"Salvaged {rows:,} rows of {service}. The damaged file is in {each.kept_folder}."
        )
        for table in each.incomplete_tables:
            left = each.saved_rows.get(table, 0)
            warn(
                f"{service} has lost rows of {table}, and has {left:,} left; a backup may have them"
            )
        if "results" in each.incomplete_tables:
            warn("a lost result may have been a correction; run `slantpath reprocess`")
