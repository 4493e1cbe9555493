"""The Python client of the calibration store."""

import warnings
from collections.abc import Iterator, Sequence

from slantpath.api.addresses import default_address
from slantpath.api.channel import Peer
from slantpath.api.credentials import Credentials
from slantpath.api.v1 import calibration_pb2 as messages
from slantpath.api.v1.calibration_pb2 import Assumption, Calibration, Proposal
from slantpath.api.v1.calibration_pb2_grpc import CalibrationServiceStub
from slantpath.errors import SlantpathWarning


class CalibrationClient(Peer):
    """A client of the calibration store.

    It raises the errors of `slantpath.errors`. Close it, or use it in a `with` block.
    """

    def __init__(
        self,
        address: str = default_address("calibration"),
        name: str = "calibration store",
        credentials: Credentials | None = None,
    ) -> None:
        super().__init__(address, name, credentials)
        self._stub = CalibrationServiceStub(self.channel)

    def create(self, calibration: Calibration, request_id: str = "") -> Calibration:
        """Store a calibration, and return it with its version.

        A large effect that is not `confirmed` gives a `SlantpathWarning`.
        """
        request = messages.CreateCalibrationRequest(calibration=calibration, request_id=request_id)
        with self.calling():
            return _warned(self._stub.CreateCalibration(request))

    def preview(self, calibration: Calibration) -> messages.CalibrationEffect:
        """What storing this calibration would do to the current value."""
        request = messages.PreviewCalibrationRequest(calibration=calibration)
        with self.calling():
            return self._stub.PreviewCalibration(request).effect

    def restore(self, known: Sequence[Calibration]) -> messages.RestoreCalibrationsResponse:
        """Give a store back the versions that it has lost. Only the processor calls this."""
        requests = (
            messages.RestoreCalibrationsRequest(calibration=each, calibration_count=len(known))
            for each in known
        )
        with self.calling():
            return self._stub.RestoreCalibrations(requests)

    def get(self, version: int) -> Calibration:
        with self.calling():
            request = messages.GetCalibrationRequest(version=version)
            return self._stub.GetCalibration(request).calibration

    def versions(self, kind: str = "", after_version: int = 0) -> Iterator[Calibration]:
        request = messages.ListCalibrationsRequest(kind=kind, after_version=after_version)
        for page in self.pages(self._stub.ListCalibrations, request):
            yield from page.calibrations

    def propose(self, calibration: Calibration, request_id: str = "") -> Proposal:
        request = messages.CreateProposalRequest(calibration=calibration, request_id=request_id)
        with self.calling():
            return self._stub.CreateProposal(request).proposal

    def proposals(self, *, include_closed: bool = False) -> Iterator[Proposal]:
        request = messages.ListProposalsRequest(include_closed=include_closed)
        for page in self.pages(self._stub.ListProposals, request):
            yield from page.proposals

    def approve(
        self,
        proposal_id: int,
        author: str,
        reason: str = "",
        assumed: Assumption | None = None,
        *,
        confirmed: bool = False,
    ) -> Calibration:
        """Approve a proposal, and return the stored calibration. It warns as `create` does."""
        request = messages.ApproveProposalRequest(
            id=proposal_id, author=author, reason=reason, assumed=assumed, confirmed=confirmed
        )
        with self.calling():
            return _warned(self._stub.ApproveProposal(request))

    def decline(self, proposal_id: int, author: str, *, superseded: bool = False) -> Proposal:
        request = messages.DeclineProposalRequest(
            id=proposal_id, author=author, superseded=superseded
        )
        with self.calling():
            return self._stub.DeclineProposal(request).proposal


def _warned(
    answer: messages.CreateCalibrationResponse | messages.ApproveProposalResponse,
) -> Calibration:
    stored = answer.calibration
    if answer.effect.large and not stored.confirmed:
        advice = "until it is confirmed or reprocessed with, its values are in doubt"
        message = f"calibration {stored.version}: {answer.effect.summary}; {advice}"
        warnings.warn(message, SlantpathWarning, stacklevel=3)
    return stored
