"""Turns verdicts into alerts and their events. It has no clock and no storage."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from slantpath.alerting import states
from slantpath.alerting.states import Change, OpenAlert, Timing
from slantpath.alerting.verdicts import Condition, Key, Verdict
from slantpath.api.times import to_microseconds, to_timestamp
from slantpath.api.v1.alerting_pb2 import Acknowledgement, Alert, AlertEvent, Silence
from slantpath.config.alert_rules import Rules
from slantpath.errors import NotFoundError
from slantpath.runtime.clock import JUMP_US


@dataclass
class Machine:
    plant: str
    rules: Rules
    timing: Timing
    open: dict[Key, OpenAlert] = field(default_factory=dict)
    silences: list[Silence] = field(default_factory=list)
    last_id: int = 0
    present_us: int = 0
    """The latest time known. Evidence that arrives late meets the silences of this time."""
    _events: list[AlertEvent] = field(default_factory=list, init=False)

    def take_events(self) -> list[AlertEvent]:
        events, self._events = self._events, []
        return events

    def judge(self, verdicts: Iterable[Verdict], now_us: int) -> None:
        """Take the verdicts of one instant. With none, it only lets the time pass."""
        self.present_us = max(self.present_us, now_us)
        last_known_id = self.last_id
        seen = {v.key for v in verdicts if self._take(v, now_us)}
        for opened in self.open.values():
            changes = self._update_suppression(opened, opened.key in seen)
            if opened.alert.id > last_known_id:
                changes = [Change.PENDING]
            self._advance(opened, changes, now_us)

    def undo_clock_jump(self, now_us: int, unended: Iterable[Silence]) -> None:
        """Repair the silences and the times after a clock that was ahead has come back.

        A silence that began meanwhile begins now, and those in `unended`, which the jump had ended,
        go on.
        """
        known = {silence.id for silence in self.silences}
        self.silences += [silence for silence in unended if silence.id not in known]
        for silence in self.silences:
            if (ahead_us := to_microseconds(silence.start_time) - now_us) > JUMP_US:
                silence.start_time.CopyFrom(to_timestamp(now_us))
                silence.end_time.CopyFrom(
                    to_timestamp(to_microseconds(silence.end_time) - ahead_us)
                )
        self.present_us = min(self.present_us, now_us)
        for opened in self.open.values():
            if opened.changed_us > now_us + JUMP_US:
                opened.changed_us = now_us

    def withdraw(self, unwanted: Callable[[Key], bool], why: str, now_us: int) -> None:
        """End the alerts for which no evidence will ever come."""
        for opened in [each for key, each in self.open.items() if unwanted(key)]:
            opened.alert.summary = f"{why}. It was: {opened.alert.summary}"
            firing = opened.alert.state == Change.FIRING
            self._end(opened, Change.RESOLVED if firing else Change.CLEARED, now_us)

    def acknowledge(self, alert_id: int, author: str, comment: str, now_us: int) -> Alert:
        for opened in self.open.values():
            if opened.alert.id == alert_id:
                word = Acknowledgement(time=to_timestamp(now_us), author=author, comment=comment)
                opened.alert.acknowledgement.CopyFrom(word)
                return self._record(opened, Change.ACKNOWLEDGED, now_us).alert
        raise NotFoundError(f"no open alert has the id {alert_id}; `slantpath alerts` lists them")

    def _take(self, verdict: Verdict, now_us: int) -> bool:
        """Open, update or end the verdict's alert, and return whether one is open afterwards."""
        rule, opened = self.rules.named(verdict.key.name), self.open.get(verdict.key)
        if opened is None:
            if verdict.condition is not Condition.BREACHED or not rule.enabled:
                return False
            opened = self.open[verdict.key] = self._begin(verdict, now_us)
        alert = opened.alert
        if not alert.notified:
            # Receivers route by it, and a resolution must go where its alert went.
            alert.severity = rule.severity
        alert.action, alert.summary = rule.action, verdict.summary or alert.summary
        if verdict.value is not None:
            alert.value = verdict.value
        if end := states.ending(alert.state, verdict.condition):
            self._end(opened, end, now_us)
            return False
        opened.lasted_s += states.counted_s(opened.seen_us, now_us, self.timing)
        opened.seen_us, opened.causes = now_us, verdict.causes
        return True

    def _begin(self, verdict: Verdict, now_us: int) -> OpenAlert:
        self.last_id += 1
        alert = Alert(
            id=self.last_id,
            plant=self.plant,
            name=verdict.key.name,
            subject=verdict.key.subject,
            state=Change.PENDING,
            simulated=verdict.simulated,
            start_time=to_timestamp(now_us),
        )
        return OpenAlert(alert, seen_us=now_us, changed_us=now_us)

    def _update_suppression(self, opened: OpenAlert, seen_now: bool) -> list[Change]:
        """Set or clear the cause and the silence that keep an alert back. Returns the changes."""
        alert, changes = opened.alert, []
        cause = states.cause_of(opened, self.open)
        silence = states.silence_of(opened.key, self.silences, self.present_us)
        if cause and cause.state == Change.FIRING:
            # What the cause leaves behind must last by itself to be worth an alert.
            opened.lasted_s = 0.0
        opened.confirmed = cause is None and (opened.confirmed or seen_now)
        if cause or opened.confirmed:
            if bool(cause) != bool(alert.cause_id):
                changes.append(Change.HELD_BACK if cause else Change.RELEASED)
            alert.cause_id = cause.id if cause else 0
        if bool(silence) != bool(alert.silence_id):
            changes.append(Change.SILENCED if silence else Change.UNSILENCED)
        alert.silence_id = silence.id if silence else 0
        return changes

    def _advance(self, opened: OpenAlert, changes: list[Change], now_us: int) -> None:
        alert = opened.alert
        events = [self._record(opened, change, now_us) for change in changes]
        duration_s = self.rules.named(alert.name).duration_s
        if alert.state == Change.PENDING and states.is_due(opened, duration_s, now_us, self.timing):
            alert.state = Change.FIRING
            alert.fire_time.CopyFrom(to_timestamp(max(now_us, opened.changed_us)))
            events.append(self._record(opened, Change.FIRING, now_us))
        notifiable = alert.state == Change.FIRING and not (alert.cause_id or alert.silence_id)
        if notifiable and not alert.notified:
            alert.notified = events[-1].alert.notified = events[-1].notify = True

    def _end(self, opened: OpenAlert, state: Change, now_us: int) -> None:
        alert = self.open.pop(opened.key).alert
        alert.state = state
        alert.end_time.CopyFrom(to_timestamp(max(now_us, opened.changed_us)))
        self._record(opened, state, now_us).notify = alert.notified

    def _record(self, opened: OpenAlert, change: Change, now_us: int) -> AlertEvent:
        # Evidence can be older than an acknowledgement, but an alert's events must be in order.
        opened.changed_us = max(now_us, opened.changed_us)
        event = AlertEvent(time=to_timestamp(opened.changed_us), change=change, alert=opened.alert)
        self._events.append(event)
        return event
