"""The steps from a plant.yaml to a first value, each with how it stands."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from slantpath.alerting.status import Answer, ask_status, widest_clock_gap
from slantpath.api.calibration import CalibrationClient
from slantpath.api.processor import ProcessorClient
from slantpath.api.status import StatusClient
from slantpath.api.times import iso, to_datetime
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.config.camera_backends import Camera, ReplayCamera
from slantpath.config.mounts import Mount
from slantpath.config.plant import Plant
from slantpath.config.registry import instrument, plural
from slantpath.config.security import Role
from slantpath.errors import NotFoundError, SlantpathError
from slantpath.processor.answers import current_for
from slantpath.processor.calibrations import Calibrations
from slantpath.processor.instruments.cameras.reference import MIN_READINGS
from slantpath.runtime.clock import SystemClock
from slantpath.runtime.initial_calibrations import can_stand, refused_drafts
from slantpath.studies.frames.drift import drift_fault
from slantpath.studies.results import Reason

MAX_CLOCK_GAP_S = 0.05
REFERENCE_PERIOD = timedelta(hours=1)
# The calibrations and checks of each device, with their commands. Values come without them.
ADVISED = {
    "dark_check": "dark",
    "homogeneity_check": "homogeneity",
    "spectrometer_dark": "spectrometer-dark",
    "linearity": "linearity",
}
# These reasons say nothing against the reading itself.
UNCALIBRATED = (Reason.NO_CALIBRATION, *instrument("cameras").unfit_reasons)
NOT_FOR_AIMING = (Reason.DEVICE_UNAVAILABLE, Reason.NOT_SIMULTANEOUS, Reason.IMPLAUSIBLE)


class Item(NamedTuple):
    name: str
    state: Literal["ok", "advised", "missing"]
    detail: str
    remedy: str = ""


class Checklist:
    def __init__(self, plant: Plant, options: str) -> None:
        """`options` are added to each command that a remedy names."""
        self._plant = plant
        self._options = options
        self._clock = SystemClock()

    def items(self) -> Iterator[Item]:
        yield from self._settings()
        with ThreadPoolExecutor(len(self._plant.service_names)) as pool:
            names = self._plant.service_names
            outcomes = dict(zip(names, pool.map(self._ask, names), strict=True))
        answers = {name: each for name, each in outcomes.items() if isinstance(each, Answer)}
        if not answers:
            cause = f"no service answers: {outcomes['processor']}"
            yield Item("services", "missing", cause, self._command("up"))
            return
        yield from self._services(outcomes)
        yield self._clocks(answers)
        if {"processor", "calibration"} <= set(answers):
            for source in self._plant.instruments.fitted:
                yield from self._instrument(source, answers["processor"])

    def _command(self, words: str) -> str:
        return f"slantpath {words}{self._options}"

    def _ask(self, name: str) -> Answer | SlantpathError:
        security = self._plant.security
        try:
            # The gateway may know no other token than the read token.
            reader = security.credentials(min(Role.READ, security.role_at_hand()))
            address = self._plant.address_of(name)
            with StatusClient(address, name, reader.with_environment()) as service:
                # The first call opens the connection, which would blur the clock's reading.
                ask_status(service, self._clock)
                return ask_status(service, self._clock)
        except SlantpathError as error:
            return error

    def _settings(self) -> Iterator[Item]:
        plant = self._plant
        label = " (simulated)" if any(d.backend.simulated for d in plant.devices.values()) else ""
        if fitted := " and ".join(plant.instruments.fitted):
            yield Item("settings", "ok", f"plant {plant.name}{label} has {fitted}")
        else:
            yield Item("settings", "missing", "the plant has no instrument", "add `instruments`")
        for name, mount in plant.devices.items():
            if isinstance(mount, Mount) and not mount.frame_is_known:
                detail = f"{name} has no `base`: it avoids the sun only if level and facing north"
                yield Item(f"{name}.base", "missing", detail, "measure its heading, and enter it")
        if refused := refused_drafts(plant):
            yield Item("initial_calibrations", "advised", refused)

    def _services(self, outcomes: dict[str, Answer | SlantpathError]) -> Iterator[Item]:
        fitted = self._plant.instruments.fitted.values()
        needed = {
            "processor",
            "calibration",
            *(n for each in fitted for n in each.essential_devices()),
        }
        working = []
        for name, outcome in outcomes.items():
            state: Literal["advised", "missing"] = "missing" if name in needed else "advised"
            if isinstance(outcome, SlantpathError):
                yield Item(name, state, str(outcome), self._command(f"serve {name}"))
            elif not outcome.report.problems:
                working.append(name)
            else:
                for each in outcome.report.problems:
                    detail = f"{name}, {each.part}: {each.problem}"
                    yield Item(name, state if each.vital else "advised", detail)
        if working:
            yield Item("services", "ok", f"working: {', '.join(working)}")

    def _clocks(self, answers: dict[str, Answer]) -> Item:
        clocks = {name: each.clock_ahead_s for name, each in answers.items()}
        ahead, behind, gap_s = widest_clock_gap(clocks)
        if gap_s <= MAX_CLOCK_GAP_S:
            return Item("clocks", "ok", "the clocks agree")
        detail = f"the clock of {ahead} is {gap_s:.2f} s ahead of that of {behind}"
        return Item("clocks", "advised", detail, "point both machines at one NTP server")

    def _instrument(self, source: str, processor_status: Answer) -> Iterator[Item]:
        plant, status = self._plant, processor_status.report
        now, paused = to_datetime(status.time), source in status.paused_instruments
        interval = timedelta(seconds=plant.instruments.fitted[source].interval_s)
        with CalibrationClient(plant.address_of("calibration")) as store:
            known = Calibrations([each for each in store.versions() if can_stand(plant, each)])
        with ProcessorClient(plant.address_of("processor")) as processor:
            start = now - max(REFERENCE_PERIOD, 2 * MIN_READINGS * interval)
            recent = list(
                processor.history(start, source=source, include_rejected=True, include_raw=True)
            )
            try:
                value = _value_item(processor.latest(source))
            except NotFoundError as error:
                remedy = self._command(f"pause {source} --minutes 0") if paused else ""
                value = Item(f"{source}.value", "missing", str(error), remedy)
                if recent and recent[-1].rejection.reason in instrument(source).natural_reasons:
                    value = value._replace(state="advised")

        age = now - to_datetime(recent[-1].time) if recent else timedelta.max
        is_current = age <= current_for(interval) and not paused
        steps = [self._reading(recent[-1])] if is_current else []
        stale = list(self._stale_exposures(recent[-1])) if is_current else []
        steps += stale or self._ratio(source, known, _same_setup(recent, interval), now)
        yield from steps
        # What is missing above says already why there is no value.
        if not (is_current and value.state != "ok" and any(each.state != "ok" for each in steps)):
            yield value
        yield from self._advised(source, known, now)
        if any(w.source == source and not w.HasField("cleaned_time") for w in status.windows):
            remedy = f"clean them, and run: {self._command(f'cleaned {source}')}"
            detail = f"no cleaning of the {source}' windows is on record"
            yield Item(f"{source}.cleaning", "advised", detail, remedy)

    def _reading(self, last: Measurement) -> Item:
        source, reason = last.source, last.rejection.reason
        if not reason or reason in (*UNCALIBRATED, *instrument(source).natural_reasons):
            return Item(f"{source}.reading", "ok", f"the {plural(source)} take valid readings")
        settings = self._plant.instruments.fitted[source]
        cameras = [name for _, name, kind in settings.device_uses() if kind == "camera"]
        blamed = [name for name in cameras if name in last.rejection.detail] or cameras
        aims = "; ".join(self._command(f"aim {name}") for name in blamed)
        detail = (
            f"the {plural(source)}' last reading was rejected: {last.rejection.detail} [{reason}]"
        )
        return Item(
            f"{source}.reading", "missing", detail, "" if reason in NOT_FOR_AIMING else aims
        )

    def _stale_exposures(self, last: Measurement) -> Iterator[Item]:
        """The cameras that still run at another exposure than the file's."""
        pair, cameras = last.raw.cameras, self._plant.instruments.cameras
        for station, levels in (
            ((cameras.near, pair.near), (cameras.far, pair.far)) if cameras else ()
        ):
            camera = self._plant.device(station.device, Camera)
            is_set = levels.exposure_ms and not isinstance(camera.backend, ReplayCamera)
            if is_set and not camera.exposes_for(levels.exposure_ms):
                detail = f"{station.device} exposes for {levels.exposure_ms:g} ms, "
                detail += f"and the file says {camera.exposure_ms:g}"
                remedy = (
                    "restart the plant, and wait for its first reading; "
                    "if the camera cannot do that exposure, enter its own"
                )
                yield Item(f"{station.device}.exposure", "missing", detail, remedy)

    def _ratio(
        self, source: str, known: Calibrations, recent: list[Measurement], now: datetime
    ) -> Iterator[Item]:
        declared, last = instrument(source), recent[-1] if recent else Measurement()
        for kind in {"gain_ratio", "spectral_ratio"} & set(declared.calibration_kinds):
            name, words = f"{source}.{kind}", kind.replace("_", " ")
            remedy = self._command("calibration spectral-ratio")
            remedy = self._derivation(recent) if kind == "gain_ratio" else remedy
            if (ratio := known.in_force(kind, now)) is None:
                yield Item(name, "missing", f"the {source} have no {words}", remedy)
            elif last.rejection.reason in declared.unfit_reasons:
                yield Item(name, "missing", last.rejection.detail, f"undo that change; or {remedy}")
            else:
                yield Item(name, "ok", f"the {source} have {words} {ratio.version}")

    def _derivation(self, run: list[Measurement]) -> str:
        """How to make a gain ratio of these readings."""
        if len(run) < MIN_READINGS:
            return f"wait for {MIN_READINGS} valid readings in a row, of which there are {len(run)}"
        start = iso(to_datetime(run[0].time).replace(microsecond=0))
        end = iso(to_datetime(run[-1].time).replace(microsecond=0) + timedelta(seconds=1))
        period = f"--start {start} --end {end} --valid-from {start}"
        command = self._command(f"calibration gain-ratio {period} --reason 'clear air'")
        return f"if the air of the last {len(run)} readings was very clear, run: {command}"

    def _advised(self, source: str, known: Calibrations, now: datetime) -> Iterator[Item]:
        for kind in (each for each in ADVISED if each in instrument(source).calibration_kinds):
            for device in self._plant.sensors(source):
                found, words = known.in_force(kind, now, device), kind.replace("_", " ")
                if found is None or not getattr(getattr(found, kind), "passed", True):
                    detail = f"{device} has {'failed its' if found else 'no'} {words}"
                    remedy = self._command(f"calibration {ADVISED[kind]} {device}")
                    yield Item(f"{device}.{kind}", "advised", detail, remedy)


def _same_setup(recent: list[Measurement], interval: timedelta) -> list[Measurement]:
    """The last readings that lack only a calibration, back to any break or change among them.

    A lens may have been turned in a break.
    """
    run: list[Measurement] = []
    for each in reversed(recent):
        last, later = (run[0], run[-1]) if run else (each, each)
        is_alike = each.raw.setup_digest == last.raw.setup_digest
        is_next = to_datetime(later.time) - to_datetime(each.time) <= current_for(interval)
        has_moved = drift_fault(last.raw.cameras, each.raw.cameras)
        if each.rejection.reason not in UNCALIBRATED or has_moved or not (is_alike and is_next):
            break
        run.append(each)
    return run[::-1]


def _value_item(measured: Measurement) -> Item:
    value, label = measured.extinction, " (simulated)" if measured.simulated else ""
    lost = f"{value.extinction_pct:.1f} ± {value.uncertainty_pct:.1f} %"
    detail = f"the {plural(measured.source)} measure {lost}"
    return Item(f"{measured.source}.value", "ok", f"{detail} over {measured.path_m:g} m{label}")
