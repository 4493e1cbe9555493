"""What `up` shows in a terminal: the plant's status, renewed in place, and what to try next."""

import json
import os
import shlex
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.text import Text

from slantpath.cli.live.status_view import Row, console, display, words
from slantpath.cli.shared.plant_options import PlantChoice
from slantpath.config.plant import Plant
from slantpath.gateway.feed import Clients, Feed
from slantpath.gateway.listening import TITLES, addresses
from slantpath.gateway.overview import overview
from slantpath.runtime.clock import SystemClock
from slantpath.runtime.workers import Worker

# Until then, services that have not answered yet are starting, and not at fault.
START_UP_S = 60
STANDARD_ERROR = 2


def is_possible() -> bool:
    return sys.stdout.isatty() and not Console().is_dumb_terminal


@contextmanager
def showing(
    plant: Plant, choice: PlantChoice, clients: Clients, stopping: threading.Event
) -> Iterator[None]:
    feed, terminal = Feed(clients, SystemClock(), plant), console()
    for name, step in feed.steps.items():
        Worker(name, step, stopping, stuck_s=60).start()
    advice, ready_s = list(_advice(plant, choice)), time.monotonic() + START_UP_S

    def present() -> RenderableType:
        nonlocal ready_s
        if stopping.is_set():
            return words(f"Stopping the plant {plant.name}.")
        status = overview(feed)
        if time.monotonic() < ready_s and (status.alerts is None or status.instruments is None):
            return words(f"Starting the plant {plant.name}; Ctrl-C stops it.")
        ready_s = 0
        # The last line is short, or the terminal's echo of Ctrl-C would wrap and shift it all.
        return Group(display(status, feed.day.points, advice), words("Ctrl-C stops the plant."))

    with ExitStack() as stack:
        live = Live(
            console=terminal,
            get_renderable=present,
            refresh_per_second=1,
            transient=True,
            redirect_stderr=False,
        )
        stack.enter_context(live)
        if sys.stderr.isatty():
            stack.enter_context(_logs_above(terminal))
        yield
    terminal.print(words(f"The plant has stopped. Its state is in {plant.state_dir}."))


def _advice(plant: Plant, choice: PlantChoice) -> Iterator[Row]:
    yield "", Text()
    for key, address in addresses(plant).items():
        yield TITLES[key], words(address, "bold")
    where = f" --config {shlex.quote(str(choice.config))}" if choice.config else ""
    if choice.port:
        where += f" --address {plant.address_of('processor')}"
    # The command's own folder is on PATH only where its environment was activated.
    program = os.path.relpath(sys.argv[0]) if ".venv" in sys.argv[0] else "slantpath"
    yield "Try next", words(f"{program} watch{where}")
    if plant.field:
        yield "", words(f"{program} heliostats{where}")
    if not plant.gateway.web:
        yield "", words("start with --page for the live page")
    elif plant.simulated and not choice.fault:
        yield "", words("start with --fault dust to see an alarm")


@contextmanager
def _logs_above(terminal: Console) -> Iterator[None]:
    """Print the standard error of this process and its children above the display."""
    reading, writing = os.pipe()
    original = os.dup(STANDARD_ERROR)
    os.dup2(writing, STANDARD_ERROR)
    os.close(writing)

    def relay() -> None:
        with os.fdopen(reading, encoding="utf-8", errors="replace") as lines:
            for line in lines:
                with suppress(OSError):
                    terminal.print(_log_line(line.rstrip()))

    relaying = threading.Thread(target=relay, daemon=True)
    relaying.start()
    try:
        yield
    finally:
        os.dup2(original, STANDARD_ERROR)
        os.close(original)
        relaying.join(1)


def _log_line(line: str) -> Text:
    try:
        entry = json.loads(line)
        head = f"{entry.pop('timestamp')[11:19]} {entry.pop('service')}: {entry.pop('event')}"
    except (ValueError, KeyError, TypeError, AttributeError):
        return words(line)
    traceback = entry.pop("exception", "").splitlines()
    details = (f"{key}={value}" for key, value in entry.items() if key not in ("level", "plant"))
    return Text("\n").join(words(each, "dim") for each in [" ".join([head, *details]), *traceback])
