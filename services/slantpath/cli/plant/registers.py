"""`slantpath registers`: the gateway's Modbus map."""

import csv
import sys
from pathlib import Path

import click

from slantpath.cli.shared.output import json_option, print_json
from slantpath.cli.shared.plant_options import PlantChoice, config_option


@click.command(
    epilog="""
    The columns are address, registers, type, name, unit, no_value and meaning. The JSON has them
    for each of its registers.
    """
)
@config_option
@json_option
def registers(config: Path | None, as_json: bool) -> None:
    """Print the gateway's Modbus registers as CSV. The first has the address 0.

    \b
    slantpath registers --config plant.yaml > registers.csv
    """
    from slantpath.gateway.modbus.registers import COLUMNS, register_map

    rows = register_map(PlantChoice(config).load().gateway.ranges_m)
    if as_json:
        print_json({"registers": [dict(zip(COLUMNS, row, strict=True)) for row in rows]})
    else:
        csv.writer(sys.stdout, lineterminator="\n").writerows([COLUMNS, *rows])
