"""The validator as a gRPC service."""

from collections.abc import Iterable, Iterator
from functools import partial

from grpc import ServicerContext

from slantpath.api.times import to_microseconds
from slantpath.api.v1 import validator_pb2 as messages
from slantpath.api.v1 import validator_pb2_grpc as rpc
from slantpath.errors import UnavailableError
from slantpath.formats.aerosol.aod import AodSeries, read_aod
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.reading import reading
from slantpath.runtime.host import Host
from slantpath.runtime.paging import Page
from slantpath.validator.core import Validator
from slantpath.validator.store import FIRST, sort_key
from slantpath.validator.uploads import received


class Servicer(rpc.ValidatorServiceServicer):
    def __init__(self, validator: Validator) -> None:
        self._validator = validator

    def ImportAod(
        self, request_iterator: Iterator[messages.ImportAodRequest], context: ServicerContext
    ) -> messages.ImportAodResponse:
        first, pieces = received(request_iterator)
        job = partial(_aod_and_notes, site=first.site or None)
        found, notes = self._validator.reader.read(job, pieces, context)
        if not context.is_active():
            # A broken stream can end like a whole one, and half a day's mean is a wrong number.
            raise UnavailableError("the upload was cut off")
        return messages.ImportAodResponse(
            series=self._validator.store.add(found),
            notes=notes,
            warnings=dict.fromkeys(warning for each in found for warning in each.warnings),
        )

    def ListAod(
        self, request: messages.ListAodRequest, context: ServicerContext
    ) -> messages.ListAodResponse:
        page = Page.of(request, first=FIRST)
        found = self._validator.store.values(request.source, request.site, page.after, page.size)
        return messages.ListAodResponse(
            values=found, next_page_token=page.next_token(found, sort_key)
        )

    def ListAodSeries(
        self, request: messages.ListAodSeriesRequest, context: ServicerContext
    ) -> messages.ListAodSeriesResponse:
        store = self._validator.store
        return messages.ListAodSeriesResponse(series=store.series(), removed=store.removed())

    def RemoveAodSeries(
        self, request: messages.RemoveAodSeriesRequest, context: ServicerContext
    ) -> messages.RemoveAodSeriesResponse:
        site = request.site if request.HasField("site") else None
        return messages.RemoveAodSeriesResponse(series=self._validator.remove(request.source, site))

    def DownloadAod(
        self, request: messages.DownloadAodRequest, context: ServicerContext
    ) -> messages.DownloadAodResponse:
        return messages.DownloadAodResponse(series=self._validator.downloads.fetch(request))

    def GetTypicalYear(
        self, request: messages.GetTypicalYearRequest, context: ServicerContext
    ) -> messages.GetTypicalYearResponse:
        origin = request.measured if request.HasField("measured") else request.aod
        measure = partial(self._validator.measured, call=context)
        year = self._validator.studies.typical_year(origin, request.model, request.range_m, measure)
        return messages.GetTypicalYearResponse(typical_year=year)

    def GetTypicalAerosolYear(
        self, request: messages.GetTypicalAerosolYearRequest, context: ServicerContext
    ) -> messages.GetTypicalAerosolYearResponse:
        year = self._validator.studies.typical_aerosol_year(request.aod)
        return messages.GetTypicalAerosolYearResponse(typical_aerosol_year=year)

    def Validate(
        self, request: messages.ValidateRequest, context: ServicerContext
    ) -> messages.ValidateResponse:
        measure = partial(self._validator.measured, call=context)
        result = self._validator.studies.validate(
            request.measured, request.aod, request.model, request.range_m, measure
        )
        return messages.ValidateResponse(validation=result)

    def ListResiduals(
        self, request: messages.ListResidualsRequest, context: ServicerContext
    ) -> messages.ListResidualsResponse:
        found = self._validator.residuals(to_microseconds(request.start_time))
        return messages.ListResidualsResponse(series=found)

    def AssessSite(
        self, request_iterator: Iterator[messages.AssessSiteRequest], context: ServicerContext
    ) -> messages.AssessSiteResponse:
        first, pieces = received(request_iterator)
        result = self._validator.assess_site(pieces, first.choice, context)
        return messages.AssessSiteResponse(assessment=result)


def _aod_and_notes(files: Iterable[Upload], site: str | None) -> tuple[list[AodSeries], list[str]]:
    with reading() as notes:
        return read_aod(files, site), notes


def attach(host: Host) -> None:
    servicer = Servicer(Validator(host))
    host.offer(messages.DESCRIPTOR, rpc.add_ValidatorServiceServicer_to_server, servicer)
