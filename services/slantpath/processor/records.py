"""What a measuring cycle produces: a raw reading, and the result that is made of it."""

from dataclasses import dataclass
from datetime import datetime

from slantpath.api.v1.measurement_pb2 import Extinction, RawReading, Rejection
from slantpath.physics.extinction import depth_of_pct
from slantpath.studies.results import Reason, Result

# The author of what the processor proposes or stores by itself.
AUTHOR = "processor"


class RejectedError(Exception):
    """Ends a cycle that cannot give a value."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(detail)
        self.rejection = reason.because(detail)


@dataclass(frozen=True)
class Reading:
    time: datetime
    source: str
    simulated: bool
    path_m: float
    band_nm: tuple[float, float]
    raw: RawReading
    fault: Rejection | None = None
    """What is wrong with the reading itself, which no calibration can cure."""


@dataclass(frozen=True)
class Entry:
    """A reading in the journal, with its current result."""

    reading_id: int
    reading: Reading
    sequence: int
    result: Result

    @property
    def path_m(self) -> float:
        return self.result.corrected_path_m or self.reading.path_m

    @property
    def depth(self) -> float:
        """The optical depth of the path. The result must have a value."""
        assert isinstance(self.result.outcome, Extinction)
        return depth_of_pct(self.result.outcome.extinction_pct)
