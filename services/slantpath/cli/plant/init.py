"""`slantpath init`: the first plant.yaml of a plant with two cameras."""

import shlex
import sys
from pathlib import Path
from typing import Any

import click

from slantpath.cli.shared.output import json_option, print_json
from slantpath.cli.shared.paths import OUTPUT
from slantpath.errors import InputError

METRES = click.FloatRange(0, 20_000, min_open=True)
# Each option's type, what it is asked as, and its value in an emulated trial.
QUESTIONS: dict[str, tuple[Any, str, object]] = {
    "name": (str, "The plant's name", "trial"),
    "lat": (click.FloatRange(-90, 90), "Its latitude in degrees, north positive", 37.097),
    "lon": (click.FloatRange(-180, 180), "Its longitude in degrees, east positive", -2.365),
    "elevation": (click.FloatRange(-500, 6000), "Its elevation in metres", 490),
    "near": (str, "The near camera's IP address or serial number", ""),
    "near_distance": (METRES, "The near camera's distance from the target in metres", 82.88),
    "far": (str, "The far camera's IP address or serial number", ""),
    "far_distance": (METRES, "The far camera's distance from the target in metres", 824.51),
}
NEXT_STEPS = """\
Wrote {file}. Next:
  slantpath up --config {file}
and in another terminal:
  slantpath aim near-camera --config {file}
  slantpath aim far-camera --config {file}
  slantpath check --config {file}"""


def _questions(command: Any) -> Any:
    for key, (kind, question, _) in reversed(QUESTIONS.items()):
        command = click.option(_flag(key), type=kind, help=f"{question}.")(command)
    return command


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


@click.command()
@click.option("-o", "--output", type=OUTPUT, default="plant.yaml", metavar="FILE", help="To write.")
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
    """
    from slantpath.config.first_plant import first_plant
    from slantpath.formats.saving import saving

    if output.exists():
        raise InputError(f"{output}: exists; edit it, or name another file with -o")
    missing = [key for key in QUESTIONS if answers[key] is None]
    if missing and not emulated and not _can_ask():
        raise click.UsageError(f"give {', '.join(map(_flag, missing))}; or --emulated for a trial")
    while True:
        for key in missing:
            kind, question, in_trial = QUESTIONS[key]
            answers[key] = (
                in_trial if emulated else click.prompt(question, answers[key], type=kind, err=True)
            )
        try:
            text = first_plant(emulated=emulated, **answers)
            break
        except InputError as error:
            if emulated or not missing:
                raise
            click.echo(f"Error: {error}\nOnce more. Enter keeps an answer.", err=True)
    with saving(output) as file:
        file.write(text)
    if as_json:
        print_json({"file": str(output), "plant": answers["name"], "simulated": emulated})
    else:
        click.echo(NEXT_STEPS.format(file=shlex.quote(str(output))))


def _can_ask() -> bool:
    return sys.stdin.isatty()
