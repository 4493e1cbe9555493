"""The Python client of a cooler's driver."""

from slantpath.api.channel import Peer
from slantpath.api.credentials import Credentials
from slantpath.api.v1.cooler_pb2 import ReadCoolerRequest, ReadCoolerResponse
from slantpath.api.v1.cooler_pb2_grpc import CoolerServiceStub


class CoolerClient(Peer):
    """A client of a cooler's driver.

    It raises the errors of `slantpath.errors`. Close it, or use it in a `with` block.
    """

    def __init__(
        self, address: str, name: str = "cooler", credentials: Credentials | None = None
    ) -> None:
        super().__init__(address, name, credentials)
        self._stub = CoolerServiceStub(self.channel)

    def read(self, timeout_s: float | None = None) -> ReadCoolerResponse:
        with self.calling():
            return self._stub.ReadCooler(ReadCoolerRequest(), timeout=timeout_s)
