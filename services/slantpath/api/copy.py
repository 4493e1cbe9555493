"""The Python client of a service's copy in InfluxDB."""

from collections.abc import Iterator
from datetime import datetime

from slantpath.api.channel import Peer
from slantpath.api.credentials import Credentials
from slantpath.api.times import to_timestamp
from slantpath.api.v1.copy_pb2 import CompareCopyRequest, CompareCopyResponse, RefillCopyRequest
from slantpath.api.v1.copy_pb2_grpc import CopyServiceStub

# Years of spectra can take this long over a plant's link.
COMPARE_DEADLINE_S = 48 * 3600.0


class CopyClient(Peer):
    """A client of any service's copy in InfluxDB.

    It raises the errors of `slantpath.errors`. Close it, or use it in a `with` block.
    """

    def __init__(
        self, address: str, name: str = "service", credentials: Credentials | None = None
    ) -> None:
        super().__init__(address, name, credentials)
        self._stub = CopyServiceStub(self.channel)

    def compare(
        self, start: datetime | None = None, end: datetime | None = None
    ) -> Iterator[CompareCopyResponse]:
        """What has been found so far, again and again. The last has the totals."""
        request = CompareCopyRequest(
            start_time=to_timestamp(start) if start else None,
            end_time=to_timestamp(end) if end else None,
        )
        with self.calling():
            yield from self._stub.CompareCopy(request, timeout=COMPARE_DEADLINE_S)

    def refill(self) -> None:
        """Begin to mend the whole copy. The service's status tells how far that has come."""
        with self.calling():
            self._stub.RefillCopy(RefillCopyRequest())
