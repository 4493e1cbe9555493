"""What the processor asks of an instrument. Each has a subclass of a method in its own folder."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache, partial
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, TypeVar

from numpy.typing import NDArray

from slantpath.api.message_numbers import EXTINCTION_FIELDS, numbers_of
from slantpath.api.v1.measurement_pb2 import Extinction, Measurement, RawReading, Rejection
from slantpath.config.base import InstrumentSettings
from slantpath.config.plant import Plant
from slantpath.config.registry import instrument, instruments, load
from slantpath.physics.atmosphere.broadband import Conditions, Curve
from slantpath.physics.extinction import Uncertain
from slantpath.processor.calibrations import Calibrations, Evaluator, KnownCalibrations
from slantpath.processor.records import Entry, Reading
from slantpath.runtime.logs import log
from slantpath.storage.points import Point
from slantpath.studies.results import Reason, Result

if TYPE_CHECKING:
    from slantpath.api.calibration import CalibrationClient
    from slantpath.processor.journal import Journal, Period
    from slantpath.runtime.host import Host
    from slantpath.storage.database import Database

S = TypeVar("S", bound=InstrumentSettings)
# So many readings that are evaluated one by one make a transaction of about a second.
STEP_READINGS = 500


class Observation(NamedTuple):
    """What an instrument's devices gave at one instant."""

    raw: RawReading
    simulated: bool
    fault: Rejection | None = None
    """What is wrong with the reading itself, which no calibration can cure."""


class Cycle(Protocol):
    """An instrument that is connected to its devices."""

    def is_ready(self) -> bool:
        """Whether its devices answer and its calibration is known."""

    def observe(self, instant: datetime) -> Observation:
        """Measure once. It is called 0.4 s before the instant, so that devices can start on it.

        A device's failure becomes the observation's fault, and is not raised.
        """


class ProcessorParts(NamedTuple):
    """What an instrument may use of the running processor."""

    host: "Host"
    database: "Database"
    journal: "Journal"
    calibrations: KnownCalibrations
    store: "CalibrationClient"


class Stored(NamedTuple):
    """How the journal keeps a raw reading."""

    raw: RawReading
    counts: bytes | None = None
    """A bulky part, which is kept apart and read only on request."""
    columns: Mapping[str, object] = {}
    """Further columns of the table `readings`."""


@dataclass(frozen=True)
class Batch:
    """One step of reprocessing: the results made as arrays, and the readings left over."""

    others: Sequence[Entry] = ()
    """The readings to evaluate one by one."""
    done_count: int = 0
    changed_count: int = 0
    changes: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """Columns for the table `results`."""


class BaseMethod(ABC, Generic[S]):
    """What is made of an instrument's readings. It keeps no state: one object serves a process."""

    @abstractmethod
    def evaluate(self, reading: Reading, calibrations: Calibrations, settings: S | None) -> Result:
        """The result of a reading with no fault. `settings` is None once the instrument is gone."""

    def points(self, raw: RawReading, tags: Mapping[str, str], time_us: int) -> Iterable[Point]:
        """A raw reading as InfluxDB points."""
        if raw.generic.values:
            yield Point("reading", tags, dict(raw.generic.values), time_us)

    def serial_numbers(self, raw: RawReading) -> Sequence[str]:
        """Of the reading's sensors, always in one order. A new one is a change to be judged."""
        return ()

    def step_end_us(self, journal: "Journal", period: "Period", calibrations: Calibrations) -> int:
        """How far into the period one step of reprocessing may go."""
        return journal.end_after_us(period, STEP_READINGS)

    def reprocess(self, journal: "Journal", period: "Period", calibrations: Calibrations) -> Batch:
        """Override this to evaluate many readings at once."""
        return Batch(journal.valid_entries(period))

    def stored(self, reading: Reading) -> Stored:
        return Stored(reading.raw)

    def restore_counts(self, raw: RawReading, counts: bytes) -> None:
        """Put back into `raw` what `stored` has kept apart."""
        raise NotImplementedError

    def is_expired(self, raw: RawReading) -> bool:
        """Whether the part that was kept apart is deleted, so that it cannot be evaluated again."""
        return False


class Method(BaseMethod[S]):
    """An instrument that measures a path, in cycles of its own."""

    @abstractmethod
    def start(self, settings: S, parts: ProcessorParts) -> Cycle:
        """Connect to the devices, and add any background work to the host."""

    @abstractmethod
    def band_nm(self, settings: S, raw: RawReading) -> tuple[float, float]:
        """The shortest and the longest wavelength that this reading saw."""

    @abstractmethod
    def broadband(
        self, measurement: Measurement, per_km: Uncertain[float], conditions: Conditions
    ) -> Curve:
        """The loss of all direct sunlight by range, had the measurement this coefficient."""


@cache
def method_of(source: str) -> BaseMethod[Any]:
    """Raises `InputError` for a source that the registry does not know."""
    method: BaseMethod[Any] = load(source, instrument(source).method)()
    return method


def cycling_method(source: str) -> Method[Any]:
    method = method_of(source)
    assert isinstance(method, Method)
    return method


def reading_of(
    source: str, settings: InstrumentSettings, time: datetime, seen: Observation
) -> Reading:
    band_nm = cycling_method(source).band_nm(settings, seen.raw)
    return Reading(time, source, seen.simulated, settings.path_m, band_nm, seen.raw, seen.fault)


def evaluators(plant: Plant) -> dict[str, Evaluator]:
    """For every source, since the journal can hold readings of an instrument that is gone."""
    fitted = plant.instruments.fitted
    return {each: partial(_evaluate, settings=fitted.get(each)) for each in instruments()}


def is_expired(reading: Reading) -> bool:
    return method_of(reading.source).is_expired(reading.raw)


def _evaluate(
    reading: Reading, calibrations: Calibrations, settings: InstrumentSettings | None
) -> Result:
    if reading.fault:
        return Result(reading.fault)
    method = method_of(reading.source)
    try:
        result = method.evaluate(reading, calibrations, settings)
    except Exception as error:
        # The raw reading is stored all the same, to be reprocessed once the fault is mended.
        log.exception("cannot evaluate", source=reading.source, time=reading.time)
        return Result(Reason.EVALUATION_FAILED.because(f"{type(error).__name__}: {error}"))
    value = result.outcome
    numbers = numbers_of(value, EXTINCTION_FIELDS) if isinstance(value, Extinction) else {}
    if not all(map(math.isfinite, numbers.values())):
        return Result(Reason.EVALUATION_FAILED.because("the value is not a finite number"))
    return result
