"""The field as a gRPC service."""

from collections.abc import Iterator

from grpc import ServicerContext

from slantpath.api.field import MAX_PAGE_HELIOSTATS
from slantpath.api.v1 import field_pb2 as messages
from slantpath.api.v1 import field_pb2_grpc as rpc
from slantpath.errors import StateError
from slantpath.processor.estimate.store import Estimates
from slantpath.processor.field.answers import FieldQuery
from slantpath.processor.field.heliostats import heliostats_message
from slantpath.processor.field.store import Fields
from slantpath.processor.field.values import pack
from slantpath.runtime.host import Host
from slantpath.runtime.paging import Page, token_for


class Servicer(rpc.FieldServiceServicer):
    def __init__(self, fields: Fields, estimates: Estimates) -> None:
        self._fields = fields
        self._estimates = estimates

    def LoadField(
        self, request: messages.LoadFieldRequest, context: ServicerContext
    ) -> messages.LoadFieldResponse:
        mirrors = request.mirrors if request.HasField("mirrors") else None
        description = messages.Field(tower_height_m=request.tower_height_m, mirrors=mirrors)
        return messages.LoadFieldResponse(field=self._fields.load(description, request.heliostats))

    def ListHeliostats(
        self, request: messages.ListHeliostatsRequest, context: ServicerContext
    ) -> messages.ListHeliostatsResponse:
        field = self._fields.current()
        page = Page.of(request, first=(field.description.version, 0), most=MAX_PAGE_HELIOSTATS)
        version, start = page.after
        if version != field.description.version:
            raise StateError("another field was loaded since the first page; list again")
        rows = slice(start, start + page.size)
        has_more = rows.stop < len(field.range_m)
        response = messages.ListHeliostatsResponse(
            field=field.description,
            heliostats=heliostats_message(field.layout, rows),
            next_page_token=token_for((version, rows.stop)) if has_more else "",
        )
        pack(response, range_m=field.range_m[rows])
        return response

    def GetTransmittances(
        self, request: messages.GetTransmittancesRequest, context: ServicerContext
    ) -> messages.GetTransmittancesResponse:
        response = messages.GetTransmittancesResponse()
        FieldQuery(self._fields, request).answer(self._estimates.current(), response.transmittances)
        return response

    def WatchTransmittances(
        self, request: messages.WatchTransmittancesRequest, context: ServicerContext
    ) -> Iterator[messages.WatchTransmittancesResponse]:
        query = FieldQuery(self._fields, request)
        after = request.after_sequence if request.HasField("after_sequence") else None
        for estimate, position in self._estimates.follow(after, context.is_active):
            response = messages.WatchTransmittancesResponse(resume_after_sequence=position)
            if estimate is not None:
                query.answer(estimate, response.transmittances)
            yield response


def offer_field(host: Host, fields: Fields, estimates: Estimates) -> None:
    servicer = Servicer(fields, estimates)
    host.offer(messages.DESCRIPTOR, rpc.add_FieldServiceServicer_to_server, servicer)
