"""Runs each rule on the measurements, estimates and status that it concerns."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from pydantic import ValidationError

from slantpath.alerting.rules import air, calibration, instruments, readings, system, upkeep
from slantpath.alerting.rules.memory import Memory, RecentReadings
from slantpath.alerting.rules.services import ServiceMonitor
from slantpath.alerting.status import Status
from slantpath.alerting.verdicts import Condition, Key, Verdict
from slantpath.api.v1.cooler_pb2 import ReadCoolerResponse
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.config.alert_rules import Rules
from slantpath.config.devices import Cooler
from slantpath.config.plant import Plant
from slantpath.config.registry import instrument
from slantpath.runtime.daylight import is_daylight

OF_A_DEVICE = ("service_unreachable", "device_unavailable", "cooler_temperature")


class RuleEvaluator:
    def __init__(self, plant: Plant, rules: Rules) -> None:
        self.rules = rules
        self._plant = plant
        self._memory = Memory()
        self._services = ServiceMonitor(plant)
        self._polled = False
        self._quiet_since: dict[str, datetime] = {}
        self._intervals_s = {s: each.interval_s for s, each in plant.instruments.fitted.items()}
        self._causes = {
            source: _causes_of_no_reading(plant, source) for source in self._intervals_s
        }

    def of_measurement(self, measurement: Measurement) -> list[Verdict]:
        source, memory = measurement.source, self._memory
        if source not in self._intervals_s:
            return []
        self._quiet_since.pop(source, None)
        # A poll knows the coolers better. Stored history has only what the readings say.
        verdicts = [] if self._polled else self._note_troubles(self._coolers_in(measurement))
        causes = self._causes[source]
        verdicts += readings.judge_reading(
            measurement,
            memory.records.setdefault(source, RecentReadings()),
            self._intervals_s[source],
            [key for key in causes if key in memory.troubles],
            causes,
            self.rules,
        )
        return self._enabled([*verdicts, self._unusual(measurement)])

    def of_estimate(self, estimate: Estimate) -> list[Verdict]:
        rules, memory, simulated = self.rules, self._memory, estimate.simulated
        verdicts = [instruments.instruments_disagree(estimate, rules.instruments_disagree)]
        verdicts.append(instruments.dirty_window(estimate))
        if span := air.span_pct(estimate):
            verdicts.append(air.high_extinction(span, simulated, rules.high_extinction))
            minute = estimate.time.seconds // 60
            window = range(minute - air.RISE_WINDOW_MIN, minute + 1)
            lowest = {m: pct for m, pct in memory.lowest_pct.items() if m in window}
            if estimate.level != memory.level:
                lowest, memory.level = {}, estimate.level
            if lowest:
                rule = rules.extinction_rising
                verdicts.append(air.extinction_rising(span, min(lowest.values()), simulated, rule))
            memory.lowest_pct = lowest | {minute: min(span[1], lowest.get(minute, span[1]))}
        return self._enabled(verdicts)

    def of_status(self, status: Status, now: datetime) -> list[Verdict]:
        rules, self._polled = self.rules, True
        if status.daily_means is not None:
            self._memory.usual_per_km = air.usual_per_km(status.daily_means, now)
        coolers = [
            instruments.cooler_temperature(name, cooler, rules.cooler_temperature)
            for name, cooler in status.coolers.items()
        ]
        verdicts = [
            *self._note_troubles([*coolers, *self._services.outages(status, now, rules)]),
            *self._services.machines(status, self._memory, rules),
            self._services.refusals(status, now, self._memory, rules),
            *self._missing_cycles(status, now),
            *self._on_record(status, now),
            *upkeep.judge_upkeep(status.answers, self._intervals_s, rules),
            upkeep.certificate_ending(status),
            upkeep.no_estimate(status.answers, self._causes),
        ]
        return [
            replace(each, simulated=each.simulated or self._is_simulated(each.key.subject))
            for each in self._enabled(verdicts)
        ]

    def snapshot(self) -> bytes:
        return self._memory.model_dump_json().encode()

    def restore(self, snapshot: bytes) -> None:
        """Load the rules' memory. An unreadable one is dropped: an hour's readings replace it."""
        with suppress(ValidationError):
            self._memory = Memory.model_validate_json(snapshot)

    def _enabled(self, verdicts: Iterable[Verdict | None]) -> list[Verdict]:
        return [each for each in verdicts if each and self.rules.named(each.key.name).enabled]

    def _note_troubles(self, verdicts: Iterable[Verdict | None]) -> list[Verdict]:
        """Remember which of these verdicts are breaches, and return those that are not None."""
        given = list(filter(None, verdicts))
        self._memory.troubles -= {each.key for each in given}
        self._memory.troubles |= {v.key for v in given if v.condition == Condition.BREACHED}
        return given

    def _coolers_in(self, measurement: Measurement) -> Iterator[Verdict]:
        if not (units := self._plant.instruments.spectrometers):
            return
        cycle = measurement.raw.spectrometers
        for name, unit in ((units.near.cooler, cycle.near), (units.far.cooler, cycle.far)):
            if name and unit.HasField("temperature_c"):
                cooler = ReadCoolerResponse(
                    temperature_c=unit.temperature_c,
                    set_point_c=self._plant.device(name, Cooler).set_point_c,
                    simulated=measurement.simulated,
                )
                yield instruments.cooler_temperature(name, cooler, self.rules.cooler_temperature)

    def _unusual(self, measurement: Measurement) -> Verdict | None:
        records, usual = self._memory.records, self._memory.usual_per_km
        multiples = {
            source: record.per_km / usual[source]
            for source, interval_s in self._intervals_s.items()
            if source in usual
            and (record := records.get(source))
            and record.per_km is not None
            and abs(measurement.time.seconds - record.last_s) <= readings.break_s(interval_s)
        }
        if measurement.source not in multiples:
            return None
        rule = self.rules.unusual_extinction
        return air.unusual_extinction(list(multiples.values()), measurement.simulated, rule)

    def _missing_cycles(self, status: Status, now: datetime) -> Iterator[Verdict]:
        """A verdict for each instrument that should measure, but gives not even rejections."""
        processor = status.answers.get("processor")
        night = not is_daylight(self._plant, now)
        for source, interval_s in self._intervals_s.items():
            causes = self._causes[source]
            paused = processor is None or source in processor.report.paused_instruments
            if night or paused or self._memory.troubles.intersection(causes):
                self._quiet_since.pop(source, None)
                continue
            since = self._quiet_since[source] = min(self._quiet_since.get(source, now), now)
            quiet_s = (now - since).total_seconds()
            rule, why = self.rules.no_valid_reading, "the processor reports no cycle"
            verdict = instruments.no_valid_reading(source, quiet_s / 60, why, False, rule)
            if verdict and quiet_s > readings.MIN_FAILED_CYCLES * interval_s:
                yield replace(verdict, causes=causes)

    def _on_record(self, status: Status, now: datetime) -> Iterator[Verdict]:
        """The verdicts on the stored calibrations, proposals and residuals."""
        rules, versions = self.rules, status.calibrations or ()
        yield from calibration.dark_level_drift(versions, rules.dark_level_drift)
        if self._plant.instruments.spectrometers:
            yield from calibration.spectral_ratio(versions, now, rules)
        if status.proposals is not None:
            rule = rules.reference_awaiting_approval
            yield calibration.reference_awaiting_approval(status.proposals, now, rule)
        yield from system.model_drift(status.residuals or (), now, rules.model_drift)

    def _is_simulated(self, subject: str) -> bool:
        if device := self._plant.devices.get(subject):
            return device.backend.simulated
        uses = self._plant.instruments.device_uses()
        return any(self._is_simulated(name) for key, name, _ in uses if key[0] == subject)


def _causes_of_no_reading(plant: Plant, source: str) -> tuple[Key, ...]:
    """The alerts that would explain why an instrument gives no valid reading."""
    devices = plant.instruments.fitted[source].essential_devices()
    pointing = instrument(source).pointing
    return (
        Key("service_unreachable", "processor"),
        Key("damaged_file", "processor"),
        *([Key(pointing.rule, source)] if pointing else []),
        *(Key(rule, device) for device in devices for rule in OF_A_DEVICE),
    )
