"""Messages over HTTP: the JSON webhook, and Alertmanager's API v2."""

import math
from collections.abc import Iterable
from datetime import datetime, timedelta
from http.client import responses
from typing import Any

import requests
from requests.auth import AuthBase, HTTPBasicAuth

from slantpath.alerting.delivery.messages import (
    BusyError,
    RefusedError,
    is_resolved,
    message_id,
    out_of_reach,
    title,
    tls_context,
)
from slantpath.api.times import iso, to_datetime
from slantpath.api.v1.alerting_pb2 import Alert
from slantpath.config.receivers import Alertmanager, HttpReceiver, Webhook
from slantpath.errors import InputError, UnavailableError

# These blame the message. Any other failure would befall every message, so the queue waits.
REFUSALS = {400, 409, 413, 422}
WEBHOOK_FIELDS = (
    "id",
    "plant",
    "name",
    "subject",
    "state",
    "severity",
    "summary",
    "action",
    "simulated",
)


def call_webhook(settings: Webhook, alert: Alert) -> None:
    key = message_id(alert, resolved=is_resolved(alert))
    fields = {name: getattr(alert, name) for name in WEBHOOK_FIELDS} | {
        "value": alert.value if alert.HasField("value") and math.isfinite(alert.value) else None,
        "start_time": iso(alert.start_time),
        "fire_time": iso(alert.fire_time),
        "end_time": iso(alert.end_time) if is_resolved(alert) else None,
    }
    body = {"version": 1, "id": key, "text": f"{title(alert)}. {alert.summary}", "alert": fields}
    _post(settings, _url(settings), body, {"Idempotency-Key": f'"{key}"'})


def post_alerts(settings: Alertmanager, alerts: Iterable[Alert], now: datetime) -> None:
    body = [_postable(settings, alert, now) for alert in alerts]
    url = _url(settings).rstrip("/").removesuffix("/api/v2/alerts")
    _post(settings, f"{url}/api/v2/alerts", body, {})


def labels(alert: Alert) -> dict[str, str]:
    """An alert's identity in Alertmanager, so nothing here may change while it fires."""
    return {
        "alertname": alert.name,
        "plant": alert.plant,
        "severity": alert.severity,
        "simulated": str(alert.simulated).lower(),
    } | ({"subject": alert.subject} if alert.subject else {})


def _url(settings: HttpReceiver) -> str:
    url = settings.url if isinstance(settings.url, str) else settings.url.reveal("url")
    if not url.startswith(("http://", "https://")):
        raise InputError("url: must begin with http:// or https://")
    return url


def _postable(settings: Alertmanager, alert: Alert, now: datetime) -> dict[str, Any]:
    start = to_datetime(alert.fire_time)
    # Left without an end, an alert would be taken for resolved five minutes after we fell silent.
    end = now + timedelta(seconds=settings.expiry_s)
    if is_resolved(alert):
        end = to_datetime(alert.end_time)
    return {
        "labels": settings.labels | labels(alert),
        "annotations": {
            "summary": ("[SIMULATED] " if alert.simulated else "") + alert.summary,
            "action": alert.action,
            "alert_id": str(alert.id),
        },
        # A clock that was set back must not put the start after the end, which is refused.
        "startsAt": iso(min(start, end)),
        "endsAt": iso(end),
    }


class _Bearer(AuthBase):
    def __init__(self, token: str) -> None:
        self._token = token

    def __call__(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        request.headers["Authorization"] = f"Bearer {self._token}"
        return request


def _authorization(settings: HttpReceiver) -> AuthBase | None:
    """The request's credentials, read anew each time so that a rotated file takes effect."""
    if settings.token:
        token = settings.token.reveal("token")
        if not (token.isascii() and token.isprintable()):
            raise InputError("token: must be one line of ASCII")
        return _Bearer(token)
    if settings.username and settings.password:
        password = settings.password.reveal("password")
        return HTTPBasicAuth(settings.username.encode(), password.encode())
    return None


def _wants_tls(answer: requests.Response) -> bool:
    """Whether a 400 answer means that clear text reached a TLS port, and not a bad message."""
    is_suspect = answer.status_code == 400 and answer.url.startswith("http://")
    return is_suspect and b"HTTPS" in next(answer.iter_content(512), b"")


def _post(settings: HttpReceiver, url: str, body: Any, headers: dict[str, str]) -> None:
    if settings.ca_file or settings.cert_file:
        # Only for its messages, which name the setting at fault.
        tls_context(settings)
    certificate = str(settings.cert_file), str(settings.key_file or settings.cert_file)
    try:
        answer = requests.post(
            url,
            json=body,
            headers=headers,
            auth=_authorization(settings),
            timeout=settings.timeout_s,
            verify=str(settings.ca_file) if settings.ca_file else True,
            cert=certificate if settings.cert_file else None,
            # A redirect would turn the POST into a GET, whose success would lose the message.
            allow_redirects=False,
            # The answer's body is never shown: it may be endless, or repeat a secret.
            stream=True,
        )
        with answer:
            wants_tls = _wants_tls(answer)
    except (OSError, ValueError) as error:
        raise out_of_reach(error) from None
    if wants_tls:
        raise UnavailableError("expects TLS; begin its url with https://")
    status = answer.status_code
    said = f"answers {status} {responses.get(status, '')}".rstrip()
    if status in REFUSALS:
        raise RefusedError(said)
    if not 200 <= status < 300:
        pause = answer.headers.get("Retry-After", "")
        raise BusyError(said, float(pause)) if pause.isdecimal() else UnavailableError(said)
