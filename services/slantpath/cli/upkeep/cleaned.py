"""`slantpath cleaned`: the record of the windows' cleanings."""

from datetime import datetime

import click

from slantpath.api.plain import plain
from slantpath.api.processor import ProcessorClient
from slantpath.api.times import iso
from slantpath.api.v1.cleaning_pb2 import Cleaning
from slantpath.api.v1.status_pb2 import WindowStatus
from slantpath.cli.shared import completion
from slantpath.cli.shared.options import Time, address_option, author_option
from slantpath.cli.shared.output import json_option, print_json, print_table


@click.command(
    epilog="""
    The JSON has cleanings and windows, with the fields of the messages Cleaning and WindowStatus.
    """
)
@click.argument("source", default="", shell_complete=completion.instruments)
@click.option(
    "--window", type=click.Choice(["near", "far"]), help="Only this one. By default, both."
)
@click.option("--at", "time", type=Time(), help="When, in UTC, to half an hour. By default, now.")
@click.option("--list", "only_list", is_flag=True, help="Record nothing, and show the record.")
@click.option(
    "--undo", type=click.IntRange(1, 2**63 - 1), metavar="ID", help="Take back a cleaning."
)
@author_option
@address_option("processor")
@json_option
def cleaned(
    source: str,
    window: str | None,
    time: datetime | None,
    only_list: bool,
    undo: int | None,
    author: str,
    address: str,
    as_json: bool,
) -> None:
    """Record that an instrument's windows were cleaned, so that their dirt is corrected for.

    SOURCE is an instrument, such as cameras; by default all that have windows.

    \b
    slantpath cleaned cameras --window far
    slantpath cleaned --list
    """
    if (only_list or undo) and (window or time or (undo and (only_list or source))):
        raise click.UsageError("--list goes only with SOURCE, and --undo goes alone")
    with ProcessorClient(address) as processor:
        if only_list:
            cleanings = [each for each in processor.cleanings() if source in ("", each.source)]
        elif undo:
            cleanings = [processor.withdraw_cleaning(undo)]
        else:
            cleanings = processor.cleaned(author, source, window or "", time)
        windows = [each for each in processor.windows() if source in ("", each.source)]
    if as_json:
        print_json({"cleanings": [*map(plain, cleanings)], "windows": [*map(plain, windows)]})
    elif only_list:
        print_table(
            ["Id", "Time (UTC)", "Source", "Windows", "Step (%)", "Author"],
            map(_cleaning_row, cleanings),
        )
        click.echo()
        print_table(
            ["Source", "Window", "Age (days)", "Soiling (%/day)", "Takes now (%)"],
            map(_window_row, windows),
        )
    else:
        for each in cleanings:
            which = f"the {' and '.join(each.windows)} window of the {each.source}"
            done = "Took back" if undo else "Recorded"
            click.echo(f"{done} cleaning {each.id}: {which}, at {iso(each.time)[:16]}Z.")
        click.echo("The processor corrects the past values unaided.")


def _cleaning_row(each: Cleaning) -> list[str]:
    step = (
        f"{each.step_pct:+.2f} ± {each.step_uncertainty_pct:.2f}"
        if each.HasField("step_pct")
        else "–"
    )
    return [
        str(each.id),
        iso(each.time)[:16],
        each.source,
        ", ".join(each.windows),
        step,
        each.author,
    ]


def _window_row(each: WindowStatus) -> list[str]:
    rate = f"{each.soiling_pct_per_day:.2f} ± {each.uncertainty_pct_per_day:.2f}"
    now = f"{each.soiling_pct:.1f}" if each.HasField("cleaned_time") else "no cleaning on record"
    return [each.source, each.window, f"{each.age_days:.1f}", rate, now]
