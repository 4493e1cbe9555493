"""Reading the store: `list`, `show` and `compare`."""

from pathlib import Path
from typing import Any

import click

from slantpath.api.calibration_values import KINDS, kind_of
from slantpath.api.times import iso
from slantpath.api.v1.calibration_pb2 import Calibration
from slantpath.cli.shared.options import stopped_state_option
from slantpath.cli.shared.output import print_json, print_table
from slantpath.cli.upkeep.calibration import view
from slantpath.cli.upkeep.calibration.options import RunningPlant, running_plant_options
from slantpath.errors import InputError

VERSION = click.IntRange(1, 2**63 - 1)


@click.command(
    "list", epilog="The JSON has calibrations, each as `slantpath calibration show` gives it."
)
@running_plant_options
@stopped_state_option
@click.option("--kind", type=click.Choice(KINDS), help="Only this kind.")
def list_versions(plant: RunningPlant, kind: str | None, state: Path | None, as_json: bool) -> None:
    """Every version that was ever stored.

    \b
    slantpath calibration list --kind gain_ratio
    """
    with plant.reader(state) as store:
        found = list(store.versions(kind or ""))
    if as_json:
        print_json({"calibrations": [view.as_json(each) for each in found]})
    else:
        headers = ["Version", "Kind", "Device", "Result", "Valid from (UTC)", "Author", "Reason"]
        print_table(headers, map(_row, found))


def _row(each: Calibration) -> list[str]:
    valid = iso(each.valid_from_time)[:16].replace("1970-01-01T00:00", "the beginning")
    if each.HasField("valid_until_time"):
        valid += f" to {iso(each.valid_until_time)[:16]}"
    what = [str(each.version), kind_of(each), each.device, view.summary(each)]
    return [*what, valid, each.author, each.reason]


@click.command(
    epilog="""
    The JSON has kind, version, create_time, valid_from_time, valid_until_time if it ends, author,
    reason, device, and its values under its kind's name, as in the message Calibration.
    """
)
@click.argument("version", type=VERSION)
@running_plant_options
@stopped_state_option
def show(plant: RunningPlant, version: int, state: Path | None, as_json: bool) -> None:
    """All of one VERSION.

    \b
    slantpath calibration show 1
    """
    with plant.reader(state) as store:
        view.print_calibration(store.get(version), as_json)


@click.command(
    epilog="""
    The JSON has differences, with field, old and new, and for gain ratios transmittance_change_pct.
    """
)
@click.argument("old", type=VERSION)
@click.argument("new", type=VERSION)
@running_plant_options
@stopped_state_option
def compare(plant: RunningPlant, old: int, new: int, state: Path | None, as_json: bool) -> None:
    """What differs between the versions OLD and NEW.

    \b
    slantpath calibration compare 1 11
    """
    with plant.reader(state) as store:
        first, second = store.get(old), store.get(new)
    if kind_of(first) != kind_of(second):
        kinds = f"version {old} is a {kind_of(first)} and version {new} a {kind_of(second)}"
        raise InputError(f"{kinds}; compare two of one kind")
    before, after = (dict(view.flattened(view.as_json(each))) for each in (first, second))
    names = [name for name in before | after if before.get(name) != after.get(name)]
    result: dict[str, Any] = {
        "differences": [{"field": n, "old": before.get(n), "new": after.get(n)} for n in names]
    }
    if first.HasField("gain_ratio"):
        result["transmittance_change_pct"] = 100 * (
            second.gain_ratio.ratio / first.gain_ratio.ratio - 1
        )
    if as_json:
        print_json(result)
        return
    rows = ([n, view.as_text(before.get(n)), view.as_text(after.get(n))] for n in names)
    print_table(["Field", f"Version {old}", f"Version {new}"], rows)
    if (change_pct := result.get("transmittance_change_pct")) is not None:
        example_pct = 100 - 94 * (1 + change_pct / 100)
        click.echo(
            f"\nAn extinction of 6.00 % under version {old} is {example_pct:.2f} % under {new}."
        )
