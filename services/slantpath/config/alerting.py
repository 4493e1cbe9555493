"""The `alerting` section."""

from pydantic import Field

from slantpath.config.alert_rules import Rules
from slantpath.config.base import Settings
from slantpath.config.receivers import Receivers


class Alerting(Settings):
    interval_s: float = Field(15, ge=0.1, le=86_400)
    rules: Rules = Field(default_factory=Rules)
    receivers: Receivers = Field(default_factory=dict)
