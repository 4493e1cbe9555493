"""The Python client of a camera's driver."""

from datetime import datetime

from slantpath.api.channel import Peer
from slantpath.api.credentials import Credentials
from slantpath.api.times import to_timestamp
from slantpath.api.v1.camera_pb2 import Burst, CaptureRequest, Region
from slantpath.api.v1.camera_pb2_grpc import CameraServiceStub


class CameraClient(Peer):
    """A client of a camera's driver.

    It raises the errors of `slantpath.errors`. Close it, or use it in a `with` block.
    """

    def __init__(
        self, address: str, name: str = "camera", credentials: Credentials | None = None
    ) -> None:
        super().__init__(address, name, credentials)
        self._stub = CameraServiceStub(self.channel)

    def capture(
        self,
        start_time: datetime | None = None,
        frame_count: int = 0,
        region: Region | None = None,
        timeout_s: float | None = None,
        exposure_ms: float = 0,
    ) -> Burst:
        """Take and average a burst: by default 20 frames of the whole sensor, at once.

        `exposure_ms` replaces the configured exposure for this burst, if the camera can change it.
        """
        start = to_timestamp(start_time) if start_time else None
        request = CaptureRequest(
            start_time=start, frame_count=frame_count, region=region, exposure_ms=exposure_ms
        )
        with self.calling():
            return self._stub.Capture(request, timeout=timeout_s).burst
