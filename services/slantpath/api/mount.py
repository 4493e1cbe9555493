"""The Python client of a mount's driver."""

from slantpath.api.channel import Peer
from slantpath.api.credentials import Credentials
from slantpath.api.v1 import mount_pb2 as messages
from slantpath.api.v1.mount_pb2_grpc import MountServiceStub


class MountClient(Peer):
    """A client of a mount's driver.

    It raises the errors of `slantpath.errors`. Close it, or use it in a `with` block.
    """

    def __init__(
        self, address: str, name: str = "mount", credentials: Credentials | None = None
    ) -> None:
        super().__init__(address, name, credentials)
        self._stub = MountServiceStub(self.channel)

    def point(
        self, azimuth_deg: float, altitude_deg: float, timeout_s: float | None = None
    ) -> messages.PointResponse:
        pointing = messages.Pointing(azimuth_deg=azimuth_deg, altitude_deg=altitude_deg)
        with self.calling():
            return self._stub.Point(messages.PointRequest(pointing=pointing), timeout=timeout_s)

    def pointing(self) -> messages.Pointing:
        return self.state().pointing

    def state(self) -> messages.GetPointingResponse:
        """The pointing, with what else the driver says of it."""
        with self.calling():
            return self._stub.GetPointing(messages.GetPointingRequest())
