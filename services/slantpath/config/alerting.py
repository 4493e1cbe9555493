"""The `alerting` section."""

from pydantic import Field

from slantpath.config.alert_rules import Rules
from slantpath.config.base import Settings
from slantpath.config.receivers import Receivers


class Alerting(Settings):
    """The rules and the receivers are taken up within seconds of a change, or at SIGHUP.

    Every other setting needs a restart. If a changed file is wrong, the old rules stay in force,
    the log names the key and line, and the health part `settings` is NOT_SERVING.
    """

    interval_s: float = Field(15, ge=0.1, le=86_400)
    """How often the other services are polled."""
    rules: Rules = Field(default_factory=Rules)
    """Changes to the rules' defaults."""
    receivers: Receivers = Field(default_factory=dict)
    """Who is told once that an alert fires, and once that it is resolved. An entry's `kind` says
    how. A name holds letters, digits, `-` and `_`."""
