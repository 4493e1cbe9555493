"""Rounds of faults that overlap. After each round the plant must recover unaided."""

import time
from contextlib import ExitStack
from typing import NamedTuple

from tests.faults.audit import audit
from tests.faults.rig import LINKS, PATIENCE_S, SERVICES, SIDE_FILES, Rig
from tests.faults.users import Users

MOST_AT_ONCE = 7
LONGEST_GAP_S = 0.5
LONGEST_HOLD_S = 3.0


class Fault(NamedTuple):
    kind: str
    """A method of `Rig`."""
    target: str | int = ""

    def __str__(self):
        return f"{self.kind} {self.target}".strip()


def random_rounds(rng, count):
    """Faults are dealt from a shuffled deck, so that each comes about equally often."""
    deck = [
        *(Fault("kill", name) for name in [*SERVICES, *["processor", "alerting", "gateway"] * 3]),
        *(Fault(kind, name) for kind in ("cut", "stall") for name in LINKS),
        *(Fault("step_clock", sign * step_s) for sign in (1, -1) for step_s in (3, 4000, 90_000)),
        *[Fault("stop_influxdb"), Fault("wipe_influxdb"), Fault("fill_disk")] * 4,
        *(Fault("damage", name) for name in SIDE_FILES * 2),
    ]
    hand = []
    while count:
        faults, size = [], min(count, rng.randint(1, MOST_AT_ONCE))
        while len(faults) < size:
            # Only one to a deck, since it takes most of a minute to notice.
            rare = Fault("abandon", rng.choice(SERVICES))
            hand = hand or rng.sample([*deck, rare], len(deck) + 1)
            if hand[-1] in faults:
                break
            faults.append(hand.pop())
        count -= len(faults)
        yield faults


def run_trial(folder, port, rounds, rng, say=print):
    """Returns how much was checked, or raises `AssertionError`."""
    with Rig(folder, port, rng) as rig:
        rig.start()
        with Users(rig.plant, rig.page_port) as users:
            _await_recovery(rig, users)
            slowest_s = 0
            for faults in rounds:
                say(", ".join(map(str, faults)))
                _inflict(rig, users, faults, rng)
                slowest_s = max(slowest_s, _await_recovery(rig, users))
            return audit(rig, users) | {"seconds for the slowest recovery": round(slowest_s)}


def _inflict(rig, users, faults, rng):
    # The alert then changes at some moment among the faults.
    users.want_alert = not users.want_alert
    with ExitStack() as lasting:
        for kind, target in faults:
            time.sleep(rng.uniform(0, LONGEST_GAP_S))
            lasting.enter_context(getattr(rig, kind)(target))
        time.sleep(rng.uniform(0, LONGEST_HOLD_S))


def _await_recovery(rig, users):
    """Returns the seconds that it took."""
    started, seen, served = time.monotonic(), len(users.measurements), len(users.served)
    while lacking := _lacking(rig, users, seen, served):
        assert rig.up.process.poll() is None, rig.up.stderr[-2000:]
        assert not users.failures, users.failures
        assert time.monotonic() < started + PATIENCE_S, f"no recovery: {lacking}"
        time.sleep(0.2)
    return time.monotonic() - started


def _lacking(rig, users, seen, served):
    new = [each for each in users.measurements[seen:] if each.HasField("extinction")]
    if idle := {"cameras", "spectrometers"} - {each.source for each in new}:
        return f"no new measurement of {idle}"
    if len(users.served) == served:
        return "the gateway serves no new estimate"
    states = [state for name, state in rig.hook.heard if name == "high_extinction"]
    if (states[-1:] == ["firing"]) != users.want_alert:
        return "the newest calibration has not led to a notification"
    alerts = {each.alert.id: each.alert for each in list(users.events)}.values()
    unreachable = [
        each.summary
        for each in alerts
        if each.name == "service_unreachable" and not each.HasField("end_time")
    ]
    return unreachable or rig.unsalvaged() or rig.problems()
