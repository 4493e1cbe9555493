from datetime import timedelta

import pytest

from slantpath.alerting.rules import RuleEvaluator
from slantpath.alerting.status import Answer, Status
from slantpath.alerting.verdicts import Condition
from slantpath.api.times import to_timestamp
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.status_pb2 import GetStatusResponse
from slantpath.config.alert_rules import Rules
from slantpath.config.loading import load_plant
from slantpath.errors import InputError
from tests.support.plants import MINUTE, NOON, demo_plant


@pytest.fixture
def judge():
    return RuleEvaluator(demo_plant(), Rules())


def estimate(*each_pct, level="instruments", flags=(), time=NOON):
    sources = [{"extinction_pct": pct, "uncertainty_pct": 0.5} for pct in each_pct]
    mean = {"extinction_pct": sum(each_pct) / len(each_pct)}
    return Estimate(
        time=to_timestamp(time),
        level=level,
        path_m=1000,
        sources=sources,
        extinction=mean,
        flags=flags,
    )


def on(name, verdicts):
    return next((each.condition for each in verdicts if each.key.name == name), None)


@pytest.mark.parametrize(
    ("evidence", "expected"),
    [
        (estimate(21), Condition.BREACHED),
        (estimate(18), Condition.LINGERING),
        (estimate(16), Condition.CLEAR),
        (estimate(5, level="weather"), None),
        (estimate(30, level="aod"), None),
        (estimate(-1), None),
        (estimate(-1, 30, flags=["instruments_disagree"]), Condition.BREACHED),
        (estimate(5, 25, flags=["instruments_disagree"]), Condition.LINGERING),
    ],
)
def test_only_sound_instruments_speak_for_the_air(judge, evidence, expected):
    assert on("high_extinction", judge.of_estimate(evidence)) == expected


def test_a_rise_is_remembered_over_a_restart_but_not_over_a_night(judge):
    judge.of_estimate(estimate(5))
    restarted = RuleEvaluator(demo_plant(), Rules())
    restarted.restore(judge.snapshot())

    soon, next_day = (estimate(9, time=NOON + minutes * MINUTE) for minutes in (20, 900))

    assert on("extinction_rising", restarted.of_estimate(soon)) == Condition.BREACHED
    assert on("extinction_rising", judge.of_estimate(next_day)) is None


def test_a_service_that_falls_silent_does_not_empty_its_disk(judge):
    def answer(used_bytes):
        disk = {"used_bytes": used_bytes, "free_bytes": 100 - used_bytes}
        return Answer(GetStatusResponse(disk=disk), (0, 0))

    both = Status({"processor": answer(95), "validator": answer(10)})
    one = Status({"validator": answer(10)}, silent={"processor": "no answer"})

    assert on("disk_filling", judge.of_status(both, NOON)) == Condition.BREACHED
    assert on("disk_filling", judge.of_status(one, NOON + MINUTE)) is None


def test_a_service_gets_time_to_start(judge):
    absent = Status(silent={"processor": "no answer"})

    seen = [judge.of_status(absent, NOON + timedelta(seconds=s)) for s in (0, 60, 90)]

    assert [on("service_unreachable", each) for each in seen] == [None, None, Condition.BREACHED]


def test_one_key_of_a_rule_can_be_set_alone(plant_file):
    path = plant_file({"alerting.rules.high_extinction.threshold": 2})

    rule = load_plant(path).alerting.rules.high_extinction

    assert (rule.threshold, rule.hysteresis, rule.severity) == (2, 0.3, "critical")


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("high_extintion", {}, "did you mean high_extinction"),
        ("high_extinction", 20, "should be a section"),
        ("high_extinction.threshold", 120, "less than 100"),
        ("high_extinction.threshold", "much", "valid number"),
        ("high_extinction.hysteresis", 20, "below the threshold"),
        ("disk_filling.duration_s", -1, "greater than or equal to 0"),
        ("disk_filling.severity", "dire", "'critical'"),
    ],
)
def test_a_wrong_rule_is_refused_with_its_key_and_line(plant_file, key, value, words):
    path = plant_file({f"alerting.rules.{key}": value})
    lines = [line.strip() for line in path.read_text().splitlines()]
    line = 1 + next(n for n, text in enumerate(lines) if text.startswith(key.split(".")[-1] + ":"))

    with pytest.raises(InputError, match=f"line {line}: alerting.rules.{key}: .*{words}"):
        load_plant(path)
