"""`alerting.receivers`: who is told of alerts. docs/notifications.md describes each key."""

import re
from email.utils import getaddresses
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from slantpath.config.alert_rules import Severity
from slantpath.config.base import FilePath, Secret, SettingError, Settings


def _mailbox(given: str) -> str:
    found = getaddresses([given]) if given.isprintable() else []
    if len(found) != 1 or not re.fullmatch(r"[\w.!#$%&'*+/=?^`{|}~-]+@[\w.-]+", found[0][1], re.A):
        raise ValueError("must be one address, as ops@example.org or Operators <ops@example.org>")
    return given


def _helo_name(given: str) -> str:
    if not re.fullmatch(r"[\w-]+(\.[\w-]+)*|\[[\w.:]+\]", given, re.A):
        raise ValueError("must be a host's name, as plant.example.org, or '[192.0.2.7]'")
    return given


def _name(given: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*", given):
        raise ValueError("a receiver's name has only letters, digits, - and _")
    return given


def _label(given: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", given):
        raise ValueError("a label's name has only letters, digits and _, and no digit first")
    if given in {"alertname", "plant", "subject", "severity", "simulated"}:
        raise ValueError("Slantpath sets this label itself")
    return given


Mailbox = Annotated[str, AfterValidator(_mailbox)]


class BaseReceiver(Settings):
    min_severity: Severity = "info"
    timeout_s: float = Field(10, gt=0, le=300)
    username: str | None = None
    password: Secret | None = None
    ca_file: FilePath | None = None
    cert_file: FilePath | None = None
    key_file: FilePath | None = None

    @model_validator(mode="after")
    def _has_both_halves(self) -> Self:
        if bool(self.username) != bool(self.password):
            given = "username" if self.username else "password"
            raise SettingError((given,), "give username and password together")
        if self.key_file and not self.cert_file:
            raise SettingError(("key_file",), "needs cert_file")
        return self


class HttpReceiver(BaseReceiver):
    url: str | Secret
    token: Secret | None = None

    @model_validator(mode="after")
    def _can_be_called(self) -> Self:
        if self.token and self.password:
            raise SettingError(("token",), "give a token or a password, not both")
        if isinstance(self.url, str) and "@" in self.url:
            raise SettingError(("url",), "must hold no password; a secret has a key of its own")
        if isinstance(self.url, str) and not re.fullmatch(r"https?://[^\s/:]\S*", self.url):
            raise SettingError(("url",), "must be like https://HOST/PATH")
        return self


class Alertmanager(HttpReceiver):
    kind: Literal["alertmanager"]
    labels: dict[Annotated[str, AfterValidator(_label)], str] = Field(default_factory=dict)
    resend_s: float = Field(60, ge=0.1, le=3600)
    hold_s: float = Field(360, ge=0, le=3600)
    expiry_s: float = Field(86_400, gt=3600, le=31 * 86_400)


class Webhook(HttpReceiver):
    kind: Literal["webhook"]


class Smtp(BaseReceiver):
    kind: Literal["smtp"]
    host: str = Field(pattern=r"^[\w.:-]+$")
    port: int | None = Field(None, ge=1, le=65_535)
    tls: Literal["starttls", "implicit", "none"] = "starttls"
    helo_name: Annotated[str, AfterValidator(_helo_name)] | None = None
    sender: Mailbox
    to: list[Mailbox] = Field(min_length=1)

    @model_validator(mode="after")
    def _keeps_the_password_secret(self) -> Self:
        if self.password and self.tls == "none":
            raise SettingError(("tls",), "would send the password in clear; choose starttls")
        return self


Receiver = Annotated[Alertmanager | Webhook | Smtp, Field(discriminator="kind")]
Receivers = dict[Annotated[str, AfterValidator(_name)], Receiver]
