"""`alerting.receivers`: who is told of alerts."""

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
    """The least severity that it hears of."""
    timeout_s: float = Field(10, gt=0, le=300)
    """The longest wait for a connection or an answer."""
    username: str | None = None
    """With `password`: HTTP basic authentication, or the SMTP login."""
    password: Secret | None = None
    """That user's password."""
    ca_file: FilePath | None = None
    """Whom TLS trusts: by default the public authorities. Certificates are always checked."""
    cert_file: FilePath | None = None
    """A client certificate."""
    key_file: FilePath | None = None
    """Its key."""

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
    """Plain, or a secret if it holds a key."""
    token: Secret | None = None
    """Sent as a bearer token, in place of a password."""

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
    """Alerts go to `/api/v2/alerts` under the `url`. For a cluster, make each member a receiver.

    The labels are `alertname`, `plant`, `severity`, `simulated` (`true` or `false`), and `subject`
    if there is one. The annotations are `summary`, `action` and `alert_id`. `startsAt` is when it
    fired, and `endsAt` when it was resolved, or else `expiry_s` from now. A silence in Slantpath
    does not withdraw an alert that Alertmanager has already, so silence it there too.
    """

    kind: Literal["alertmanager"]
    labels: dict[Annotated[str, AfterValidator(_label)], str] = Field(default_factory=dict)
    """More labels, for routing. If they change while an alert fires, its copy with the old ones
    stays until it expires."""
    resend_s: float = Field(60, ge=0.1, le=3600)
    """How often firing alerts are sent again."""
    hold_s: float = Field(360, ge=0, le=3600)
    """Alertmanager pages no one for an alert that is already over. After an outage, such an alert
    is shown as firing for as long as it really fired, up to this. Keep it above `group_wait` and
    `group_interval`."""
    expiry_s: float = Field(86_400, gt=3600, le=31 * 86_400)
    """How long Alertmanager keeps an alert firing if Slantpath falls silent. A dead alerting
    service then looks like a resolution, so let Prometheus alert on its `up`."""


class Webhook(HttpReceiver):
    """Each message is one POST of JSON, and any 2xx answer means that it was taken.

    More keys may be added within a `version`.

    - `version`: 1.
    - `id`: The message's own, which is also its `Idempotency-Key`. A second copy has the same.
    - `text`: One line for a chat.
    - `alert`: Has `id`, `plant`, `name`, `subject`, `state`, `severity`, `summary`, `action`,
      `simulated`, `value`, `start_time`, `fire_time` and `end_time`, as the API's `Alert`. `state`
      is `firing` or `resolved`, and `id` pairs the two messages. `value` and `end_time` may be
      null.
    """

    kind: Literal["webhook"]


class Smtp(BaseReceiver):
    """Mail in plain UTF-8, with a subject such as `[FIRING] psa: high_extinction, critical`.

    A simulated alert's subject begins with `[SIMULATED]`. A resolution is a reply to its firing.
    The login must be ASCII, and OAuth is not supported.

    A server often puts off its refusal of the greeting or the sender until later in the dialogue.
    So only two kinds of 5xx answer set a mail aside, and after any other it waits:

    - One to the recipient whose status says that there is no such mailbox: 5.1.1, 5.1.2, 5.1.3,
      5.1.6, 5.1.10 or 5.2.1.
    - One to the content that blames neither the greeting, the sender, the login, relaying nor a
      quota.
    """

    kind: Literal["smtp"]
    host: str = Field(pattern=r"^[\w.:-]+$")
    """The mail server."""
    port: int | None = Field(None, ge=1, le=65_535)
    """By default 587, 465 or 25, as `tls` is."""
    tls: Literal["starttls", "implicit", "none"] = "starttls"
    """`none` allows no login."""
    helo_name: Annotated[str, AfterValidator(_helo_name)] | None = None
    """The name with which Slantpath greets the server. By default this machine's if it has a dot,
    or else its address."""
    sender: Mailbox
    """The sender's address, which may have a name before it."""
    to: list[Mailbox] = Field(min_length=1)
    """The recipients. Each has a queue of its own."""

    @model_validator(mode="after")
    def _keeps_the_password_secret(self) -> Self:
        if self.password and self.tls == "none":
            raise SettingError(("tls",), "would send the password in clear; choose starttls")
        return self


Receiver = Annotated[Alertmanager | Webhook | Smtp, Field(discriminator="kind")]
Receivers = dict[Annotated[str, AfterValidator(_name)], Receiver]
