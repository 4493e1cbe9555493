"""A stopped plant's calibrations and proposals."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from slantpath.api.v1.calibration_pb2 import Proposal
from slantpath.calibration.proposals import Proposals
from slantpath.calibration.store import CalibrationStore
from slantpath.config.plant import Plant
from slantpath.runtime.clock import SystemClock
from slantpath.storage.database import Database
from slantpath.storage.stopped import stopped_file


class StoppedStore:
    def __init__(self, database: Database, plant: Plant) -> None:
        store = CalibrationStore(database, SystemClock(), plant)
        self.get, self.versions = store.get, store.versions
        self._proposals = Proposals(database, store)

    def proposals(self, *, include_closed: bool = False) -> list[Proposal]:
        return self._proposals.find(include_closed)


@contextmanager
def stopped_store(state: Path, plant: Plant) -> Iterator[StoppedStore]:
    with stopped_file(state, "calibration") as database:
        yield StoppedStore(database, plant)
