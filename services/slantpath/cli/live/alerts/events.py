"""`slantpath alerts watch` and `history`."""

from contextlib import suppress
from datetime import datetime
from itertools import islice
from pathlib import Path

import click

from slantpath.api.alerting import AlertingClient
from slantpath.api.plain import plain
from slantpath.cli.live.alerts import view
from slantpath.cli.shared.options import address_option, period_options, stopped_state_option
from slantpath.cli.shared.output import (
    json_lines_option,
    json_option,
    print_json,
    print_table,
    warn,
)


@click.command(epilog="Each line of JSON is an event, as `slantpath alerts history` gives it.")
@address_option("alerting")
@click.option(
    "--after",
    type=click.IntRange(0, 2**63 - 1),
    metavar="SEQUENCE",
    help="Resume after this change; 0 is the beginning.",
)
@click.option("--count", type=click.IntRange(min=1), metavar="N", help="Stop after this many.")
@json_lines_option
def watch(address: str, after: int | None, count: int | None, as_json: bool) -> None:
    """Each change of an alert, until Ctrl-C. It outlasts restarts with no gap or repeat.

    \b
    slantpath alerts watch --json
    """
    with AlertingClient(address) as alerting, suppress(KeyboardInterrupt):
        stream = alerting.watch(after, on_outage=lambda error: warn(f"{error} (trying again)"))
        if not as_json:
            click.secho(_aligned(view.EVENT_HEADERS), bold=True)
        for event in islice(stream, count):
            if as_json:
                print_json(plain(event))
            else:
                click.echo(_aligned(view.as_event_row(event)))


@click.command(
    epilog="""
    The JSON has events, each with sequence, time, change, alert and notify. A change is a state
    (pending, firing, resolved or cleared), or held_back, released, silenced, unsilenced or
    acknowledged.
    """
)
@address_option("alerting")
@stopped_state_option
@period_options
@json_option
def history(
    address: str, state: Path | None, start: datetime | None, end: datetime | None, as_json: bool
) -> None:
    """Past changes of alerts, the earliest first.

    \b
    slantpath alerts history --start 2026-06-01
    """
    if state:
        from slantpath.cli.shared.stopped.alerting import stored_events

        found = stored_events(state, start, end)
    else:
        with AlertingClient(address) as alerting:
            found = list(alerting.history(start, end))
    if as_json:
        print_json({"events": [plain(event) for event in found]})
    else:
        print_table(view.EVENT_HEADERS, map(view.as_event_row, found))


def _aligned(cells: list[str]) -> str:
    return "  ".join(map(str.ljust, cells, view.EVENT_WIDTHS)).rstrip()
