"""A service's background work."""

import threading
import time
from collections.abc import Callable

from slantpath.errors import SlantpathError
from slantpath.runtime.backoff import Backoff
from slantpath.runtime.logs import log

# Does one piece of work, and returns how many seconds to pause before the next.
Step = Callable[[], float]

FIRST_RETRY_S = 0.25
LAST_RETRY_S = 5.0


class Worker(threading.Thread):
    """Repeats a step until the service stops. A failed step is retried, ever more slowly."""

    def __init__(self, name: str, step: Step, stopping: threading.Event, stuck_s: float) -> None:
        super().__init__(name=name, daemon=True)
        self._step = step
        self._stopping = stopping
        self._stuck_s = stuck_s
        self._busy_since: float | None = None
        self._failure: str | None = None
        self.has_stepped = False

    @property
    def stuck(self) -> bool:
        since = self._busy_since
        return since is not None and time.monotonic() - since > self._stuck_s

    def problem(self) -> str | None:
        return f"busy for more than {self._stuck_s:g} s" if self.stuck else self._failure

    def run(self) -> None:
        pause_s, backoff = 0.0, Backoff(FIRST_RETRY_S, LAST_RETRY_S)
        while not self._stopping.wait(pause_s):
            self._busy_since = time.monotonic()
            try:
                pause_s, self._failure = self._step(), None
                backoff.reset()
            except Exception as error:
                failure = str(error) or repr(error)
                # A step that outlasts the service's end finds its connections closed.
                expected = isinstance(error, SlantpathError) or self._stopping.is_set()
                if failure != self._failure and not expected:
                    log.exception("unexpected failure", worker=self.name)
                pause_s, self._failure = backoff.next_delay_s(), failure
            self._busy_since, self.has_stepped = None, True
