"""Keeps one device open, whatever its vendor's library does."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Generic, Protocol, TypeVar

from slantpath.errors import InputError, UnavailableError
from slantpath.runtime.host import Host

CHECK_EVERY_S = 1.0
MAX_HUNG_CALLS = 4


class Device(Protocol):
    def check(self) -> None:
        """Raise if the device has gone."""

    def close(self) -> None:
        """Free the device. It may be gone, or another thread may be hung on it."""


class MissedError(UnavailableError):
    """One attempt failed, and the device is ready for the next without being reopened."""


D = TypeVar("D", bound=Device)
Result = TypeVar("Result")


class Keeper(Generic[D]):
    """Lends a device to one caller at a time. After a failure or a hang it opens it anew."""

    def __init__(self, open_device: Callable[[], D], timeout_s: float) -> None:
        self._open_device = open_device
        self._timeout_s = timeout_s
        self._device: D | None = None
        self._lock = threading.Lock()
        self._hung: list[threading.Thread] = []

    def use(self, action: Callable[[D], Result], takes_s: float = 0) -> Result:
        """Run `action` on the device. It should take `takes_s`, and may overrun by `timeout_s`."""
        if not self._lock.acquire(timeout=self._timeout_s):
            raise UnavailableError("the device is busy")
        try:
            return self._use(action, takes_s)
        finally:
            self._lock.release()

    def peek(self, question: Callable[[D], Result]) -> Result:
        """Query the device without waiting for its current user. The call must be thread-safe."""
        if (device := self._device) is None:
            return self.use(question)
        try:
            return self._call_with_timeout(self._timeout_s, lambda: question(device))
        except Exception as error:
            raise UnavailableError(str(error) or repr(error)) from error

    def keep_open(self) -> float:
        """Check the idle device, reopening it if need be, and return how long to pause."""
        with self._lock:
            self._use(lambda device: device.check(), takes_s=0)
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

    def _use(self, action: Callable[[D], Result], takes_s: float) -> Result:
        try:
            if self._device is None:
                self._device = self._call_with_timeout(6 * self._timeout_s, self._open_device)
            device = self._device
            return self._call_with_timeout(takes_s + self._timeout_s, lambda: action(device))
        except Exception as error:
            # What cannot be opened is no fault of the caller's request.
            if self._device is not None and isinstance(error, InputError | MissedError):
                raise
            self.close()
            raise UnavailableError(str(error) or repr(error)) from error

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


def attach_device(host: Host, open_device: Callable[[], D]) -> Keeper[D]:
    keeper = Keeper(open_device, host.plant.devices[host.name].timeout_s)
    host.resources.callback(keeper.close)
    host.repeat("device", keeper.keep_open, vital=True, stuck_s=3600)
    host.restart_if(keeper.reason_to_restart)
    return keeper
