"""The processor as a gRPC service."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

from google.protobuf.message import Message
from grpc import ServicerContext

from slantpath.api.times import DAY_US, to_timestamp
from slantpath.api.v1 import processor_pb2 as messages
from slantpath.api.v1 import processor_pb2_grpc as rpc
from slantpath.processor.cleanings.servicer import offer_cleanings
from slantpath.processor.core import Processor
from slantpath.processor.daily import MAX_PAGE_DAYS
from slantpath.processor.estimate.servicer import offer_estimates
from slantpath.processor.field.servicer import offer_field
from slantpath.processor.instruments import cameras
from slantpath.processor.journal import Period, Selection
from slantpath.processor.weather.servicer import offer_weather
from slantpath.runtime.host import Host
from slantpath.runtime.paging import Page, token_for
from slantpath.runtime.periods import period_us

_CHOICES = frozenset(vars(Selection()))


class Servicer(rpc.ProcessorServiceServicer):
    def __init__(self, processor: Processor) -> None:
        self._processor = processor

    def GetLatest(
        self, request: messages.GetLatestRequest, context: ServicerContext
    ) -> messages.GetLatestResponse:
        return messages.GetLatestResponse(
            measurement=self._processor.latest.current(_selection(request))
        )

    def ListMeasurements(
        self, request: messages.ListMeasurementsRequest, context: ServicerContext
    ) -> messages.ListMeasurementsResponse:
        period = Period(*period_us(request))
        selection = _selection(request)
        page = Page.of(request, first=(period.start_us, "", 0), most=selection.max_page_size)
        found = self._processor.journal.in_period(selection, page.after, period.end_us, page.size)
        token = page.next_token(found, selection.position_after)
        return messages.ListMeasurementsResponse(measurements=found, next_page_token=token)

    def WatchMeasurements(
        self, request: messages.WatchMeasurementsRequest, context: ServicerContext
    ) -> Iterator[messages.WatchMeasurementsResponse]:
        journal = self._processor.journal
        read = partial(journal.in_sequence, _selection(request))
        after = request.after_sequence if request.HasField("after_sequence") else None
        for measurement, position in self._processor.watchers.follow(
            journal, read, after, context.is_active
        ):
            yield messages.WatchMeasurementsResponse(
                measurement=measurement, resume_after_sequence=position
            )

    def ListDailyMeans(
        self, request: messages.ListDailyMeansRequest, context: ServicerContext
    ) -> messages.ListDailyMeansResponse:
        days, last_sequence = self._processor.daily_means, self._processor.journal.last_sequence
        page = Page.of(request, first=(0,), most=MAX_PAGE_DAYS)
        if request.page_token:
            start_us = days.first_day_from(*page.after)
        else:
            start_us = days.first_day_changed_after(request.changed_after_sequence)
        if start_us is None:
            return messages.ListDailyMeansResponse(last_sequence=last_sequence)
        end_us = start_us + page.size * DAY_US
        return messages.ListDailyMeansResponse(
            means=days.between(start_us, end_us),
            next_page_token="" if days.first_day_from(end_us) is None else token_for((end_us,)),
            last_sequence=last_sequence,
            start_time=to_timestamp(start_us),
        )

    def DeriveGainRatio(
        self, request: messages.DeriveGainRatioRequest, context: ServicerContext
    ) -> messages.DeriveGainRatioResponse:
        assumed = request.assumed if request.HasField("assumed") else None
        gain = self._processor.derive_gain_ratio(
            Period(*period_us(request), cameras.SOURCE), assumed
        )
        return messages.DeriveGainRatioResponse(gain_ratio=gain)

    def StartReprocessing(
        self, request: messages.StartReprocessingRequest, context: ServicerContext
    ) -> messages.StartReprocessingResponse:
        period = Period(*period_us(request), request.source)
        started = self._processor.reprocess(
            period, request.calibration_version, request.keep_distances, request.restore_set_aside
        )
        return messages.StartReprocessingResponse(reprocessing=started)

    def GetReprocessing(
        self, request: messages.GetReprocessingRequest, context: ServicerContext
    ) -> messages.GetReprocessingResponse:
        progress = self._processor.reprocessor.progress(request.id)
        return messages.GetReprocessingResponse(reprocessing=progress)

    def PauseInstrument(
        self, request: messages.PauseInstrumentRequest, context: ServicerContext
    ) -> messages.PauseInstrumentResponse:
        until, replaced = self._processor.pauses.pause(request.source, request.duration_s)
        return messages.PauseInstrumentResponse(
            resume_time=to_timestamp(until), replaced_duration_s=replaced.total_seconds()
        )

    def ConfirmChanges(
        self, request: messages.ConfirmChangesRequest, context: ServicerContext
    ) -> messages.ConfirmChangesResponse:
        confirmed = self._processor.confirm(request.source, request.author)
        return messages.ConfirmChangesResponse(confirmed=confirmed)

    def TryCalibration(
        self, request: messages.TryCalibrationRequest, context: ServicerContext
    ) -> messages.TryCalibrationResponse:
        return self._processor.try_calibration(request.calibration)


def _selection(request: Message) -> Selection:
    """The `Selection` in a request, whose fields have the same names."""
    return _chosen(*((f.name, value) for f, value in request.ListFields() if f.name in _CHOICES))


@lru_cache(maxsize=256)
def _chosen(*choices: tuple[str, Any]) -> Selection:
    return Selection(**dict(choices))


def attach(host: Host) -> Processor:
    processor = Processor(host)
    host.offer(messages.DESCRIPTOR, rpc.add_ProcessorServiceServicer_to_server, Servicer(processor))
    offer_estimates(host, processor.estimates)
    offer_field(host, processor.fields, processor.estimates)
    offer_cleanings(host, processor.windows)
    offer_weather(host, processor.stations)
    return processor
