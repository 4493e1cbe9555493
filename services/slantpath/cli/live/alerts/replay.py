"""`slantpath alerts replay`: try rules on the past."""

from collections import Counter

import click

from slantpath.api.plain import plain
from slantpath.api.v1.alerting_pb2 import Alert
from slantpath.cli.history.choice import HistoryChoice
from slantpath.cli.history.options import all_sources_history_options
from slantpath.cli.live.alerts import view
from slantpath.cli.shared.output import json_option, print_json, print_table
from slantpath.cli.shared.plant_options import CONFIG_KEY, PlantChoice
from slantpath.errors import NotFoundError

HEADERS = ["Fired (UTC)", "Resolved (UTC)", "Alert", "Subject", "Severity", "Summary"]


@click.command(
    epilog="The JSON has alerts, their counts by rule, measurement_count and estimate_count."
)
@all_sources_history_options
@json_option
def replay(choice: HistoryChoice, as_json: bool) -> None:
    """What the rules in --config would have fired on stored history. No one is notified.

    Rules that ask the services for their present state have no history to judge.

    \b
    slantpath alerts replay --config changed.yaml --start 2026-03-01
    """
    from slantpath.alerting.replay import replay

    plant = PlantChoice(click.get_current_context().meta.get(CONFIG_KEY)).load()
    with choice.reading_with_estimates() as (measurements, estimates):
        result = replay(plant, measurements, estimates)
    if not (result.measurement_count or result.estimate_count):
        raise NotFoundError("there is nothing to replay; `slantpath history` lists what is stored")
    counts = Counter(alert.name for alert in result.alerts)
    if as_json:
        print_json(vars(result) | {"alerts": [*map(plain, result.alerts)], "counts": counts})
        return
    if result.alerts:
        print_table(HEADERS, map(_as_row, result.alerts))
        click.echo()
    fired = ", ".join(f"{count} {name}" for name, count in counts.most_common()) or "nothing"
    click.echo(
        f"{result.measurement_count} measurements and {result.estimate_count} estimates "
        f"would have fired {fired}."
    )


def _as_row(alert: Alert) -> list[str]:
    end = view.second(alert.end_time) if alert.HasField("end_time") else "not yet"
    names = [alert.name, alert.subject, alert.severity]
    return [view.second(alert.fire_time), end, *names, view.summary(alert)]
