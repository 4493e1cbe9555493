"""The calibration store as a gRPC service."""

from collections.abc import Iterator

from grpc import ServicerContext

from slantpath.api.v1 import calibration_pb2 as messages
from slantpath.api.v1 import calibration_pb2_grpc as rpc
from slantpath.calibration.processor_link import ProcessorLink
from slantpath.calibration.proposals import Proposals
from slantpath.calibration.restoring import restore
from slantpath.calibration.store import FEEDS, MIGRATIONS, CalibrationStore
from slantpath.errors import InputError
from slantpath.runtime.host import Host
from slantpath.runtime.paging import Page
from slantpath.storage.database import Database
from slantpath.storage.state import attach_state

# A calibration's tables can take 240 kB.
MAX_PAGE_SIZE = 100


class Servicer(rpc.CalibrationServiceServicer):
    def __init__(
        self, database: Database, store: CalibrationStore, processor: ProcessorLink
    ) -> None:
        self._database = database
        self._store = store
        self._proposals = Proposals(database, store)
        self._processor = processor

    def CreateCalibration(
        self, request: messages.CreateCalibrationRequest, context: ServicerContext
    ) -> messages.CreateCalibrationResponse:
        draft = request.calibration
        effect = self._try(draft)
        stored = self._store.create(draft, request.request_id, self._processor.newest_version())
        return messages.CreateCalibrationResponse(calibration=stored, effect=effect)

    def PreviewCalibration(
        self, request: messages.PreviewCalibrationRequest, context: ServicerContext
    ) -> messages.PreviewCalibrationResponse:
        return messages.PreviewCalibrationResponse(effect=self._try(request.calibration))

    def RestoreCalibrations(
        self,
        request_iterator: Iterator[messages.RestoreCalibrationsRequest],
        context: ServicerContext,
    ) -> messages.RestoreCalibrationsResponse:
        requests = list(request_iterator)
        if any(each.calibration_count != len(requests) for each in requests):
            raise InputError("the stream of calibrations was cut off")
        outcome = restore(self._database, [each.calibration for each in requests])
        self._store.commission()
        return outcome

    def GetCalibration(
        self, request: messages.GetCalibrationRequest, context: ServicerContext
    ) -> messages.GetCalibrationResponse:
        return messages.GetCalibrationResponse(calibration=self._store.get(request.version))

    def ListCalibrations(
        self, request: messages.ListCalibrationsRequest, context: ServicerContext
    ) -> messages.ListCalibrationsResponse:
        page = Page.of(request, first=(request.after_version,), most=MAX_PAGE_SIZE)
        found = self._store.versions(request.kind, page.after[0], page.size)
        return messages.ListCalibrationsResponse(
            calibrations=found, next_page_token=page.next_token(found, lambda c: (c.version,))
        )

    def CreateProposal(
        self, request: messages.CreateProposalRequest, context: ServicerContext
    ) -> messages.CreateProposalResponse:
        proposal = self._proposals.create(request.calibration, request.request_id)
        return messages.CreateProposalResponse(proposal=proposal)

    def ListProposals(
        self, request: messages.ListProposalsRequest, context: ServicerContext
    ) -> messages.ListProposalsResponse:
        page = Page.of(request, first=(0,), most=MAX_PAGE_SIZE)
        found = self._proposals.find(request.include_closed, page.after[0], page.size)
        return messages.ListProposalsResponse(
            proposals=found, next_page_token=page.next_token(found, lambda p: (p.id,))
        )

    def ApproveProposal(
        self, request: messages.ApproveProposalRequest, context: ServicerContext
    ) -> messages.ApproveProposalResponse:
        draft = self._proposals.approved_draft(request)
        effect = self._try(draft)
        stored = self._proposals.approve(request.id, draft, self._processor.newest_version())
        return messages.ApproveProposalResponse(calibration=stored, effect=effect)

    def DeclineProposal(
        self, request: messages.DeclineProposalRequest, context: ServicerContext
    ) -> messages.DeclineProposalResponse:
        declined = self._proposals.decline(request.id, request.author, request.superseded)
        return messages.DeclineProposalResponse(proposal=declined)

    def _try(self, draft: messages.Calibration) -> messages.CalibrationEffect:
        """A draft's effect. A gain ratio that names no cameras is given those it was tried on."""
        tried = self._processor.tried(
            self._store.stamped(draft), self._store.versions("gain_ratio")
        )
        gain = draft.gain_ratio
        if draft.HasField("gain_ratio") and not gain.HasField("reference"):
            gain.near_serial_number = gain.near_serial_number or tried.near_serial_number
            gain.far_serial_number = gain.far_serial_number or tried.far_serial_number
        return tried.effect


def attach(host: Host) -> None:
    database = attach_state(host, MIGRATIONS, FEEDS)
    store, processor = CalibrationStore(database, host.clock, host.plant), ProcessorLink(host.plant)
    # A store that has lost versions waits for the processor to give them back.
    if store.uncommissioned() and len(store.versions()) >= processor.version_count():
        store.commission()
    host.health.add("initial_calibrations", store.initial_problem, vital=False)
    servicer = Servicer(database, store, processor)
    host.offer(messages.DESCRIPTOR, rpc.add_CalibrationServiceServicer_to_server, servicer)
