import threading

import pytest

from slantpath.alerting.delivery.queues import Queue
from slantpath.errors import UnavailableError
from tests.support.waiting import eventually


def test_an_outage_and_a_restart_lose_and_repeat_nothing(delivery, hook):
    delivery.start(hook=hook.settings)
    delivery.fire("dust")
    delivery.fire("silenced", notify=False)
    delivery.resolve("dust")
    eventually(lambda: delivery.metric("notifications_backlog", "hook") == 2)
    delivery.wait_for_failure("hook")
    eventually(lambda: not delivery.host.health.is_serving("notifications"))
    assert delivery.host.health.is_serving("")
    delivery.stop()
    hook.start()
    for name in "cooler", "disk":
        delivery.start(hook=hook.settings)
        delivery.fire(name)
        eventually(lambda name=name: (name, "firing") in hook.heard)
        delivery.stop()
    assert hook.heard == [
        ("dust", "firing"),
        ("dust", "resolved"),
        ("cooler", "firing"),
        ("disk", "firing"),
    ]


def test_a_receiver_that_a_reload_adds_hears_what_fires_and_not_the_past(delivery, hook):
    delivery.start()
    delivery.fire("cooler")
    delivery.fire("dust")
    delivery.resolve("dust")
    delivery.configure(hook=hook.start().settings)
    eventually(lambda: hook.heard)
    delivery.resolve("cooler")
    eventually(lambda: len(hook.heard) > 1)
    assert hook.heard == [("cooler", "firing"), ("cooler", "resolved")]


def test_a_removed_receiver_is_forgotten(delivery, hook):
    delivery.start(hook=hook.settings)
    delivery.fire("dust")
    delivery.wait_for_failure("hook")
    delivery.configure()
    eventually(lambda: delivery.metric("receiver_healthy", "hook"))
    assert delivery.metric("notifications_backlog", "hook") == 0


def test_the_end_goes_to_those_who_heard_the_start(delivery, hook):
    delivery.start(hook=hook.start().settings | {"min_severity": "warning"})
    delivery.fire("reference", severity="info")
    delivery.fire("dust")
    delivery.resolve("reference", severity="critical")
    delivery.resolve("dust", severity="info")
    eventually(lambda: len(hook.heard) > 1)
    assert hook.heard == [("dust", "firing"), ("dust", "resolved")]


def test_a_hanging_receiver_delays_no_other(delivery, hook, mail):
    release = threading.Event()
    hook.answer = lambda _: release.wait() and 200
    delivery.start(hook=hook.start().settings | {"timeout_s": 300}, mail=mail.start().settings)
    delivery.fire("dust")
    eventually(lambda: hook.attempts)
    delivery.resolve("dust")
    eventually(lambda: len(mail.mails) == 2)
    assert hook.heard == []
    release.set()
    eventually(lambda: len(hook.heard) == 2)


def test_a_refused_message_is_set_aside(delivery, hook):
    hook.answer = lambda body: 422 if body["alert"]["name"] == "odd" else 200
    delivery.start(hook=hook.start().settings)
    delivery.fire("odd")
    delivery.wait_for_failure("hook")
    delivery.fire("dust")
    eventually(lambda: delivery.metric("receiver_healthy", "hook"))
    assert hook.heard == [("dust", "firing")]
    assert len(hook.attempts) == 2
    assert delivery.metric("notifications_refused", "hook") == 1


@pytest.mark.parametrize("status", [302, 401, 404, 429, 503])
def test_other_failures_are_retried_under_the_same_key(delivery, hook, status):
    answers = iter([status, 200])
    hook.answer = lambda _: next(answers)
    delivery.start(hook=hook.start().settings)
    delivery.fire("dust")
    (body,) = eventually(lambda: hook.bodies)
    assert [headers["Idempotency-Key"] for headers in hook.attempts] == [f'"{body["id"]}"'] * 2


def test_a_full_disk_repeats_nothing(delivery, hook, monkeypatch):
    failures, mark_done = [UnavailableError("disk is full")] * 2, Queue.mark_done

    def fail_at_first(queue, done):
        if failures:
            raise failures.pop()
        mark_done(queue, done)

    monkeypatch.setattr(Queue, "mark_done", fail_at_first)
    delivery.start(hook=hook.start().settings)
    delivery.fire("dust")
    delivery.resolve("dust")
    eventually(lambda: ("dust", "resolved") in hook.heard)
    assert hook.heard == [("dust", "firing"), ("dust", "resolved")]
