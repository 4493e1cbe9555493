"""Runs each service as a process of its own, and restarts any that dies."""

import math
import subprocess
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from slantpath.errors import StateError
from slantpath.runtime.backoff import Backoff
from slantpath.runtime.logs import log

REFUSED = 1
STABLE_S = 30.0
FIRST_RESTART_DELAY_S = 0.25
LAST_RESTART_DELAY_S = 10.0
STOP_TIMEOUT_S = 8.0


@dataclass
class ServiceProcess:
    """One service's process, which ends when its standard input closes."""

    name: str
    command: Sequence[str]
    process: subprocess.Popen[bytes] = field(init=False)
    started: float = field(init=False)
    restart_at: float = math.inf
    has_ended_before: bool = False
    backoff: Backoff = field(
        default_factory=lambda: Backoff(FIRST_RESTART_DELAY_S, LAST_RESTART_DELAY_S)
    )

    def start(self) -> None:
        # In a session or Windows group of its own, so that Ctrl-C reaches only the supervisor.
        self.process = subprocess.Popen(
            self.command,
            stdin=subprocess.PIPE,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.started, self.restart_at = time.monotonic(), math.inf

    def ask_to_stop(self) -> None:
        assert self.process.stdin is not None
        self.process.stdin.close()

    def keep_running(self) -> None:
        now = time.monotonic()
        if now >= self.restart_at:
            self.start()
        elif self.restart_at == math.inf and (status := self.process.poll()) is not None:
            self.ask_to_stop()
            stable = now - self.started > STABLE_S
            if status == REFUSED and not stable and not self.has_ended_before:
                raise StateError(f"{self.name} could not start, so the plant was stopped")
            if stable:
                self.backoff.reset()
            self.restart_at, self.has_ended_before = now + self.backoff.next_delay_s(), True
            log.warning("restarting a service that ended", name=self.name, status=status)


class Supervisor:
    def __init__(self, commands: Mapping[str, Sequence[str]], callers: Sequence[str]) -> None:
        """The `callers` stop first, in turn, so that none reports the others' absence."""
        self._callers = callers
        self._children = [ServiceProcess(name, command) for name, command in commands.items()]

    def __enter__(self) -> Self:
        for child in self._children:
            child.start()
        return self

    def keep_running(self) -> None:
        """Restart what has died. Call this a few times a second."""
        for child in self._children:
            child.keep_running()

    def __exit__(self, *_: object) -> None:
        for name in self._callers:
            self._stop([child for child in self._children if child.name == name])
        self._stop([child for child in self._children if child.name not in self._callers])

    @staticmethod
    def _stop(children: Sequence[ServiceProcess]) -> None:
        deadline = time.monotonic() + STOP_TIMEOUT_S
        for child in children:
            child.ask_to_stop()
        for child in children:
            try:
                child.process.wait(max(0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                child.process.kill()
                child.process.wait()
