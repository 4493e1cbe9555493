"""The options and the output that the commands about a field share."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from slantpath.cli.shared.columns import Columns, delivered
from slantpath.cli.shared.options import Command
from slantpath.cli.shared.output import json_option, print_table, write_picture
from slantpath.cli.shared.paths import INPUT, PICTURE, TEXT_OUTPUT
from slantpath.cli.shared.table_options import layout_column_option, sheet_option

if TYPE_CHECKING:
    from slantpath.physics.field import Mirrors


def layout_options(command: Callable[..., None]) -> Callable[..., None]:
    command = sheet_option(command)
    for option in (
        layout_column_option,
        click.option("--cosine", type=float, help="The field's mean cosine of incidence."),
        click.option("--reflectance", type=float, help="The mirrors' reflectance, from 0 to 1."),
        click.option("--mirror-area", type=float, metavar="M2", help="One heliostat's mirror."),
        click.option(
            "--tower-height",
            type=float,
            required=True,
            metavar="M",
            help="The receiver's height above the layout's origin.",
        ),
        click.argument("layout", type=INPUT),
    ):
        command = option(command)
    return command


def output_options(command: Command) -> Command:
    csv_help = "Write each heliostat's values here; - prints them and nothing else."
    csv = click.option("--csv", "csv_path", type=TEXT_OUTPUT, metavar="FILE", help=csv_help)
    plot_help = "Draw the field, as .png, .svg or .pdf."
    plot = click.option("--plot", type=PICTURE, metavar="FILE", help=plot_help)
    return csv(plot(json_option(command)))


def given_mirrors(
    area_m2: float | None, reflectance: float | None, cosine: float | None
) -> "Mirrors | None":
    from slantpath.physics.field import Mirrors

    if area_m2 is None and reflectance is None and cosine is None:
        return None
    if area_m2 is None or reflectance is None or cosine is None:
        raise click.UsageError("--mirror-area, --reflectance and --cosine go together")
    mirrors = Mirrors(area_m2, reflectance, cosine)
    mirrors.check()
    return mirrors


def draw(path: Path, name: str, result: Mapping[str, Any], columns: Columns) -> None:
    from slantpath.reports.field import field_picture

    title = f"{name}\n{result['heliostats']:,} heliostats, mean extinction {_mean(result)} %"
    lost_pct = [100 * (1 - each) for each in columns["transmittance"]]
    places = columns["x_m"], columns["y_m"]
    write_picture(
        path, lambda kind: field_picture(*places, lost_pct, title, kind, result["simulated"])
    )


def field_delivered(
    result: Mapping[str, Any], columns: Columns, csv_path: Path | None, as_json: bool
) -> bool:
    """`delivered` for a field, whose CSV also gets the column `simulated`."""
    labelled = {**columns, "simulated": [result["simulated"]] * len(columns["range_m"])}
    return delivered(result, labelled, csv_path, as_json)


def print_summary(result: Mapping[str, Any]) -> None:
    rows = [["Heliostats", f"{result['heliostats']:,}"], ["Mean extinction (%)", _mean(result)]]
    if (weighted_pct := result.get("power_weighted_extinction_pct")) is not None:
        spread_pct = result["power_weighted_uncertainty_pct"]
        rows.append(["Weighted by power (%)", _uncertain(weighted_pct, spread_pct)])
    if "min_range_m" in result:
        for label, cell in (
            ("Extinction (%)", "{min_extinction_pct:.2f} to {max_extinction_pct:.2f}"),
            ("Slant range (m)", "{min_range_m:.0f} to {max_range_m:.0f}, mean {mean_range_m:.0f}"),
        ):
            rows.append([label, cell.format_map(result)])
    if model := result.get("model"):
        rows.append(["Model", model])
    if band_nm := result.get("band_nm"):
        rows.append(["Band (nm)", f"{band_nm[0]:g}–{band_nm[1]:g}"])
    if power := result["power"]:
        spread = power["uncertainty_mw"]
        rows += [
            ["Reflected (MW)", f"{power['reflected_mw']:.2f}"],
            ["Lost to the air (MW)", _uncertain(power["lost_mw"], spread)],
            ["Reaching the receiver (MW)", _uncertain(power["received_mw"], spread)],
        ]
    if written := result.get("columns"):
        named = (key if key == name else f"{key}: {name}" for key, name in written.items())
        rows.append(["Columns", ", ".join(named)])
    print_table(["Field", "simulated" if result["simulated"] else ""], rows)
    if result["uncertainty_pct"]:
        click.echo("\n± is one standard deviation.")
    if power:
        click.echo("\nThe powers leave out shading, blocking, spillage and the receiver's losses.")


def _mean(result: Mapping[str, Any]) -> str:
    return _uncertain(result["mean_extinction_pct"], result["uncertainty_pct"])


def _uncertain(value: float, uncertainty: float | None) -> str:
    return f"{value:.2f}" + (f" ± {uncertainty:.2f}" if uncertainty else "")
