"""`slantpath alerts`: what is wrong now, and the commands that go with that."""

import click

from slantpath.api.alerting import AlertingClient
from slantpath.api.plain import plain
from slantpath.cli.live.alerts import events, operating, replay, view
from slantpath.cli.shared.options import address_option, goes_to_subcommand
from slantpath.cli.shared.output import json_option, print_json, print_table


@click.group(
    invoke_without_command=True,
    commands=[
        events.watch,
        events.history,
        operating.acknowledge,
        operating.silence,
        operating.silences,
        operating.unsilence,
        replay.replay,
    ],
    epilog="""
    The JSON has alerts, each with id, plant, name, subject, state, severity, summary, action,
    value, start_time, fire_time, simulated, cause_id, silence_id, acknowledgement and notified.
    Give a command its options after its name.
    """,
)
@address_option("alerting")
@click.option("--all", "held_back", is_flag=True, help="Include those that a cause holds back.")
@json_option
@click.pass_context
def alerts(ctx: click.Context, address: str, held_back: bool, as_json: bool) -> None:
    """The alerts that are pending or firing. Its commands watch, acknowledge and silence them.

    \b
    slantpath alerts --config plant.yaml
    """
    if goes_to_subcommand(ctx):
        return
    with AlertingClient(address) as alerting:
        found = alerting.alerts(include_held_back=held_back)
    if as_json:
        print_json({"alerts": [plain(alert) for alert in found]})
    elif found:
        print_table(view.HEADERS, map(view.as_row, found))
        actions = {alert.name: alert.action for alert in found}
        click.echo("".join(f"\n{name}: {action}" for name, action in actions.items()))
    else:
        click.echo("No alert is pending or firing.")
