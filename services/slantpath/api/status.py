"""The Python client of any service's status."""

from enum import StrEnum

from slantpath.api.channel import Peer
from slantpath.api.credentials import Credentials
from slantpath.api.v1.status_pb2 import GetStatusRequest, GetStatusResponse
from slantpath.api.v1.status_pb2_grpc import StatusServiceStub


class InstrumentState(StrEnum):
    """The states of `InstrumentStatus`, which status.proto explains."""

    MEASURING = "measuring"
    DOUBTFUL = "doubtful"
    NIGHT = "night"
    PAUSED = "paused"
    WAITING = "waiting"
    REJECTED = "rejected"
    SILENT = "silent"


class StatusClient(Peer):
    """A client of any service's status.

    It raises the errors of `slantpath.errors`. Close it, or use it in a `with` block.
    """

    def __init__(
        self, address: str, name: str = "service", credentials: Credentials | None = None
    ) -> None:
        super().__init__(address, name, credentials)
        self._stub = StatusServiceStub(self.channel)

    def status(self, timeout_s: float | None = None) -> GetStatusResponse:
        with self.calling():
            return self._stub.GetStatus(GetStatusRequest(), timeout=timeout_s)
