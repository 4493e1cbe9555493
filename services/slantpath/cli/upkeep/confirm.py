"""`slantpath confirm`: vouch for a change that has put an instrument's values in doubt."""

import click

from slantpath.api.plain import plain
from slantpath.api.processor import ProcessorClient
from slantpath.api.status import StatusClient
from slantpath.cli.shared import completion
from slantpath.cli.shared.options import address_option, author_option
from slantpath.cli.shared.output import json_option, print_json

DEADLINE_S = 10.0


@click.command(epilog="The JSON has confirmed, and changes with source, summary and step_pct.")
@click.argument("source", default="", shell_complete=completion.instruments)
@click.option("--dry-run", is_flag=True, help="Show what waits, and confirm nothing.")
@author_option
@address_option("processor")
@json_option
def confirm(source: str, dry_run: bool, author: str, address: str, as_json: bool) -> None:
    """Say that the step in an instrument's values is right, which ends the flag `doubtful`.

    SOURCE is an instrument, such as cameras; by default all. If the step is wrong, undo what caused
    it and run `slantpath reprocess` instead.

    \b
    slantpath confirm --dry-run
    slantpath confirm cameras
    """
    if dry_run:
        with StatusClient(address, "processor") as processor:
            waiting = processor.status(DEADLINE_S).unconfirmed_changes
        changes = [each for each in waiting if source in ("", each.source)]
    else:
        with ProcessorClient(address) as client:
            changes = client.confirm(author, source)
    if as_json:
        print_json({"changes": [plain(each) for each in changes], "confirmed": not dry_run})
        return
    for change in changes:
        click.echo(f"{'Waiting' if dry_run else 'Confirmed'}: {change.summary}.")
    if not changes:
        click.echo("No change waits for confirmation.")
