"""InfluxDB's `/write` and `/query`, which versions 1 and 2 share."""

import re
import ssl
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter
from requests.utils import get_environ_proxies, select_proxy

from slantpath.api.addresses import is_loopback
from slantpath.config.plant import InfluxDb
from slantpath.errors import UnavailableError

REFUSALS = {400, 413, 422}
BUSY = {408, 429}
_EXPIRED = re.compile("beyond retention policy|outside retention policy")
_CANNOT_READ = re.compile("database not found|not authorized|insufficient permissions")

InfluxRow = dict[str, Any]


class RefusedError(UnavailableError):
    """InfluxDB, or a proxy, would not take some of these lines. It may have stored the others."""


class NoDatabaseError(UnavailableError):
    """The database is not there, so nor is anything that was written to it."""


class UnreadableError(UnavailableError):
    """These credentials cannot read the database, or it is not there."""


class _SystemTrust(HTTPAdapter):
    """Trusts the system's certificate authorities too, where requests has only its own list."""

    def __init__(self) -> None:
        super().__init__()
        self._context = ssl.create_default_context()

    def build_connection_pool_key_attributes(self, *arguments: Any, **named: Any) -> Any:
        host, pool = super().build_connection_pool_key_attributes(*arguments, **named)
        return host, {**pool, "ssl_context": self._context}


class InfluxClient:
    def __init__(self, settings: InfluxDb) -> None:
        settings.authorization()
        self._settings = settings
        self._url = settings.url.rstrip("/")
        self._session = requests.Session()
        self._session.auth = self._authorize
        if self._url.startswith("https:") and not settings.ca_file:
            self._session.mount("https://", _SystemTrust())
        # As Go's programs do, InfluxDB's own among them, we ask no proxy for this machine.
        self._session.trust_env = not is_loopback(urlsplit(self._url).hostname or "")
        self.version = ""
        """As the last answer gave it."""

    def write(self, lines: Sequence[str]) -> None:
        """Write lines, and return once InfluxDB has all. Writing them again changes nothing."""
        answer = self._ask("POST", "/write", {}, "\n".join(lines).encode())
        status, cause = answer.status_code, _cause(answer)
        # It stores the others, and lacks these by its own rule.
        if status == 204 or (status in REFUSALS and _EXPIRED.search(cause)):
            return
        if status == 413 or (status in REFUSALS and cause):
            raise RefusedError(self._describe(answer))
        if status == 404 and cause:
            # Version 1 lets a writer with the right do this; the next write will tell.
            with suppress(UnavailableError):
                self._ask("POST", "/query", {"q": f'CREATE DATABASE "{self._settings.database}"'})
            raise NoDatabaseError(self._describe(answer))
        raise UnavailableError(self._describe(answer))

    def query(self, influxql: str) -> list[InfluxRow]:
        """The rows, with their tags, and `time` in microseconds."""
        return [tags | row for _, tags, rows in self.series(influxql) for row in rows]

    def series(self, influxql: str) -> Iterator[tuple[str, dict[str, str], list[InfluxRow]]]:
        """The name, the tags and the rows of each series that the statements give."""
        answer = self._ask("GET", "/query", {"q": influxql, "epoch": "u"})
        if answer.status_code >= 500 or answer.status_code in BUSY:
            raise UnavailableError(self._describe(answer))
        try:
            first, *others = answer.json()["results"]
        except (ValueError, TypeError, KeyError) as error:
            # As for a user who may only write, or an ingress that passes only `/write`.
            raise UnreadableError(self._describe(answer)) from error
        for result in first, *others:
            if cause := result.get("error"):
                kind = UnreadableError if _CANNOT_READ.search(cause) else UnavailableError
                raise kind(f"InfluxDB at {self._url} answers: {cause}")
            for each in result.get("series", []):
                if each.get("partial"):
                    raise UnavailableError(f"InfluxDB at {self._url} cuts answers at max-row-limit")
                rows = [dict(zip(each["columns"], v, strict=True)) for v in each.get("values", [])]
                yield each.get("name", ""), each.get("tags", {}), rows

    def close(self) -> None:
        self._session.close()

    def _authorize(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        # The secret is read anew each time, so that a rotated file takes effect.
        request.headers.update(self._settings.authorization())
        return request

    def _ask(
        self, method: str, path: str, query: dict[str, str], body: bytes | None = None
    ) -> requests.Response:
        settings = self._settings
        try:
            answer = self._session.request(
                method,
                self._url + path,
                params={"db": settings.database, **query},
                data=body,
                headers={"Content-Type": "text/plain; charset=utf-8"},
                timeout=settings.timeout_s,
                verify=str(settings.ca_file) if settings.ca_file else True,
                # A redirect would turn a write into a GET, whose success would lose the points.
                allow_redirects=False,
            )
        except (OSError, ValueError) as error:
            raise UnavailableError(
                f"InfluxDB at {self._url} is out of reach ({type(error).__name__}){self._route()}"
            ) from error
        self.version = answer.headers.get("X-Influxdb-Version", "").removeprefix("v")
        return answer

    def _describe(self, answer: requests.Response) -> str:
        if answer.ok:
            return f"{self._url} answers {answer.status_code}, but not as InfluxDB does"
        said = f"{answer.status_code} {_cause(answer) or answer.reason}"
        return f"InfluxDB at {self._url} answers {said}{self._route()}"

    def _route(self) -> str:
        if self._session.trust_env and select_proxy(self._url, get_environ_proxies(self._url)):
            return ", by the environment's proxy; name it in NO_PROXY if it needs none"
        return ""


def quoted(text: str) -> str:
    """Text as a string of InfluxQL."""
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'").replace("\n", "\\n") + "'"


def _cause(answer: requests.Response) -> str:
    """The explanation in the answer, if it has the form of InfluxDB's."""
    try:
        said = answer.json()
        return str(said.get("error") or said["message"])
    except (ValueError, TypeError, AttributeError, KeyError):
        return ""
