"""Takes up changed rules and receivers while the service runs."""

import signal
from collections.abc import Callable
from contextlib import suppress

from slantpath.config.alerting import Alerting
from slantpath.errors import InputError
from slantpath.runtime.host import Host, PlantSource
from slantpath.runtime.logs import log

LOOK_EVERY_S = 1.0


class Reloader:
    def __init__(self, source: PlantSource, use: Callable[[Alerting], None]) -> None:
        self._source = source
        self._use = use
        self._seen = self._content()
        self._taken: bytes | None = None
        self._asked = False

    def ask(self, *_: object) -> None:
        self._asked = True

    def step(self) -> float:
        """Reload the settings if they changed. A wrong file keeps raising, so health shows it."""
        # A ConfigMap swaps a link, so the content is compared. It must be the same at two looks,
        # since half of a file that is being written can be valid.
        before, self._seen = self._seen, self._content()
        if self._asked or (self._seen == before and (not before or before != self._taken)):
            self._asked, first, self._taken = False, self._taken is None, b""
            try:
                self._use(self._source.load().alerting)
            except InputError as error:
                raise InputError(f"the old rules stay in force: {error}") from error
            self._taken = self._seen
            if not first:
                log.info("reloaded the rules and receivers")
        return LOOK_EVERY_S

    def _content(self) -> bytes:
        with suppress(OSError):
            if self._source.config:
                return self._source.config.read_bytes()
        return b""


def attach_reloading(host: Host, use: Callable[[Alerting], None]) -> None:
    if host.source is None:
        return
    reloader = Reloader(host.source, use)
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, reloader.ask)
    if host.source.config:
        host.repeat("settings", reloader.step, vital=False)
