"""Tells Alertmanager, webhooks and mail servers of alerts."""

from slantpath.alerting.delivery.dispatch import attach_delivery

__all__ = ["attach_delivery"]
