"""The rules and the state machine, kept on disk, and safe to share between threads."""

import json
import math
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy

from slantpath.alerting import silences
from slantpath.alerting.evidence import KINDS, Evidence, Position, kind_of, position_of
from slantpath.alerting.machine import Machine
from slantpath.alerting.rules import RuleEvaluator
from slantpath.alerting.states import OpenAlert, Timing, in_force, part_of
from slantpath.alerting.status import Status
from slantpath.alerting.store import Store
from slantpath.alerting.verdicts import Verdict
from slantpath.api.times import to_microseconds, to_timestamp
from slantpath.api.v1.alerting_pb2 import Alert, CreateSilenceRequest, Silence
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.config.alert_rules import Rules
from slantpath.config.plant import Plant
from slantpath.errors import LimitError, NotFoundError
from slantpath.runtime.clock import JUMP_US, Clock
from slantpath.runtime.logs import log

FIRST_LOOK_BACK_US = 15 * 60 * 10**6


def verdicts_of(evaluator: RuleEvaluator, evidence: Evidence) -> list[Verdict]:
    if isinstance(evidence, Estimate):
        return evaluator.of_estimate(evidence)
    return evaluator.of_measurement(evidence)


class Engine:
    def __init__(self, plant: Plant, store: Store, clock: Clock) -> None:
        self.store = store
        self._plant = plant
        self._clock = clock
        self._rules = plant.alerting.rules
        self._evaluator = RuleEvaluator(plant, self._rules)
        self._lock = threading.Lock()
        # The clock may have come back while the service was down.
        self._latest_us: float = math.inf
        self._parts = [*plant.service_names, *plant.instruments.fitted]
        gone = set(json.loads(store.memory().get("parts", b"[]"))) - set(self._parts)
        self._load()
        with self._changing() as now_us:
            self._take_back(now_us)
            why = "Its subject has left the plant"
            self._machine.withdraw(lambda key: part_of(key.subject) in gone, why, now_us)
            self._end_disabled(now_us)

    def take(self, batch: Iterable[Evidence]) -> None:
        """Judge measurements and estimates, each at its own time."""
        with self._changing():
            for evidence in batch:
                self.positions[kind_of(evidence)] = position = position_of(evidence)
                try:
                    verdicts = verdicts_of(self._evaluator, evidence)
                except Exception:
                    # It would fail each time, and no later evidence would ever be judged.
                    log.exception("cannot judge", of=kind_of(evidence), sequence=evidence.sequence)
                else:
                    self._machine.judge(verdicts, position.time_us)

    def take_status(self, status: Status) -> None:
        with self._changing() as now_us:
            self._pass_time(now_us, self._evaluator.of_status(status, self._clock.now()))

    def use(self, rules: Rules) -> None:
        with self._changing() as now_us:
            self._rules = self._machine.rules = self._evaluator.rules = rules
            self._end_disabled(now_us)

    def alerts(self) -> tuple[list[Alert], int]:
        """The open alerts, and the sequence of the last event that they reflect."""
        with self._lock:
            alerts = [deepcopy(opened.alert) for opened in self._machine.open.values()]
            return alerts, self.store.last_sequence

    def firing(self) -> list[Alert]:
        """The open alerts that the receivers were told of."""
        return [alert for alert in self.alerts()[0] if alert.notified]

    def acknowledge(self, alert_id: int, author: str, comment: str) -> Alert:
        silences.check_texts(required={"author": author}, optional={"comment": comment})
        with self._changing() as now_us:
            return self._machine.acknowledge(alert_id, author, comment, now_us)

    def silences(self) -> list[Silence]:
        now_us = self._now_us()
        return [silence for silence in self.store.silences(now_us) if in_force(silence, now_us)]

    def silence(self, request: CreateSilenceRequest) -> Silence:
        silence = silences.requested(request, self._parts, self._now_us())
        with self._changing() as now_us:
            if sum(in_force(s, now_us) for s in self._machine.silences) >= silences.MAX_SILENCES:
                raise LimitError(f"{silences.MAX_SILENCES} silences are in force; end one first")
            silence.id = self.store.next_silence_id()
            self._machine.silences.append(deepcopy(silence))
            self._pass_time(now_us)
        return silence

    def end_silence(self, silence_id: int) -> Silence:
        with self._changing() as now_us:
            for silence in self._machine.silences:
                if silence.id == silence_id and in_force(silence, now_us):
                    silence.end_time.CopyFrom(to_timestamp(now_us))
                    self._pass_time(now_us)
                    return silence
            raise NotFoundError(
                f"no silence in force has the id {silence_id}; "
                "`slantpath alerts silences` lists them"
            )

    def _now_us(self) -> int:
        return to_microseconds(self._clock.now())

    def _pass_time(self, now_us: int, verdicts: Iterable[Verdict] = ()) -> None:
        self._machine.present_us = now_us
        self._machine.judge(verdicts, now_us)

    def _take_back(self, now_us: int) -> None:
        """What a salvaged file has lost of the machine's state, its events still tell."""
        last_id, alerts = self.store.in_events()
        self._machine.last_id = max(self._machine.last_id, last_id)
        for opened in (OpenAlert(alert, now_us, now_us) for alert in alerts):
            self._machine.open.setdefault(opened.key, opened)

    def _end_disabled(self, now_us: int) -> None:
        enabled = {name for name, rule in self._rules if rule.enabled}
        self._machine.withdraw(lambda key: key.name not in enabled, "Its rule is off", now_us)

    @contextmanager
    def _changing(self) -> Iterator[int]:
        """Lock the engine and yield the time in µs. Changes are stored, or on an error undone."""
        with self._lock:
            try:
                now_us = self._now_us()
                if now_us + JUMP_US < self._latest_us:
                    self._machine.undo_clock_jump(now_us, self.store.silences(now_us))
                self._latest_us = now_us
                yield now_us
                self._save(now_us)
            except Exception:
                self._load()
                raise

    def _save(self, now_us: int) -> None:
        machine = self._machine
        facts = {"positions": self.positions, "last_id": machine.last_id, "parts": self._parts}
        memory = {name: json.dumps(fact).encode() for name, fact in facts.items()}
        memory["judge"] = self._evaluator.snapshot()
        self.store.save(machine.take_events(), machine.open.values(), machine.silences, memory)
        before_us = min(now_us, machine.present_us)
        machine.silences = [s for s in machine.silences if to_microseconds(s.end_time) > before_us]

    def _load(self) -> None:
        memory, plant = self.store.memory(), self._plant
        first = dict.fromkeys(KINDS, (0, self._now_us() - FIRST_LOOK_BACK_US))
        positions = json.loads(memory.get("positions", b"null")) or first
        self.positions = {kind: Position(*pair) for kind, pair in positions.items()}
        if "judge" in memory:
            self._evaluator.restore(memory["judge"])
        since_us = min(self._now_us(), *(each.time_us for each in self.positions.values()))
        self._machine = Machine(
            plant.name,
            self._rules,
            Timing.of(plant),
            {opened.key: opened for opened in self.store.open_alerts()},
            self.store.silences(since_us),
            json.loads(memory.get("last_id", b"0")),
        )
