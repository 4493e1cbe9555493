"""`slantpath pause`: stop an instrument while someone works on it."""

import click

from slantpath.api.processor import ProcessorClient
from slantpath.api.times import iso
from slantpath.cli.shared import completion
from slantpath.cli.shared.options import address_option
from slantpath.cli.shared.output import json_option, print_json


@click.command(epilog="The JSON has source and resume_time.")
@click.argument("source", shell_complete=completion.instruments)
@click.option(
    "--minutes",
    type=click.FloatRange(0),
    default=60,
    metavar="MINUTES",
    help="For how long. 0 ends the pause.",
)
@address_option("processor")
@json_option
def pause(source: str, minutes: float, address: str, as_json: bool) -> None:
    """Stop the instrument SOURCE for a while, such as the cameras.

    It returns once the cycle under way has ended. From then on a mount moves only to make way for
    the sun.

    \b
    slantpath pause spectrometers --minutes 240
    """
    from slantpath.config.registry import plural

    with ProcessorClient(address) as processor:
        resume_time = iso(processor.pause(source, 60 * minutes).resume_time)
    if as_json:
        print_json({"source": source, "resume_time": resume_time})
    else:
        click.echo(
            f"The {plural(source)} measure again {f'from {resume_time}' if minutes else 'now'}."
        )
