"""Turns the requests to end a process into an event."""

import os
import signal
import sys
import threading
from pathlib import Path


def stop_on_signals(stopping: threading.Event) -> None:
    def stop(*_: object) -> None:
        # A handler interrupts the main thread, which may be holding the event's lock.
        threading.Thread(target=stopping.set).start()

    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), stop)


def stop_when_input_closes(stopping: threading.Event) -> None:
    """Set `stopping` when standard input closes.

    The parent holds the other end, so this notices even its `kill -9`.
    """
    # On Windows, a read that waits on standard input blocks the loading of some libraries.
    pipe = os.dup(sys.stdin.fileno())
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())

    def wait() -> None:
        os.read(pipe, 1)
        stopping.set()

    threading.Thread(target=wait, daemon=True).start()
