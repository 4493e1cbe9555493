"""A polite client of AERONET's web service, `print_web_data_v3`."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from urllib.parse import urlsplit

import requests

from slantpath.api.addresses import is_loopback
from slantpath.config.aeronet import Aeronet
from slantpath.errors import UnavailableError
from slantpath.physics.sun import DAY_S
from slantpath.runtime.backoff import Backoff
from slantpath.validator.aeronet_replies import Query, Reply, TransientError, quoted

ATTEMPTS = 4
# AERONET's users report a limit of ten requests a minute.
PAUSE_S = 10.0
LOOPBACK_PAUSE_S = 0.02
MAX_PAUSE_S = 300.0
MAX_RETRY_AFTER_S = 7.0 * DAY_S
CONNECT_TIMEOUT_S = 15.0
READ_TIMEOUT_S = 120.0
MAX_REPLY_BYTES = 16 * 2**20

_TRANSIENT_STATUSES = (408, 429, 500, 502, 503, 504)
_POLL_S = 0.1


class AeronetService:
    """Sends one request at a time, whichever threads call it, and gives up on `stopping`."""

    def __init__(self, settings: Aeronet, stopping: threading.Event | None = None) -> None:
        self._settings = settings
        self._stopping = stopping or threading.Event()
        self._host = urlsplit(settings.url).hostname or ""
        self.is_local = is_loopback(self._host)
        self._pause_s = LOOPBACK_PAUSE_S if self.is_local else PAUSE_S
        self._one_request = threading.Lock()
        self._quiet_until = 0.0

    @property
    def quiet_s(self) -> float:
        """The seconds to wait before the next request may be sent."""
        return max(0.0, self._quiet_until - time.monotonic())

    def download(
        self, query: Query, on_progress: Callable[[float, float], None] = lambda done, total: None
    ) -> Reply:
        """Download the whole period, in pieces with retries. Raises if any piece fails."""
        whole, pieces = Reply(), query.pieces()
        try:
            for done, piece in enumerate(pieces):
                on_progress(done, len(pieces))
                with self._one_request:
                    whole = whole.followed_by(self._with_retries(piece))
        except UnavailableError as error:
            raise UnavailableError(f"AERONET at {self._host} {error}") from error
        return whole

    def _with_retries(self, query: Query) -> Reply:
        backoff = Backoff(self._pause_s)
        for _ in range(ATTEMPTS):
            if self.quiet_s > MAX_PAUSE_S:
                raise UnavailableError(f"asks for a pause; try again in {self.quiet_s:.0f} s")
            self._pause(self.quiet_s)
            try:
                return Reply.to(query, self._request_with_deadline(query))
            except TransientError as error:
                failure = error
            finally:
                self._keep_quiet(backoff.next_delay_s())
        raise UnavailableError(f"{failure}, in the last of {ATTEMPTS} attempts; try again later")

    def _keep_quiet(self, seconds: float) -> None:
        self._quiet_until = max(self._quiet_until, time.monotonic() + seconds)

    def _pause(self, seconds: float) -> None:
        if self._stopping.wait(seconds):
            raise UnavailableError("was not waited for, because the validator is stopping")

    def _request_with_deadline(self, query: Query) -> bytes:
        """Send a request in its own thread, since a socket's time-outs bound only each silence."""
        content: Future[bytes] = Future()
        abandoned = threading.Event()

        def request() -> None:
            try:
                content.set_result(self._request(query, abandoned))
            except requests.RequestException as error:
                content.set_exception(_translated(error))
            except Exception as error:
                content.set_exception(error)

        deadline = time.monotonic() + self._settings.timeout_s
        threading.Thread(target=request, name="aeronet-request", daemon=True).start()
        try:
            while not wait([content], _POLL_S).done:
                self._pause(0)
                if time.monotonic() > deadline:
                    raise TransientError("did not answer in time")
            return content.result()
        finally:
            abandoned.set()

    def _request(self, query: Query, abandoned: threading.Event) -> bytes:
        timeout_s = self._settings.timeout_s
        with requests.Session() as session:
            # A proxy from the environment cannot reach this machine's loopback.
            session.trust_env = not self.is_local
            with session.get(
                self._settings.url,
                params=query.parameters(),
                headers={"User-Agent": f"Slantpath/{version('slantpath')}"},
                timeout=(min(CONNECT_TIMEOUT_S, timeout_s), min(READ_TIMEOUT_S, timeout_s)),
                allow_redirects=False,
                stream=True,
            ) as response:
                self._keep_quiet(_retry_after_s(response))
                content = _body(response, abandoned)
        if response.is_redirect:
            target = quoted(response.headers["Location"].partition("?")[0].encode())
            raise UnavailableError(f"has moved to {target}; if you trust that, make it the url")
        if response.status_code not in (200, 204):
            transient = response.status_code in _TRANSIENT_STATUSES
            says = f" and {quoted(content)}" if content.strip() else ""
            kind = TransientError if transient else UnavailableError
            raise kind(f"answered with status {response.status_code}{says}")
        return content


def _body(response: requests.Response, abandoned: threading.Event) -> bytes:
    content = bytearray()
    for chunk in response.iter_content(1024):
        content += chunk
        if abandoned.is_set():
            raise TransientError("did not answer in time")
        if len(content) > MAX_REPLY_BYTES:
            raise UnavailableError(
                f"sent more than {MAX_REPLY_BYTES >> 20} MiB, too much for one site; check its name"
            )
    return bytes(content)


def _retry_after_s(response: requests.Response) -> float:
    """The pause that the Retry-After header asks for, in seconds or as a date. Else 0."""
    asked = response.headers.get("Retry-After", "").strip()
    with suppress(ValueError, OverflowError):
        if asked.isdecimal():
            return min(int(asked), MAX_RETRY_AFTER_S)
        return min(parsedate_to_datetime(asked).timestamp() - time.time(), MAX_RETRY_AFTER_S)
    return 0


def _translated(error: requests.RequestException) -> UnavailableError:
    cause: BaseException = error
    while deeper := cause.__cause__ or cause.__context__:
        cause = deeper
    if isinstance(cause, TimeoutError):
        return TransientError("did not answer in time")
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return TransientError("sent a reply that is cut short")
    reason = getattr(cause, "strerror", None) or cause
    if isinstance(error, requests.exceptions.SSLError):
        return UnavailableError(f"has no trusted connection ({reason}); check the url and proxy")
    if isinstance(error, requests.ConnectionError):
        return TransientError(f"cannot be reached ({reason})")
    return UnavailableError(f"cannot be read ({reason}); check the url")
