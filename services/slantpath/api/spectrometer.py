"""The Python client of a spectrometer's driver."""

from datetime import datetime

from slantpath.api.channel import Peer
from slantpath.api.credentials import Credentials
from slantpath.api.times import to_timestamp
from slantpath.api.v1 import spectrometer_pb2 as messages
from slantpath.api.v1.spectrometer_pb2_grpc import SpectrometerServiceStub


class SpectrometerClient(Peer):
    """A client of a spectrometer's driver.

    It raises the errors of `slantpath.errors`. Close it, or use it in a `with` block.
    """

    def __init__(
        self, address: str, name: str = "spectrometer", credentials: Credentials | None = None
    ) -> None:
        super().__init__(address, name, credentials)
        self._stub = SpectrometerServiceStub(self.channel)

    def describe(self, timeout_s: float | None = None) -> messages.DescribeSpectrometerResponse:
        with self.calling():
            request = messages.DescribeSpectrometerRequest()
            return self._stub.DescribeSpectrometer(request, timeout=timeout_s)

    def acquire(
        self,
        integration_ms: float,
        scan_count: int = 1,
        start_time: datetime | None = None,
        timeout_s: float | None = None,
    ) -> messages.Scans:
        start = to_timestamp(start_time) if start_time else None
        request = messages.AcquireRequest(
            start_time=start, integration_ms=integration_ms, scan_count=scan_count
        )
        with self.calling():
            return self._stub.Acquire(request, timeout=timeout_s).scans
