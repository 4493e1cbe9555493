"""`slantpath alerts acknowledge`, and the commands for silences."""

import click

from slantpath.api.alerting import AlertingClient
from slantpath.api.plain import plain
from slantpath.api.v1.alerting_pb2 import Silence
from slantpath.cli.live.alerts import view
from slantpath.cli.shared import completion
from slantpath.cli.shared.options import address_option, author_option
from slantpath.cli.shared.output import json_option, print_json, print_table

ID = click.IntRange(1, 2**63 - 1)
EVERY_RULE = "all"


@click.command(epilog="The JSON is the alert.")
@click.argument("alert_id", metavar="ID", type=ID)
@click.option("--comment", default="", show_default=False, help="A remark for the others.")
@author_option
@address_option("alerting")
@json_option
def acknowledge(alert_id: int, comment: str, author: str, address: str, as_json: bool) -> None:
    """Tell the others that you are seeing to an alert.

    It stays open. This needs the role operate.

    \b
    slantpath alerts acknowledge 12 --comment "on my way"
    """
    with AlertingClient(address) as alerting:
        alert = alerting.acknowledge(alert_id, author, comment)
    if as_json:
        print_json(plain(alert))
    else:
        print_table(view.HEADERS, [view.as_row(alert)])


@click.command(
    epilog="The JSON is the silence: id, name, subject, reason, author, start_time and end_time."
)
@click.argument("rule", shell_complete=completion.rules)
@click.option(
    "--subject",
    default="",
    show_default=False,
    help="Only for this subject, as `alerts` shows it. cameras covers cameras/saturated too.",
)
@click.option(
    "--minutes", type=float, default=60, metavar="MINUTES", help="For how long, up to 31 days."
)
@click.option("--reason", required=True, help="Why.")
@author_option
@address_option("alerting")
@json_option
def silence(
    rule: str, subject: str, minutes: float, reason: str, author: str, address: str, as_json: bool
) -> None:
    """Keep the alerts of RULE, or of `all`, from the receivers for a time.

    It starts at once, and the alerts are still tracked and listed. This needs the role operate.

    \b
    slantpath alerts silence all --minutes 20 --reason "cleaning the windows"
    """
    name = "" if rule == EVERY_RULE else rule
    with AlertingClient(address) as alerting:
        made = alerting.silence(name, 60 * minutes, subject=subject, reason=reason, author=author)
    if as_json:
        print_json(plain(made))
    else:
        _print_silences([made])


@click.command(epilog="The JSON has silences, each as `slantpath alerts silence` gives it.")
@address_option("alerting")
@json_option
def silences(address: str, as_json: bool) -> None:
    """The silences that are in force.

    \b
    slantpath alerts silences
    """
    with AlertingClient(address) as alerting:
        found = alerting.silences()
    if as_json:
        print_json({"silences": [plain(each) for each in found]})
    elif found:
        _print_silences(found)
    else:
        click.echo("No silence is in force.")


@click.command(epilog="The JSON is the silence.")
@click.argument("silence_id", metavar="ID", type=ID)
@address_option("alerting")
@json_option
def unsilence(silence_id: int, address: str, as_json: bool) -> None:
    """End a silence early. The receivers then hear of what still fires.

    \b
    slantpath alerts unsilence 3
    """
    with AlertingClient(address) as alerting:
        ended = alerting.end_silence(silence_id)
    if as_json:
        print_json(plain(ended))
    else:
        click.echo(f"Silence {ended.id} has ended.")


def _print_silences(found: list[Silence]) -> None:
    print_table(
        ["Silence", "Rule", "Subject", "Until (UTC)", "Author", "Reason"],
        (
            [
                str(s.id),
                s.name or EVERY_RULE,
                s.subject or "any",
                view.second(s.end_time),
                s.author,
                s.reason,
            ]
            for s in found
        ),
    )
