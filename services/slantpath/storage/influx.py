"""Synchronous writes to InfluxDB, through the `/write` endpoint that versions 1, 2 and 3 share."""

import json
from collections.abc import Sequence
from contextlib import suppress

import influxdb_client
import urllib3
from influxdb_client.rest import ApiException

from slantpath.config.plant import InfluxDb
from slantpath.errors import UnavailableError

REFUSALS = {400, 413, 422}


class RefusedError(Exception):
    """InfluxDB will never take some of these lines. It may have stored the others."""


class InfluxWriter:
    def __init__(self, settings: InfluxDb) -> None:
        settings.authorization()
        self._settings = settings
        self._client = influxdb_client.InfluxDBClient(
            settings.url,
            timeout=1000 * settings.timeout_s,
            ssl_ca_cert=str(settings.ca_file) if settings.ca_file else None,
        )

    def write(self, lines: Sequence[str]) -> None:
        """Write lines, and return once InfluxDB has all. Writing them again changes nothing."""
        url, database = self._settings.url, self._settings.database
        try:
            status = self._post("/write", {"db": database}, "\n".join(lines))
        except ApiException as error:
            cause = _influx_message(error)
            # A proxy's 400 is about the connection, and must not cost any point.
            if error.status == 413 or (error.status in REFUSALS and cause):
                raise RefusedError(cause or "too large") from error
            if error.status == 404:
                # Version 1 lets a writer with the right do this; the next write will tell.
                with suppress(ApiException):
                    self._post("/query", {"q": f'CREATE DATABASE "{database}"'}, "")
            answer = f"{error.status} {cause or error.reason}"
            raise UnavailableError(f"InfluxDB at {url} answers {answer}") from error
        if status != 204:
            raise UnavailableError(f"{url} answers {status}, which InfluxDB never does")

    def close(self) -> None:
        self._client.close()

    def _post(self, path: str, query: dict[str, str], body: str) -> int:
        # The secret is read anew each time, so that a rotated file takes effect.
        headers = {"Content-Type": "text/plain; charset=utf-8", **self._settings.authorization()}
        try:
            _, status, _ = self._client.api_client.call_api(
                path,
                "POST",
                query_params=[*query.items()],
                header_params=headers,
                body=body.encode(),
            )
        except urllib3.exceptions.HTTPError as error:
            cause = type(error).__name__
            raise UnavailableError(
                f"InfluxDB at {self._settings.url} is out of reach ({cause})"
            ) from error
        return int(status)


def _influx_message(error: ApiException) -> str | None:
    """The explanation in the answer, if InfluxDB itself gave it."""
    try:
        answer = json.loads(error.body)
        return str(answer.get("error") or answer["message"])
    except (ValueError, TypeError, AttributeError, KeyError):
        return None
