"""Keeps one device open, whatever its vendor's library does."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from slantpath.errors import InputError, UnavailableError
from slantpath.runtime.host import Host

CHECK_EVERY_S = 1.0
MAX_HUNG_CALLS = 4
# One failure is a lost frame, and a second may be its aftermath.
MAX_FAILURES_IN_A_ROW = 3
# Longer than two of the telescopes' cycles, so that health does not flicker between them.
FORGET_FAILURES_S = 300.0


class Device(Protocol):
    def check(self) -> None:
        """Raise if the device has gone."""

    def close(self) -> None:
        """Free the device. It may be gone, or another thread may be hung on it."""


class MissedError(UnavailableError):
    """One attempt failed, and the device is ready for the next without being reopened."""


D = TypeVar("D", bound=Device)
Result = TypeVar("Result")


@dataclass(frozen=True)
class _Failures(Generic[D]):
    """How many uses have failed in a row, and the last of them."""

    count: int
    action: Callable[[D], object]
    takes_s: float
    cause: str
    monotonic_s: float


class Keeper(Generic[D]):
    """Lends a device to one caller at a time. After a failure or a hang it opens it anew.

    A device whose uses keep failing is not working, whatever its `check` says, until one succeeds.
    If they are `repeatable`, because they only read, the keeper tries the last one again by itself.
    Otherwise it forgets the failures after `FORGET_FAILURES_S`, and one more brings them back.
    """

    def __init__(
        self, open_device: Callable[[], D], timeout_s: float, *, repeatable: bool = False
    ) -> None:
        self._open_device = open_device
        self._timeout_s = timeout_s
        self._repeatable = repeatable
        self._failures: _Failures[D] | None = None
        self._device: D | None = None
        self._lock = threading.Lock()
        self._hung: list[threading.Thread] = []

    def use(self, action: Callable[[D], Result], takes_s: float = 0) -> Result:
        """Run `action` on the device. It should take `takes_s`, and may overrun by `timeout_s`."""
        with self._turn():
            return self._use_and_count(action, takes_s)

    def peek(self, question: Callable[[D], Result]) -> Result:
        """Query the device without waiting for its current user. The call must be thread-safe."""
        if (device := self._device) is None:
            with self._turn():
                return self._use(question, takes_s=0)
        try:
            return self._call_with_timeout(self._timeout_s, lambda: question(device))
        except Exception as error:
            raise UnavailableError(str(error) or repr(error)) from error

    def keep_open(self) -> float:
        """Check the idle device, reopening it if need be, and return how long to pause."""
        with self._lock:
            self._use(lambda device: device.check(), takes_s=0)
            if self._repeatable and (failures := self._lasting_failures()):
                self._repeat(failures)
            if failures := self._lasting_failures():
                raise UnavailableError(f"the device answers, but keeps failing: {failures.cause}")
        return CHECK_EVERY_S

    def reason_to_restart(self) -> str | None:
        """Why the driver must be restarted, if too many calls hang. Otherwise None."""
        hung = sum(thread.is_alive() for thread in self._hung)
        return f"{hung} calls to the device never returned" if hung >= MAX_HUNG_CALLS else None

    def close(self) -> None:
        device, self._device = self._device, None
        if device is not None:
            # Closing what has just failed often fails too, but the first failure is reported.
            with suppress(Exception):
                self._call_with_timeout(1, device.close)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        if not self._lock.acquire(timeout=self._timeout_s):
            after = f", after failing: {failures.cause}" if (failures := self._failures) else ""
            raise UnavailableError(f"the device is busy{after}")
        try:
            yield
        finally:
            self._lock.release()

    def _lasting_failures(self) -> _Failures[D] | None:
        if (failures := self._failures) is None or failures.count < MAX_FAILURES_IN_A_ROW:
            return None
        is_recent = time.monotonic() - failures.monotonic_s < FORGET_FAILURES_S
        return failures if is_recent or self._repeatable else None

    def _repeat(self, failures: _Failures[D]) -> None:
        try:
            with suppress(UnavailableError):
                self._use_and_count(failures.action, failures.takes_s)
        except InputError:
            # The request does not suit the device that is there now, so it can show nothing.
            self._failures = None

    def _use_and_count(self, action: Callable[[D], Result], takes_s: float) -> Result:
        # A device that cannot be opened is not counted: `keep_open` sees that, and its end.
        self._opened()
        try:
            result = self._use(action, takes_s)
        except UnavailableError as error:
            count = self._failures.count + 1 if self._failures else 1
            self._failures = _Failures(count, action, takes_s, str(error), time.monotonic())
            if count == MAX_FAILURES_IN_A_ROW:
                # A device that only ever misses is not as ready as it says.
                self.close()
            raise
        self._failures = None
        return result

    def _use(self, action: Callable[[D], Result], takes_s: float) -> Result:
        device = self._opened()
        try:
            return self._call_with_timeout(takes_s + self._timeout_s, lambda: action(device))
        except (InputError, MissedError):
            raise
        except Exception as error:
            self.close()
            raise UnavailableError(str(error) or repr(error)) from error

    def _opened(self) -> D:
        if (device := self._device) is None:
            try:
                device = self._call_with_timeout(6 * self._timeout_s, self._open_device)
            except Exception as error:
                # Even an `InputError` here is no fault of the caller's request.
                raise UnavailableError(str(error) or repr(error)) from error
            self._device = device
        return device

    def _call_with_timeout(self, timeout_s: float, call: Callable[[], Result]) -> Result:
        """Run a call in a thread that is abandoned on a time-out, as Python cannot interrupt it."""
        outcome: Future[Result] = Future()

        def run() -> None:
            try:
                outcome.set_result(call())
            except Exception as error:
                outcome.set_exception(error)

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        thread.join(timeout_s)
        if not outcome.done():
            self._hung = [*(t for t in self._hung if t.is_alive()), thread]
            raise TimeoutError("the device hangs")
        return outcome.result()


def attach_device(
    host: Host, open_device: Callable[[], D], *, repeatable: bool = False
) -> Keeper[D]:
    """Keep the host's device. Say `repeatable` only if no use of it moves anything."""
    keeper = Keeper(open_device, host.plant.devices[host.name].timeout_s, repeatable=repeatable)
    host.resources.callback(keeper.close)
    worker = host.repeat("device", keeper.keep_open, vital=True, stuck_s=3600)
    host.health.await_start("device", lambda: worker.has_stepped)
    host.restart_if(keeper.reason_to_restart)
    return keeper
