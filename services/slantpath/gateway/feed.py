"""The gateway keeps asking the other services, and forgets any answer that is not renewed.

It asks the processor five times a second, so it sees an end or an expiry within 0.2 s. An answer
is dropped after 3 s, which catches a hang or a cut cable. It recovers unaided. Ages are by the
processor's clock.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Generic, NamedTuple, TypeVar

from slantpath.api.alerting import AlertingClient
from slantpath.api.credentials import Credentials
from slantpath.api.field import FieldClient
from slantpath.api.status import StatusClient
from slantpath.api.times import iso, to_datetime
from slantpath.api.v1.alerting_pb2 import Alert
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.api.v1.status_pb2 import InstrumentStatus
from slantpath.config.gateway import Gateway
from slantpath.config.plant import Plant
from slantpath.config.registry import instruments
from slantpath.errors import NotFoundError, SlantpathError, UnavailableError
from slantpath.gateway.day import Day
from slantpath.gateway.values import KILOMETRE_M, Layout, Quality, Values
from slantpath.runtime.clock import Clock
from slantpath.runtime.workers import Step

# A stream would not do: it is as quiet when the processor hangs as when it has nothing new.
ESTIMATE_EVERY_S = 0.2
OTHERS_EVERY_S = 1.0
SILENT_AFTER_S = 3.0

Answer = TypeVar("Answer")


class Poll(Generic[Answer]):
    """A question's last answer. Its age is judged as it is read, so no hang can freeze it."""

    def __init__(self, ask: Callable[[], Answer], service: str, every_s: float) -> None:
        self._ask, self._every_s = ask, every_s
        self._silence = UnavailableError(f"the {service} does not answer")
        self._last: tuple[Answer | SlantpathError, float] = self._silence, 0

    def step(self) -> float:
        asked_s = time.monotonic()
        try:
            self._last = self._ask(), asked_s
        except SlantpathError as error:
            self._last = error, time.monotonic()
        return self._every_s

    @property
    def outcome(self) -> Answer | SlantpathError:
        outcome, asked_s = self._last
        return outcome if time.monotonic() - asked_s <= SILENT_AFTER_S else self._silence

    @property
    def answer(self) -> Answer | None:
        return None if isinstance(outcome := self.outcome, SlantpathError) else outcome


class Snapshot(NamedTuple):
    """What holds at one instant."""

    time: datetime
    heartbeat: int
    values: Values | None
    problem: SlantpathError | None
    """Why there are no values."""
    alerts: list[Alert] | None
    """Those pending or firing, less those that a cause holds back. None while unknown."""

    @property
    def quality(self) -> Quality:
        return self.values.quality if self.values else Quality.NONE

    @property
    def is_stale(self) -> bool:
        """Whether the values are lacking for another cause than the processor's having none."""
        return self.values is None and not isinstance(self.problem, NotFoundError)


class Clients(NamedTuple):
    processor: FieldClient
    status: StatusClient
    """Of the processor."""
    alerting: AlertingClient


@contextmanager
def connected(
    processor: str, alerting: str, credentials: Credentials | None = None
) -> Iterator[Clients]:
    """Clients of the services at these addresses."""
    with (
        FieldClient(processor, credentials=credentials) as field,
        StatusClient(processor, "processor", credentials) as status,
        AlertingClient(alerting, credentials=credentials) as alerts,
    ):
        yield Clients(field, status, alerts)


class Feed:
    """Someone must run each of `steps` over and over, on a thread of its own."""

    def __init__(self, clients: Clients, clock: Clock, plant: Plant | None = None) -> None:
        """Without the plant's settings, its name is known only once the processor has told it."""
        self._processor, self._status, alerting = clients
        self._clock = clock
        self.ranges_m = (plant.gateway if plant else Gateway()).ranges_m
        self.plant_name = plant.name if plant else f"at {self._processor.address}"
        self.simulated = bool(plant and plant.simulated)
        self._processor_ahead = timedelta()
        self._started_s = time.monotonic()
        self._values: Values | None = None
        self._spectrum: Measurement | None = None
        self._estimate = Poll(self._ask_estimate, "processor", ESTIMATE_EVERY_S)
        self._alerts = Poll(alerting.alerts, "alerting service", OTHERS_EVERY_S)
        self._instruments = Poll(self._ask_instruments, "processor", OTHERS_EVERY_S)
        self.day = Day(self._processor, self.now)

    @property
    def steps(self) -> dict[str, Step]:
        return {
            "day": self.day.step,
            "estimate": self._estimate.step,
            "alerts": self._alerts.step,
            "instruments": self._instruments.step,
        }

    def now(self) -> datetime:
        """The processor's time, so that this machine's clock makes no estimate old or young."""
        return self._clock.now() + self._processor_ahead

    def snapshot(self) -> Snapshot:
        now, outcome = self.now(), self._estimate.outcome
        if isinstance(outcome, Values) and now > outcome.expire_time:
            outcome = UnavailableError(f"the estimate expired at {iso(outcome.expire_time)}")
        values, problem = (outcome, None) if isinstance(outcome, Values) else (None, outcome)
        heartbeat = int(time.monotonic() - self._started_s) % 2**16
        return Snapshot(now, heartbeat, values, problem, self._alerts.answer)

    @property
    def instruments(self) -> list[InstrumentStatus] | None:
        return self._instruments.answer

    @property
    def spectrum(self) -> Measurement | None:
        """The current measurement that has one."""
        return None if self.instruments is None else self._spectrum

    def _ask_estimate(self) -> Values:
        # What was known is dropped if this fails: a processor that returns may have other state.
        known, self._values = self._values, None
        answer = self._processor.transmittances(range_m=[KILOMETRE_M])
        if not (known and (known.estimate, known.answer.field) == (answer.estimate, answer.field)):
            layout = None
            if answer.HasField("field"):
                layout = known.layout if known and known.answer.field == answer.field else None
                layout = layout or Layout.of(self._processor.heliostats())
                answer = self._processor.transmittances()
                if answer.field.version != layout.version:
                    return self._ask_estimate()
            known = Values(answer, layout, self.ranges_m)
        self._values = known
        return known

    def _ask_instruments(self) -> list[InstrumentStatus]:
        before, status, after = self._clock.now(), self._status.status(), self._clock.now()
        theirs = to_datetime(status.time)
        self._processor_ahead = theirs - min(max(theirs, before), after)
        self.plant_name, self.simulated = status.plant or self.plant_name, status.simulated
        found = list(status.instruments)
        spectral = {source for source, each in instruments().items() if each.has_spectra}
        current = (each for each in found if each.HasField("measurement"))
        newest = next((each.measurement for each in current if each.source in spectral), None)
        if newest is None:
            self._spectrum = None
        elif self._spectrum is None or self._spectrum.sequence != newest.sequence:
            try:
                self._spectrum = self._processor.latest(newest.source, include_spectrum=True)
            except NotFoundError:
                self._spectrum = None
        return found
