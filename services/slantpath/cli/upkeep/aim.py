"""`slantpath aim`: what a camera sees, again and again, against what is wanted."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count as counting
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from slantpath.api.processor import ProcessorClient
from slantpath.cli.shared import completion
from slantpath.cli.shared.output import json_option, print_json, table_text
from slantpath.cli.shared.paths import BINARY_OUTPUT
from slantpath.cli.shared.plant_options import PlantChoice, config_option, port_option
from slantpath.cli.shared.renamed import Renamed
from slantpath.errors import InputError, UnavailableError

if TYPE_CHECKING:
    from slantpath.config.plant import Plant

# The pause is renewed at each look, so it ends soon after a command that was killed.
PAUSE_S = 120


@click.command(
    epilog="""
    The JSON has ready, problem, advice, exposure_ms, recommended_exposure_ms, a screen's direction,
    and figures by name, each with value, low, high and ok. With --count there is one object a line.
    """
)
@click.argument("camera", shell_complete=completion.devices("camera"))
@config_option
@port_option
@click.option(
    "--exposure",
    type=click.FloatRange(0, 10_000, min_open=True),
    metavar="MS",
    help="Look at this exposure, and not the plant's.",
)
@click.option(
    "--picture", type=BINARY_OUTPUT, metavar="FILE", help="Keep this .png or .jpg refreshed."
)
@click.option(
    "--screen",
    type=click.Choice(["white", "black"]),
    default="white",
    help="What a telescope is being aimed at.",
)
@click.option(
    "--count",
    type=click.IntRange(1),
    metavar="N",
    help="Stop after so many looks. By default it goes on, or with --json looks once.",
)
@click.option(
    "--interval",
    "every",
    cls=Renamed,
    formerly="--every",
    type=click.FloatRange(0, 60),
    default=0.5,
    metavar="SECONDS",
    help="Between looks.",
)
@json_option
def aim(
    camera: str,
    config: Path | None,
    port: int | None,
    exposure: float | None,
    picture: Path | None,
    screen: str,
    count: int | None,
    every: float,
    as_json: bool,
) -> None:
    """Show how CAMERA is aimed, focused and exposed, until Ctrl-C.

    Its driver must be running, and its instrument pauses meanwhile. For a telescope's alignment
    camera it shows how far off the screen is.

    \b
    slantpath aim near-camera --config plant.yaml --picture view.png
    slantpath aim far-alignment --config plant.yaml --screen black
    """
    from slantpath.cli.upkeep.viewfinder import Viewfinder

    plant = PlantChoice(config=config, port=port).load_or_warn()
    with ExitStack() as stack:
        finder = Viewfinder(stack, plant, camera, exposure, screen, picture)
        keep_paused = stack.enter_context(_pausing(plant, camera))
        show = print_json if as_json else stack.enter_context(_display())
        stack.enter_context(suppress(KeyboardInterrupt))
        # So that the pause ends also when the terminal is closed.
        for each in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
            stack.callback(signal.signal, each, signal.signal(each, signal.default_int_handler))
        for index in islice(counting(), count or (1 if as_json else None)):
            time.sleep(every if index else 0)
            keep_paused()
            try:
                show(finder.look())
            except UnavailableError as error:
                # A cable that is knocked out while aiming should not end the command.
                if not index:
                    raise
                show({"camera": camera, "ready": False, "problem": str(error), "figures": {}})


@contextmanager
def _pausing(plant: "Plant", camera: str) -> Iterator[Callable[[], None]]:
    """Gives a function that keeps the camera's instrument paused, if its processor runs."""
    fitted = plant.instruments.fitted
    sources = [
        each for each in fitted if any(camera == use[1] for use in fitted[each].device_uses())
    ]
    own: set[str] = set()

    def renew() -> None:
        for source in sources:
            with suppress(UnavailableError, InputError):
                earlier_s = processor.pause(source, PAUSE_S).replaced_duration_s
                if earlier_s > PAUSE_S:
                    own.discard(source)
                    processor.pause(source, earlier_s)
                elif source not in own and not earlier_s:
                    own.add(source)
                    click.echo(f"The {source} are paused until this ends.", err=True)

    with ProcessorClient(plant.address_of("processor")) as processor:
        try:
            yield renew
        finally:
            for source in own:
                with suppress(UnavailableError):
                    processor.pause(source, 0)


@contextmanager
def _display() -> Iterator[Callable[[dict[str, Any]], None]]:
    """Gives a function that shows a look: on a terminal in place of the last, and else below it."""
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    if not (console := Console()).is_terminal:
        yield lambda look: click.echo(f"{_text(look)}\n")
        return
    with Live(console=console, auto_refresh=False) as live:
        yield lambda look: live.update(Text.from_ansi(_text(look)), refresh=True)


def _text(look: dict[str, Any]) -> str:
    lines = []
    if "time" in look:
        label = " (simulated)" if look["simulated"] else ""
        lines.append(
            f"{look['camera']}{label} at {look['exposure_ms']:g} ms, {look['time'][11:19]}"
        )
    if rows := [_row(figure) for figure in look["figures"].values()]:
        lines.append(table_text(["Figure", "Now", "Wanted", "To do"], rows))
    return "\n".join([*lines, *filter(None, [look["problem"], *look.get("advice", [])])])


def _row(figure: dict[str, Any]) -> list[str]:
    low, high = figure["low"], figure["high"]
    wanted = f"{low:.3g} to {high:.3g}" if low else f"up to {high:.3g}"
    verdict = ("ok", "green") if figure["ok"] else (figure["advice"], "yellow")
    now = f"{figure['value']:.{2 if high < 3 else 1}f}"
    return [figure["label"], now, wanted, click.style(verdict[0], fg=verdict[1])]
