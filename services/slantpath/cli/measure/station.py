"""`slantpath station`: extinction from the files of a pyrheliometer or a visibility sensor."""

from pathlib import Path
from typing import Any

import click

import slantpath
from slantpath.cli.shared.options import address_option
from slantpath.cli.shared.output import (
    json_option,
    print_json,
    print_table,
    progress,
    write_if_asked,
)
from slantpath.cli.shared.paths import INPUT, TEXT_OUTPUT
from slantpath.cli.shared.plant_options import CONFIG_KEY, PlantChoice
from slantpath.cli.shared.table_options import column_option, sheet_option

_PLACE = {"latitude_deg": "--lat", "longitude_deg": "--lon", "elevation_m": "--elevation"}
_OF_PLANT = "Default: that of --config."
_EPILOG = """\b
Example:
  slantpath station mast.dat --lat 37.09 --lon -2.36 --elevation 490

The JSON has aod550, extinction_pct and uncertainty_pct, the same for each of its days, and columns,
warnings and notes. slantpath.StationAssessment has the same keys.
"""


@click.command(epilog=_EPILOG)
@click.argument("files", nargs=-1, required=True, type=INPUT)
@click.option("--lat", "latitude_deg", type=float, metavar="D", help=f"Degrees north. {_OF_PLANT}")
@click.option("--lon", "longitude_deg", type=float, metavar="D", help=f"Degrees east. {_OF_PLANT}")
@click.option("--elevation", "elevation_m", type=float, metavar="M", help=f"In metres. {_OF_PLANT}")
@click.option("--range", "range_m", type=float, metavar="M", help="Slant range. Default: 1000.")
@click.option("--tower-height", "tower_height_m", type=float, metavar="M", help="Default: 150.")
@click.option(
    "--water",
    "precipitable_water_mm",
    type=float,
    metavar="MM",
    help="Precipitable water. Default: from the humidity, or else the usual.",
)
@click.option(
    "--aerosol-height",
    "aerosol_height_m",
    type=float,
    metavar="M",
    help="AOD over the aerosol's coefficient at the ground. Default: 3000.",
)
@click.option(
    "--aerosol-spread", type=float, metavar="FACTOR", help="Of its 90 % interval. Default: 1.9."
)
@click.option("--gain", type=float, help="What the pyrheliometer reads over the truth. Default: 1.")
@click.option(
    "--max-visibility",
    "max_visibility_m",
    type=float,
    metavar="M",
    help="The visibility sensor's ceiling. Default: the highest value, if it repeats.",
)
@column_option(
    "The files' own name for time, dni, dhi, ghi, humidity, temperature, pressure, wind, "
    "particles, visibility or water."
)
@sheet_option
@click.option("--time-zone", metavar="ZONE", help="Of times that name none: UTC-7, Europe/Madrid.")
@click.option(
    "--day-first/--month-first", default=None, help="The order in a date like 01/02/2024."
)
@click.option(
    "--averaging",
    "averaging_s",
    type=float,
    metavar="SECONDS",
    help="A record is the mean of so long before its time, or if negative after it.",
)
@click.option("--report", type=TEXT_OUTPUT, metavar="FILE", help="Also write one HTML page.")
@click.option("--csv", "csv_file", type=TEXT_OUTPUT, metavar="FILE", help="Also write the days.")
@click.option("--load", is_flag=True, help="Also add the records to a running plant's history.")
@click.option(
    "--device",
    default="",
    show_default=False,
    metavar="NAME",
    help="Its station, if it has several.",
)
@address_option("processor")
@json_option
@click.pass_context
def station(
    context: click.Context,
    /,
    files: tuple[Path, ...],
    report: Path | None,
    csv_file: Path | None,
    load: bool,
    device: str,
    address: str,
    as_json: bool,
    **options: Any,
) -> None:
    """Each day's AOD and extinction from a weather station's records.

    FILES are Campbell's TOA5, NREL's MIDC, NOAA's SURFRAD, or a table time,dni_w_per_m2 with any
    further weather. With --config, the place and the station's settings are that plant's.
    """
    given = {name: value for name, value in options.items() if value is not None}
    config = context.meta.get(CONFIG_KEY)
    known = _of_plant(config, device) if config else {}
    asked = known | given | {"columns": known.get("columns", {}) | given["columns"]}
    if missing := [flag for name, flag in _PLACE.items() if name not in asked]:
        raise click.UsageError(f"give {', '.join(missing)}, or the plant's --config")
    found = slantpath.assess_station(*files, **asked)
    fields = found.to_dict()
    write_if_asked(csv_file, found.write_csv)
    write_if_asked(report, found.write_report)
    if load:
        with progress("Loading the records") as advance:
            fields["loaded"] = found.load(address, device=device, progress=advance).to_dict()
    if as_json:
        print_json(fields)
        return
    from slantpath.reports import station as tables

    click.secho(tables.answer(fields), bold=True)
    click.echo(f"{tables.subject(fields)}.\n{tables.conditions(fields)}")
    for table in filter(
        lambda t: t.rows, [tables.period_table(found.days), tables.screening_table(fields)]
    ):
        click.echo()
        print_table(*table)
    if load:
        new = fields["loaded"]
        click.echo(
            f"\nThe plant has {new['record_count']:,} more records, "
            f"and {new['measurement_count']:,} more measurements."
        )


def _of_plant(config: Path, device: str) -> dict[str, Any]:
    """The arguments under which the files give what the plant would have."""
    from slantpath.config.logger import LoggerFile
    from slantpath.formats.weather.station_columns import SHORT_NAMES

    plant = PlantChoice(config).load()
    instruments, known = plant.instruments, dict(plant.site)
    if plant.field:
        known["tower_height_m"] = plant.field.tower_height_m
    if sensor := instruments.visibility:
        known |= {"max_visibility_m": sensor.max_range_m, "range_m": sensor.path_m}
        known["visibility_uncertainty_pct"] = sensor.uncertainty_pct
    if own := instruments.pyrheliometer:
        known |= own.model_dump(exclude={"device", "interval_s", "path_m", "uncertainty_pct"})
        known |= {"range_m": own.path_m, "dni_uncertainty_pct": own.uncertainty_pct}
    station = plant.devices.get(device or next(iter(instruments.stations), ""))
    if station and isinstance(logger := station.backend, LoggerFile):
        known |= logger.model_dump(include={"time_zone", "day_first", "averaging_s"})
        named = {
            short: getattr(logger.columns, quantity) for short, quantity in SHORT_NAMES.items()
        }
        known["columns"] = {
            short: f"{each.name}:{each.unit}".removesuffix(":")
            for short, each in named.items()
            if each
        }
    return known
