"""A polite client of a public web service: one request at a time, with pauses and time-outs."""

import html
import re
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from contextlib import suppress
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import Any, TypeVar
from urllib.parse import urlsplit

import requests

from slantpath.api.addresses import is_loopback
from slantpath.errors import UnavailableError
from slantpath.physics.sun import DAY_S
from slantpath.runtime.backoff import Backoff

ATTEMPTS = 4
LOOPBACK_PAUSE_S = 0.02
MAX_PAUSE_S = 300.0
MAX_RETRY_AFTER_S = 7.0 * DAY_S
CONNECT_TIMEOUT_S = 15.0
READ_TIMEOUT_S = 120.0
MAX_REPLY_BYTES = 16 * 2**20
MAX_QUOTED = 300

_TRANSIENT_STATUSES = (408, 429, 500, 502, 503, 504)
_POLL_S = 0.1

Reply = TypeVar("Reply")


class TransientError(UnavailableError):
    """A failure that asking again may cure."""


class WebService:
    """Sends one request at a time, whichever threads call it, and gives up on `stopping`.

    It keeps quiet for `pause_s` after each, and for longer after each failure.
    """

    def __init__(
        self,
        name: str,
        url: str,
        pause_s: float,
        timeout_s: float,
        stopping: threading.Event | None = None,
    ) -> None:
        self._name, self._url, self._timeout_s = name, url, timeout_s
        self._stopping = stopping or threading.Event()
        self._host = urlsplit(url).hostname or ""
        self.is_local = is_loopback(self._host)
        self._pause_s = LOOPBACK_PAUSE_S if self.is_local else pause_s
        self._one_request = threading.Lock()
        self._quiet_until = 0.0

    @property
    def quiet_s(self) -> float:
        """The seconds to wait before the next request may be sent."""
        return max(0.0, self._quiet_until - time.monotonic())

    def get(self, parameters: Mapping[str, Any], parse: Callable[[bytes], Reply]) -> Reply:
        """Ask, and ask again after a failure that may pass. `parse` may raise `TransientError`."""
        try:
            with self._one_request:
                return self._with_retries(parameters, parse)
        except UnavailableError as error:
            raise type(error)(f"{self._name} at {self._host} {error}") from error

    def _with_retries(
        self, parameters: Mapping[str, Any], parse: Callable[[bytes], Reply]
    ) -> Reply:
        backoff = Backoff(self._pause_s)
        for _ in range(ATTEMPTS):
            if self.quiet_s > MAX_PAUSE_S:
                raise UnavailableError(f"asks for a pause; try again in {self.quiet_s:.0f} s")
            self._pause(self.quiet_s)
            try:
                return parse(self._request_with_deadline(parameters))
            except TransientError as error:
                failure = error
            finally:
                self._keep_quiet(backoff.next_delay_s())
        raise TransientError(f"{failure}, in the last of {ATTEMPTS} attempts; try again later")

    def _keep_quiet(self, seconds: float) -> None:
        self._quiet_until = max(self._quiet_until, time.monotonic() + seconds)

    def _pause(self, seconds: float) -> None:
        if self._stopping.wait(seconds):
            raise UnavailableError("was not waited for, because the validator is stopping")

    def _request_with_deadline(self, parameters: Mapping[str, Any]) -> bytes:
        """Send a request in its own thread, since a socket's time-outs bound only each silence."""
        content: Future[bytes] = Future()
        abandoned = threading.Event()

        def request() -> None:
            try:
                content.set_result(self._request(parameters, abandoned))
            except requests.RequestException as error:
                content.set_exception(_translated(error))
            except Exception as error:
                content.set_exception(error)

        deadline = time.monotonic() + self._timeout_s
        threading.Thread(target=request, name="web-request", daemon=True).start()
        try:
            while not wait([content], _POLL_S).done:
                self._pause(0)
                if time.monotonic() > deadline:
                    raise TransientError("did not answer in time")
            return content.result()
        finally:
            abandoned.set()

    def _request(self, parameters: Mapping[str, Any], abandoned: threading.Event) -> bytes:
        timeout_s = self._timeout_s
        with requests.Session() as session:
            # A proxy from the environment cannot reach this machine's loopback.
            session.trust_env = not self.is_local
            with session.get(
                self._url,
                params=parameters,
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
                f"sent more than {MAX_REPLY_BYTES >> 20} MiB, too much for one site; "
                "check the site and the url"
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


def quoted(content: bytes) -> str:
    """What a page says, on one line that is safe to print."""
    words = " ".join(without_markup(content[: 2**16], tag=" ").split())
    words = "".join(filter(str.isprintable, words))
    return f'"{words[:MAX_QUOTED]}{"…" if len(words) > MAX_QUOTED else ""}"'


def without_markup(content: bytes, tag: str = "") -> str:
    text = content.decode("utf-8-sig", errors="replace")
    if not text.lstrip().startswith("<"):
        return text
    text = re.sub(r"(?is)<(script|style)\b.*?(</\1>|\Z)", "", text)
    return html.unescape(re.sub(r"<[^<>]*>", tag, re.sub(r"(?i)<br ?/?>", "\n", text)))
