"""Streams that outlast restarts of their service and of the network."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol, TypeVar

from slantpath.api.channel import Peer
from slantpath.errors import UnavailableError

# A stream is renewed this often, so that even it has a deadline.
WATCH_DEADLINE_S = 3600.0
RECONNECT_PAUSE_S = 0.25

OnOutage = Callable[[UnavailableError], None]


class WatchRequest(Protocol):
    after_sequence: int


class WatchResponse(Protocol):
    resume_after_sequence: int


Response = TypeVar("Response", bound=WatchResponse)


class StreamingPeer(Peer):
    _closed = False

    def resuming(
        self, method: Callable[..., Iterable[Response]], request: WatchRequest, on_outage: OnOutage
    ) -> Iterator[Response]:
        """Yield each answer of a stream exactly once, heartbeats included, until `close`.

        `on_outage` hears of each outage once, and may raise to give up.
        """
        reported = False
        while not self._closed:
            renew_at = time.monotonic() + WATCH_DEADLINE_S
            try:
                with self.calling():
                    for answer in method(request, timeout=WATCH_DEADLINE_S):
                        request.after_sequence, reported = answer.resume_after_sequence, False
                        yield answer
            except UnavailableError as error:
                if not (reported or self._closed or time.monotonic() > renew_at - 1):
                    reported = True
                    on_outage(error)
                time.sleep(RECONNECT_PAUSE_S)
            except ValueError:
                # gRPC raises this for a call on a channel that another thread has just closed.
                if not self._closed:
                    raise

    def close(self) -> None:
        self._closed = True
        super().close()
