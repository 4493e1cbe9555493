"""The Python client of a service's snapshots."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from slantpath.api.channel import Peer
from slantpath.api.credentials import Credentials
from slantpath.api.v1.backup_pb2 import SnapshotDescription, TakeSnapshotRequest
from slantpath.api.v1.backup_pb2_grpc import BackupServiceStub

# Years of spectra can take this long over a plant's link.
SNAPSHOT_DEADLINE_S = 48 * 3600.0


class Snapshot(NamedTuple):
    description: SnapshotDescription
    pieces: Iterator[bytes]


class BackupClient(Peer):
    """A client of any service's snapshots.

    It raises the errors of `slantpath.errors`. Close it, or use it in a `with` block.
    """

    def __init__(
        self, address: str, name: str = "service", credentials: Credentials | None = None
    ) -> None:
        super().__init__(address, name, credentials)
        self._stub = BackupServiceStub(self.channel)

    @contextmanager
    def snapshot(self) -> Iterator[Snapshot]:
        """The service's file as it is now. Read the pieces inside the block."""
        with self.calling():
            call = self._stub.TakeSnapshot(TakeSnapshotRequest(), timeout=SNAPSHOT_DEADLINE_S)
            try:
                yield Snapshot(next(call).description, (answer.content for answer in call))
            finally:
                call.cancel()
