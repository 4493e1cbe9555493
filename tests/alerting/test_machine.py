import pytest
from hypothesis import given
from hypothesis import strategies as st

from slantpath.alerting.machine import Machine
from slantpath.alerting.states import Timing
from slantpath.alerting.verdicts import Condition, Key, Verdict
from slantpath.api.times import to_timestamp
from slantpath.api.v1.alerting_pb2 import Silence
from slantpath.config.alert_rules import Rules

BREACHED, LINGERING, CLEAR = Condition
DUST, DEAD = Key("high_extinction"), Key("service_unreachable", "far-camera")
BLIND = Key("no_valid_reading", "cameras")
MINUTE_US = 60 * 10**6


def machine_with(**durations_s):
    durations_s = dict.fromkeys([DUST.name, DEAD.name, BLIND.name], 120) | durations_s
    rules = Rules.model_validate({n: {"duration_s": s} for n, s in durations_s.items()})
    return Machine("test", rules, Timing(gap_s=180, cause_wait_s=30))


def verdict(key, condition):
    return Verdict(key, condition, causes=(DEAD,) if key == BLIND else ())


def play(machine, script):
    """From verdicts by minute to (minute, rule, change, notify)."""
    for minute, conditions in script.items():
        machine.judge([verdict(*each) for each in conditions.items()], int(minute * MINUTE_US))
    return [(e.time.seconds / 60, e.alert.name, e.change, e.notify) for e in machine.take_events()]


def dust(machine, conditions):
    script = {minute: {DUST: each} if each else {} for minute, each in conditions.items()}
    return [(minute, change, notify) for minute, _, change, notify in play(machine, script)]


def heard(events):
    return [event[:3] for event in events if event[3]]


def test_it_fires_after_its_duration_and_outlasts_the_hysteresis():
    script = dict(enumerate([CLEAR, LINGERING, BREACHED, BREACHED, BREACHED, LINGERING, CLEAR]))
    assert dust(machine_with(), script) == [
        (2, "pending", False),
        (4, "firing", True),
        (6, "resolved", True),
    ]


@pytest.mark.parametrize("after", [LINGERING, CLEAR])
def test_a_spike_tells_no_one(after):
    events = dust(machine_with(), {0: BREACHED, 1: BREACHED, 2: after})
    assert events == [(0, "pending", False), (2, "cleared", False)]


def test_a_night_neither_counts_as_duration_nor_resolves():
    script = {0: BREACHED, 1: BREACHED, 300: None, 700: BREACHED, 701: BREACHED, 9000: None}
    assert dust(machine_with(), script) == [(0, "pending", False), (701, "firing", True)]


def test_a_clock_that_is_set_back_does_not_turn_the_story_round():
    events = dust(machine_with(), {60: BREACHED, 0: BREACHED, 2: BREACHED, 3: CLEAR})
    assert events == [(60, "pending", False), (60, "firing", True), (60, "resolved", True)]


def test_a_cause_that_comes_a_moment_later_gives_the_only_alert():
    both = {BLIND: BREACHED, DEAD: BREACHED}
    script = {0: {BLIND: BREACHED}, 0.25: {DEAD: BREACHED}, 1: both, 3: both, 4: {DEAD: CLEAR}}
    events = play(machine_with(no_valid_reading=0), script | {4.5: {}, 5: {BLIND: CLEAR}})
    assert heard(events) == [(3, DEAD.name, "firing"), (4, DEAD.name, "resolved")]


def test_what_outlasts_its_cause_by_its_own_duration_is_heard():
    script = {minute: {DEAD: BREACHED, BLIND: BREACHED} for minute in range(5)}
    script |= {minute: {DEAD: CLEAR, BLIND: BREACHED} for minute in range(5, 9)}
    assert heard(play(machine_with(), script))[2:] == [(6, BLIND.name, "firing")]


def test_of_two_that_explain_each_other_one_is_heard():
    machine = machine_with()
    pair = [Verdict(DUST, BREACHED, causes=(DEAD,)), Verdict(DEAD, BREACHED, causes=(DUST,))]
    for minute in range(5):
        machine.judge(pair, minute * MINUTE_US)
    assert sum(event.notify for event in machine.take_events()) == 1


def silenced(until_minute, **matching):
    machine = machine_with()
    period = {"start_time": to_timestamp(0), "end_time": to_timestamp(until_minute * MINUTE_US)}
    machine.silences = [Silence(id=1, **period, **matching)]
    return machine


def test_what_still_fires_when_a_silence_ends_is_heard_then():
    events = dust(silenced(10, name=DUST.name), {0: BREACHED, 2: BREACHED, 10: None, 11: CLEAR})
    assert events[1:] == [(2, "firing", False), (10, "unsilenced", True), (11, "resolved", True)]


@pytest.mark.parametrize(
    ("matching", "notifications"),
    [({}, 0), ({"name": DEAD.name}, 0), ({"subject": "near-camera"}, 2), ({"name": DUST.name}, 2)],
)
def test_a_silence_covers_its_rule_and_subject(matching, notifications):
    script = {0: {DEAD: BREACHED}, 2: {DEAD: BREACHED}, 3: {DEAD: CLEAR}}
    assert len(heard(play(silenced(10, **matching), script))) == notifications


def test_an_instruments_silence_covers_its_reasons():
    machine = silenced(10, subject="cameras")
    machine.judge([Verdict(Key("many_rejections", "cameras/saturated"), BREACHED)], 0)
    assert [event.alert.silence_id for event in machine.take_events()] == [1]


@given(st.lists(st.dictionaries(st.sampled_from([DEAD, BLIND]), st.sampled_from(Condition))))
def test_receivers_hear_of_each_alert_once_and_of_its_end_once(steps):
    machine = silenced(4)
    machine.rules = machine_with(no_valid_reading=0, service_unreachable=60).rules
    for minute, conditions in enumerate([*steps, {DEAD: CLEAR, BLIND: CLEAR}]):
        machine.judge([verdict(*each) for each in conditions.items()], minute * MINUTE_US)
    stories = {}
    for event in machine.take_events():
        stories.setdefault(event.alert.id, []).extend([event.alert.state] * event.notify)
    assert all(story in ([], ["firing", "resolved"]) for story in stories.values())
    assert not machine.open
