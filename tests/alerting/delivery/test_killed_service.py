"""The alerting service as a process of its own, with a receiver of each kind."""

from slantpath.config.alert_rules import Rules
from tests.support.waiting import eventually

FIRING, RESOLVED = ("disk_filling", "firing"), ("disk_filling", "resolved")


def test_each_receiver_hears_once_through_outages_and_kills(
    plant_file, spawn, alertmanager, hook, mail, monkeypatch
):
    monkeypatch.setenv("HOOK", f"{hook.url}/s3cret")
    receivers = {
        "pager": alertmanager.settings | {"hold_s": 0},
        "hook": hook.settings | {"url": {"env": "HOOK"}},
        "mail": mail.settings,
    }

    def serve(full_pct):
        rules = {name: {"enabled": False} for name in Rules.model_fields}
        rules["disk_filling"] = {"threshold": full_pct, "hysteresis": 0, "duration_s": 0}
        alerting = {"interval_s": 0.1, "rules": rules, "receivers": receivers}
        return spawn("serve", "alerting", "--config", plant_file({"alerting": alerting}))

    def wait_until_recorded(service):
        eventually(lambda: service.stderr.count('"event": "notified"') == len(receivers))

    service = serve(full_pct=0)
    eventually(lambda: service.stderr.count("receiver hook: is out of reach"))
    service.kill_all()
    assert "s3cret" not in service.stderr

    for receiver in alertmanager, hook, mail:
        receiver.start()
    service = serve(full_pct=0)
    wait_until_recorded(service)
    service.kill_all()
    eventually(lambda: alertmanager.paged)
    assert [alert["status"]["state"] for alert in alertmanager.alerts()] == ["active"]

    wait_until_recorded(serve(full_pct=99.999))
    eventually(lambda: RESOLVED in alertmanager.paged)
    assert alertmanager.paged == hook.heard == [FIRING, RESOLVED]
    assert ["[FIRING]" in subject for subject in mail.subjects] == [True, False]
    assert "[RESOLVED] demo: disk_filling" in mail.subjects[1]
