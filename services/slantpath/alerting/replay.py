"""What some rules would have made of stored measurements and estimates."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from statistics import median

from slantpath.alerting.engine import verdicts_of
from slantpath.alerting.evidence import Evidence, in_order
from slantpath.alerting.machine import Machine
from slantpath.alerting.rules import RuleEvaluator
from slantpath.alerting.states import Timing
from slantpath.api.times import to_microseconds
from slantpath.api.v1.alerting_pb2 import Alert
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.config.plant import Plant

PACE_SAMPLE = 200


@dataclass(frozen=True)
class Replay:
    alerts: list[Alert]
    """The alerts that the receivers would have been told of, with their figures of that moment."""
    measurement_count: int
    estimate_count: int


def replay(
    plant: Plant, measurements: Iterable[Measurement], estimates: Iterable[Estimate]
) -> Replay:
    evidence, rules = in_order(measurements, estimates), plant.alerting.rules
    first = list(islice(evidence, PACE_SAMPLE))
    evaluator = RuleEvaluator(plant, rules)
    machine = Machine(plant.name, rules, Timing.of(plant, _cycle_s(first)))
    heard: dict[int, Alert] = {}
    counts = {Measurement: 0, Estimate: 0}
    for each in chain(first, evidence):
        counts[type(each)] += 1
        machine.judge(verdicts_of(evaluator, each), to_microseconds(each.time))
        for alert in (event.alert for event in machine.take_events() if event.notify):
            if alert.id in heard:
                heard[alert.id].state = alert.state
                heard[alert.id].end_time.CopyFrom(alert.end_time)
            else:
                heard[alert.id] = alert
    return Replay(list(heard.values()), counts[Measurement], counts[Estimate])


def _cycle_s(evidence: Iterable[Evidence]) -> float:
    """The slowest source's median interval in s. History may be coarser than today's settings."""
    times: dict[str, list[int]] = {}
    for each in evidence:
        times.setdefault(getattr(each, "source", ""), []).append(each.time.seconds)
    steps = ([b - a for a, b in pairwise(each)] for each in times.values())
    return max((median(each) for each in steps if len(each) > 2), default=0)
