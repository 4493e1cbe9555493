"""`slantpath init`: the first plant.yaml of a plant with two cameras."""

import shlex
import sys
from pathlib import Path
from typing import Any, NamedTuple

import click

from slantpath.cli.shared.output import json_option, print_json, writing
from slantpath.cli.shared.paths import TEXT_OUTPUT
from slantpath.cli.shared.renamed import Renamed
from slantpath.cli.shared.streams import DASH
from slantpath.errors import InputError

METRES = click.FloatRange(0, 20_000, min_open=True)
_IDENTITY = "camera's IP address or serial number"
_DISTANCE = "camera's distance from the target in metres"


class Question(NamedTuple):
    flag: str
    metavar: str
    type: Any
    text: str
    in_trial: object
    formerly: str = ""


QUESTIONS = {
    "name": Question("--name", "NAME", str, "The plant's name", "trial"),
    "lat": Question(
        "--lat", "D", click.FloatRange(-90, 90), "Its latitude in degrees, north positive", 37.097
    ),
    "lon": Question(
        "--lon", "D", click.FloatRange(-180, 180), "Its longitude in degrees, east positive", -2.365
    ),
    "elevation": Question(
        "--elevation", "M", click.FloatRange(-500, 6000), "Its elevation in metres", 490
    ),
    "near": Question("--near-camera", "ID", str, f"The near {_IDENTITY}", "", formerly="--near"),
    "near_distance": Question("--near-distance", "M", METRES, f"The near {_DISTANCE}", 82.88),
    "far": Question("--far-camera", "ID", str, f"The far {_IDENTITY}", "", formerly="--far"),
    "far_distance": Question("--far-distance", "M", METRES, f"The far {_DISTANCE}", 824.51),
}
NEXT_STEPS = """\
Wrote {file}. Next:
  slantpath up --config {file}
and in another terminal:
  slantpath aim near-camera --config {file}
  slantpath aim far-camera --config {file}
  slantpath check --config {file}"""


def _questions(command: Any) -> Any:
    for key, each in reversed(QUESTIONS.items()):
        renamed: dict[str, Any] = (
            {"cls": Renamed, "formerly": each.formerly} if each.formerly else {}
        )
        command = click.option(
            each.flag, key, type=each.type, metavar=each.metavar, help=f"{each.text}.", **renamed
        )(command)
    return command


@click.command(epilog="The JSON has file, plant and simulated.")
@click.option(
    "-o",
    "--output",
    type=TEXT_OUTPUT,
    default="plant.yaml",
    metavar="FILE",
    help="The file to write.",
)
@_questions
@click.option(
    "--emulated",
    is_flag=True,
    help="For a trial: emulated cameras and a simulated target. Nothing is asked.",
)
@json_option
def init(output: Path, emulated: bool, as_json: bool, **answers: Any) -> None:
    """Write the plant.yaml of a plant with two GenICam cameras, and no calibration.

    On a terminal it asks for what the options leave out.

    \b
    slantpath init
    slantpath init --emulated -o trial.yaml
    """
    from slantpath.config.first_plant import first_plant

    if output != DASH and output.exists():
        raise InputError(f"{output}: exists; edit it, or name another file with -o")
    missing = [key for key in QUESTIONS if answers[key] is None]
    if missing and not emulated and not _can_ask():
        flags = ", ".join(QUESTIONS[key].flag for key in missing)
        raise click.UsageError(f"give {flags}; or --emulated for a trial")
    while True:
        for key in missing:
            each = QUESTIONS[key]
            answers[key] = (
                each.in_trial
                if emulated
                else click.prompt(each.text, answers[key], type=each.type, err=True)
            )
        try:
            text = first_plant(emulated=emulated, **answers)
            break
        except InputError as error:
            if emulated or not missing:
                raise
            click.echo(f"Error: {error}\nOnce more. Enter keeps an answer.", err=True)
    with writing(output) as file:
        file.write(text)
    if as_json:
        print_json({"file": str(output), "plant": answers["name"], "simulated": emulated})
    else:
        click.echo(NEXT_STEPS.format(file=shlex.quote(str(output))))


def _can_ask() -> bool:
    return sys.stdin.isatty()
