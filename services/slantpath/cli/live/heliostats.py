"""`slantpath heliostats` and `load-field`: the field of a running plant."""

from pathlib import Path
from typing import Any

import click

from slantpath.api.field import FieldClient
from slantpath.api.plain import plain
from slantpath.api.times import iso
from slantpath.api.v1.field_pb2 import Heliostats, Mirrors, Transmittances
from slantpath.cli.shared import field_view as view
from slantpath.cli.shared.columns import Columns
from slantpath.cli.shared.options import address_option
from slantpath.cli.shared.output import json_option, print_json, print_table
from slantpath.errors import StateError
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.reading import reading

_WEIGHTED = ("power_weighted_extinction_pct", "power_weighted_uncertainty_pct")
_HELIOSTATS_EPILOG = """\b
Example:
  slantpath heliostats --range 500 --range 1000

The JSON has time, level, mean_extinction_pct, uncertainty_pct, power_weighted_extinction_pct and
power, and in values a list for each column of the CSV.
"""
_LOAD_EPILOG = """\b
Example:
  slantpath load-field layout.csv --tower-height 150

The JSON has heliostats, field_version, columns and notes.
"""


@click.command(epilog=_HELIOSTATS_EPILOG)
@click.option("--id", "ids", multiple=True, help="Only this heliostat. May be repeated.")
@click.option(
    "--range",
    "range_m",
    type=float,
    multiple=True,
    metavar="M",
    help="This slant range, in place of heliostats. May be repeated.",
)
@address_option("processor")
@view.output_options
def heliostats(
    ids: tuple[str, ...],
    range_m: tuple[float, ...],
    address: str,
    csv_path: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """What the air takes from a running plant's heliostats now."""
    if sum(map(bool, (ids, range_m, plot))) > 1:
        raise click.UsageError("give only one of --id, --range and --plot")
    with FieldClient(address) as client:
        answer = client.transmittances(ids=ids or None, range_m=range_m or None)
        columns = {"range_m": list(range_m)} if range_m else _places(client, answer, ids)
    for name in ("transmittance", "uncertainty"):
        columns[name] = [round(each, 7) for each in getattr(answer, name)]
    result = _summary(answer)
    if not (ids or range_m):
        from slantpath.studies.design.field import extremes

        result |= extremes(columns["range_m"], columns["transmittance"])
    if plot:
        view.draw(plot, f"{answer.estimate.plant}, {result['time']}", result, columns)
    if view.field_delivered(result | {"values": columns}, columns, csv_path, as_json):
        return
    if ids or range_m:
        _print_values(columns)
    else:
        view.print_summary(result)
    sources = ", ".join(source.name for source in answer.estimate.sources)
    notes = [f"{result['age_s']:.0f} s old", *result["flags"]]
    if result["simulated"]:
        notes.append("simulated")
    click.echo(f"\nAt {result['time']}, from {sources} ({', '.join(notes)})")


def _places(client: FieldClient, answer: Transmittances, ids: tuple[str, ...]) -> dict[str, Any]:
    field, listed, range_m = client.heliostats()
    if field.version != answer.field.version:
        raise StateError("another field was loaded just now; ask again")
    row_of = {name: row for row, name in enumerate(listed.ids)}
    rows = [row_of[name] for name in ids or row_of]
    metres = {"x_m": listed.x_m, "y_m": listed.y_m, "z_m": listed.z_m, "range_m": range_m}
    return {"id": list(ids or row_of)} | {
        name: [round(values[row], 3) for row in rows] for name, values in metres.items()
    }


def _summary(answer: Transmittances) -> dict[str, Any]:
    estimate, loss = answer.estimate, answer.loss
    result = {
        "time": iso(estimate.time),
        **{name: plain(estimate)[name] for name in ("level", "sources", "age_s", "flags")},
        "simulated": estimate.simulated or answer.field.simulated,
    }
    if answer.HasField("field"):
        result |= {
            "field_version": answer.field.version,
            "heliostats": answer.field.heliostat_count,
            "mean_extinction_pct": loss.extinction_pct,
            "uncertainty_pct": loss.uncertainty_pct,
            "tower_height_m": answer.field.tower_height_m,
            **{name: plain(loss).get(name) for name in ("power", *_WEIGHTED)},
        }
    return result


def _print_values(columns: Columns) -> None:
    shown = {
        "id": ("Heliostat", ""),
        "range_m": ("Slant range (m)", ".1f"),
        "transmittance": ("Transmittance", ".4f"),
        "uncertainty": ("Uncertainty", ".4f"),
    }
    cells = {
        header: [format(value, style) for value in columns[name]]
        for name, (header, style) in shown.items()
        if name in columns
    }
    print_table(list(cells), zip(*cells.values(), strict=True))


@click.command("load-field", epilog=_LOAD_EPILOG)
@view.layout_options
@address_option("processor")
@json_option
def load_field(
    layout: Path,
    tower_height: float,
    mirror_area: float | None,
    reflectance: float | None,
    cosine: float | None,
    columns: dict[str, str],
    address: str,
    as_json: bool,
) -> None:
    """Replace a running plant's field with LAYOUT. It is kept over restarts."""
    from slantpath.formats.design.layout import read_layout

    mirrors = view.given_mirrors(mirror_area, reflectance, cosine)
    with reading() as notes:
        read = read_layout(Upload.from_path(layout), columns)
    positions = Heliostats(
        ids=read.ids, x_m=read.x_m, y_m=read.y_m, z_m=read.z_m, relative_power=read.relative_power
    )
    with FieldClient(address) as client:
        field = client.load_field(
            positions, tower_height, Mirrors(**mirrors._asdict()) if mirrors else None
        )
    if as_json:
        loaded = {"heliostats": field.heliostat_count, "field_version": field.version}
        print_json(loaded | {"columns": dict(read.columns), "notes": notes})
    else:
        click.echo(f"The field has {field.heliostat_count:,} heliostats (version {field.version}).")
