"""The record of cleanings as a gRPC service."""

from grpc import ServicerContext

from slantpath.api.times import to_microseconds
from slantpath.api.v1 import cleaning_pb2 as messages
from slantpath.api.v1 import cleaning_pb2_grpc as rpc
from slantpath.processor.cleanings.windows import WindowSoiling
from slantpath.processor.journal import EARLIEST_US
from slantpath.runtime.host import Host
from slantpath.runtime.paging import Page


class Servicer(rpc.CleaningServiceServicer):
    def __init__(self, windows: WindowSoiling) -> None:
        self._windows = windows

    def RecordCleaning(
        self, request: messages.RecordCleaningRequest, context: ServicerContext
    ) -> messages.RecordCleaningResponse:
        time_us = to_microseconds(request.time) if request.HasField("time") else None
        cleanings = self._windows.cleaned(request.source, request.window, time_us, request.author)
        return messages.RecordCleaningResponse(cleanings=cleanings)

    def WithdrawCleaning(
        self, request: messages.WithdrawCleaningRequest, context: ServicerContext
    ) -> messages.WithdrawCleaningResponse:
        return messages.WithdrawCleaningResponse(cleaning=self._windows.withdraw(request.id))

    def ListCleanings(
        self, request: messages.ListCleaningsRequest, context: ServicerContext
    ) -> messages.ListCleaningsResponse:
        page = Page.of(request, first=(EARLIEST_US, 0))
        found = self._windows.record.listed(page.after, page.size)
        return messages.ListCleaningsResponse(
            cleanings=found,
            next_page_token=page.next_token(found, lambda c: (to_microseconds(c.time), c.id)),
            windows=self._windows.status(),
        )


def offer_cleanings(host: Host, windows: WindowSoiling) -> None:
    host.offer(messages.DESCRIPTOR, rpc.add_CleaningServiceServicer_to_server, Servicer(windows))
