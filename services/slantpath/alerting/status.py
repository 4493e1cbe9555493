"""Asks the other services for what the streams do not carry."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Generic, NamedTuple, TypeVar

from slantpath.alerting.field_map import FieldMap, FieldMapper
from slantpath.api.calibration import CalibrationClient
from slantpath.api.cooler import CoolerClient
from slantpath.api.field import FieldClient
from slantpath.api.status import StatusClient
from slantpath.api.times import to_datetime
from slantpath.api.v1.calibration_pb2 import Calibration, Proposal
from slantpath.api.v1.cooler_pb2 import ReadCoolerResponse
from slantpath.api.v1.processor_pb2 import DailyMean
from slantpath.api.v1.status_pb2 import GetStatusResponse
from slantpath.api.v1.validator_pb2 import ResidualSeries
from slantpath.api.validator import ValidatorClient
from slantpath.errors import SlantpathError
from slantpath.runtime.clock import Clock
from slantpath.runtime.host import Host

DEADLINE_S = 3.0
DAYS_REFRESH = timedelta(minutes=10)
RESIDUALS_PERIOD = timedelta(days=365)

Value = TypeVar("Value")


class Answer(NamedTuple):
    report: GetStatusResponse
    clock_ahead_s: tuple[float, float]
    """The least and the most by which its clock can be ahead of this one, given the delay."""


@dataclass(frozen=True)
class Status:
    """What one poll learnt. What could not be learnt is left out, or None."""

    answers: dict[str, Answer] = field(default_factory=dict)
    silent: dict[str, str] = field(default_factory=dict)
    """The services that did not answer, with the cause."""
    coolers: dict[str, ReadCoolerResponse] = field(default_factory=dict)
    calibrations: list[Calibration] | None = None
    proposals: list[Proposal] | None = None
    daily_means: list[DailyMean] | None = None
    residuals: list[ResidualSeries] | None = None
    field_map: FieldMap | None = None
    """Only the dashboards need it, so a plant without InfluxDB has none."""


class BackgroundCall(Generic[Value]):
    """A call that runs in a pool. A slow one is not started twice, and a later poll collects it."""

    def __init__(self, ask: Callable[[], Value], every: timedelta = timedelta()) -> None:
        self._ask = ask
        self._every = every
        self._asked: datetime | None = None
        self.future: Future[Value] | None = None

    def start(self, pool: ThreadPoolExecutor, now: datetime) -> None:
        if self.future is None and (self._asked is None or abs(now - self._asked) >= self._every):
            self.future, self._asked = pool.submit(self._ask), now

    def collect(self) -> Value | None:
        """The answer, or None if it is not there yet or the call failed."""
        if self.future is None or not self.future.done():
            return None
        done, self.future = self.future, None
        try:
            return done.result()
        except SlantpathError:
            self._asked = None
            return None


def ask_status(service: StatusClient, clock: Clock) -> Answer:
    before = clock.now()
    report = service.status(DEADLINE_S)
    after, theirs = clock.now(), to_datetime(report.time)
    return Answer(report, ((theirs - after).total_seconds(), (theirs - before).total_seconds()))


def widest_clock_gap(ahead_s: Mapping[str, tuple[float, float]]) -> tuple[str, str, float]:
    """From each `Answer.clock_ahead_s`: the first clock, the last, and their sure gap in s."""
    first = max(ahead_s, key=lambda name: ahead_s[name][0])
    last = min(ahead_s, key=lambda name: ahead_s[name][1])
    return first, last, max(ahead_s[first][0] - ahead_s[last][1], 0)


class Poller:
    def __init__(self, host: Host) -> None:
        plant, self._clock = host.plant, host.clock
        self._services = [host.connect(StatusClient, name) for name in plant.service_names]
        self._coolers = {
            name: BackgroundCall(host.connect(CoolerClient, name).read)
            for name, device in plant.devices.items()
            if device.kind == "cooler"
        }
        self._store = host.connect(CalibrationClient, "calibration")
        self._processor = host.connect(FieldClient, "processor")
        validator = host.connect(ValidatorClient, "validator")
        self._known_means: list[DailyMean] = []
        self._means_sequence = 0

        self._calibrations = BackgroundCall(lambda: list(self._store.versions()))
        self._proposals = BackgroundCall(lambda: list(self._store.proposals()))
        self._daily_means = BackgroundCall(self._fetch_daily_means, DAYS_REFRESH)
        self._residuals = BackgroundCall(
            lambda: validator.residuals(self._clock.now() - RESIDUALS_PERIOD), DAYS_REFRESH
        )
        mapper = FieldMapper(self._processor)
        self._field_map = BackgroundCall(lambda: mapper.current() if plant.influxdb else None)
        self._pool = ThreadPoolExecutor(len(self._services) + len(self._coolers) + 5)
        host.resources.callback(self._pool.shutdown, wait=False)

    def poll(self) -> Status:
        """Ask every service for its status, in about `DEADLINE_S` at most even if one hangs."""
        slow = (self._calibrations, self._proposals, self._daily_means, self._residuals)
        calls: list[BackgroundCall[Any]] = [*self._coolers.values(), *slow, self._field_map]
        for call in calls:
            call.start(self._pool, self._clock.now())
        asked = {
            each.name: self._pool.submit(ask_status, each, self._clock) for each in self._services
        }
        wait([each.future for each in calls if each.future], DEADLINE_S)

        status = Status(
            coolers={
                name: read for name, each in self._coolers.items() if (read := each.collect())
            },
            calibrations=self._calibrations.collect(),
            proposals=self._proposals.collect(),
            daily_means=self._daily_means.collect(),
            residuals=self._residuals.collect(),
            field_map=self._field_map.collect(),
        )
        for name, future in asked.items():
            try:
                status.answers[name] = future.result()
            except SlantpathError as error:
                status.silent[name] = str(error)
        return status

    def _fetch_daily_means(self) -> list[DailyMean]:
        pages = list(self._processor.daily_means(self._means_sequence))
        if pages[0].last_sequence < self._means_sequence:
            # The journal is another, or was restored.
            self._known_means, pages = [], list(self._processor.daily_means())
        if pages[0].HasField("start_time"):
            start_s = pages[0].start_time.seconds
            kept = [each for each in self._known_means if each.time.seconds < start_s]
            self._known_means = kept + [each for page in pages for each in page.means]
        self._means_sequence = pages[0].last_sequence
        return self._known_means
