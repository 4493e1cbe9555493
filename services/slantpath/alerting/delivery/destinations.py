"""The places that messages go to, each of which has a queue of its own."""

from dataclasses import dataclass
from datetime import datetime
from email.utils import parseaddr

from slantpath.alerting.delivery.mail import send_mail
from slantpath.alerting.delivery.web import call_webhook, post_alerts
from slantpath.api.v1.alerting_pb2 import Alert
from slantpath.config.alert_rules import SEVERITIES
from slantpath.config.receivers import Alertmanager, Receiver, Receivers, Smtp, Webhook


@dataclass(frozen=True)
class Destination:
    settings: Receiver
    mailbox: str = ""

    def wants(self, alert: Alert) -> bool:
        return SEVERITIES.index(alert.severity) >= SEVERITIES.index(self.settings.min_severity)

    def send(self, alert: Alert, now: datetime) -> None:
        match self.settings:
            case Alertmanager():
                post_alerts(self.settings, [alert], now)
            case Webhook():
                call_webhook(self.settings, alert)
            case Smtp():
                send_mail(self.settings, self.mailbox, alert, now)


def destinations(receivers: Receivers) -> dict[str, Destination]:
    """The destinations by name. Each mail recipient is one, so a full mailbox delays no other."""
    found = {}
    for name, settings in receivers.items():
        if isinstance(settings, Smtp):
            for _, mailbox in map(parseaddr, settings.to):
                found[f"{name}/{mailbox}"] = Destination(settings, mailbox)
        else:
            found[name] = Destination(settings)
    return found
