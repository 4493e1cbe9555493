"""`slantpath registers`: the gateway's Modbus map."""

import csv
import sys
from pathlib import Path

import click

from slantpath.cli.shared.plant_options import PlantChoice, config_option


@click.command()
@config_option
def registers(config: Path | None) -> None:
    """Print the gateway's Modbus registers as CSV. The first has the address 0."""
    from slantpath.gateway.modbus.registers import COLUMNS, register_map

    rows = register_map(PlantChoice(config).load().gateway.ranges_m)
    csv.writer(sys.stdout, lineterminator="\n").writerows([COLUMNS, *rows])
