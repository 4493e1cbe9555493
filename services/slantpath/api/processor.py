"""The Python client of the processor."""

from collections.abc import Iterator
from datetime import datetime

from slantpath.api.addresses import default_address
from slantpath.api.credentials import Credentials
from slantpath.api.streams import OnOutage, StreamingPeer
from slantpath.api.times import to_timestamp
from slantpath.api.v1 import (
    cleaning_pb2,
    cleaning_pb2_grpc,
    estimate_pb2,
    estimate_pb2_grpc,
    processor_pb2,
    processor_pb2_grpc,
    weather_log_pb2,
    weather_log_pb2_grpc,
)
from slantpath.api.v1.calibration_pb2 import Assumption, Calibration, GainRatio
from slantpath.api.v1.cleaning_pb2 import Cleaning
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.api.v1.status_pb2 import UnconfirmedChange, WindowStatus
from slantpath.api.v1.weather_pb2 import WeatherRecords

PAUSE_DEADLINE_S = LOAD_DEADLINE_S = 600.0


class ProcessorClient(StreamingPeer):
    """A client of the processor.

    It raises the errors of `slantpath.errors`. Close it, or use it in a `with` block.
    """

    def __init__(
        self,
        address: str = default_address("processor"),
        name: str = "processor",
        credentials: Credentials | None = None,
    ) -> None:
        super().__init__(address, name, credentials)
        self._stub = processor_pb2_grpc.ProcessorServiceStub(self.channel)
        self._estimates = estimate_pb2_grpc.EstimateServiceStub(self.channel)
        self._cleanings = cleaning_pb2_grpc.CleaningServiceStub(self.channel)
        self._weather = weather_log_pb2_grpc.WeatherLogServiceStub(self.channel)

    def latest(self, source: str = "", *, include_spectrum: bool = False) -> Measurement:
        """The current value. Raises `NotFoundError`, with the reason, if there is none."""
        request = processor_pb2.GetLatestRequest(source=source, include_spectrum=include_spectrum)
        with self.calling():
            return self._stub.GetLatest(request).measurement

    def history(
        self,
        start: datetime | None = None,
        end: datetime | None = None,
        *,
        source: str = "",
        include_rejected: bool = False,
        include_raw: bool = False,
        include_spectrum: bool = False,
        include_counts: bool = False,
        include_replaced: bool = False,
    ) -> Iterator[Measurement]:
        """The measurements from `start` up to but not including `end`, the earliest first."""
        request = processor_pb2.ListMeasurementsRequest(
            start_time=to_timestamp(start) if start else None,
            end_time=to_timestamp(end) if end else None,
            source=source,
            include_rejected=include_rejected,
            include_raw=include_raw,
            include_spectrum=include_spectrum,
            include_counts=include_counts,
            include_replaced=include_replaced,
        )
        for page in self.pages(self._stub.ListMeasurements, request):
            yield from page.measurements

    def watch(
        self,
        after_sequence: int | None = None,
        *,
        source: str = "",
        include_rejected: bool = False,
        include_raw: bool = False,
        include_spectrum: bool = False,
        include_reprocessed: bool = False,
        on_outage: OnOutage = lambda _: None,
    ) -> Iterator[Measurement]:
        """Each new result, or each after `after_sequence`, exactly once, until `close`.

        It outlasts restarts of the processor and of the network. `on_outage` hears of each
        outage once, and may raise to give up.
        """
        request = processor_pb2.WatchMeasurementsRequest(
            after_sequence=after_sequence,
            source=source,
            include_rejected=include_rejected,
            include_raw=include_raw,
            include_spectrum=include_spectrum,
            include_reprocessed=include_reprocessed,
        )
        for answer in self.resuming(self._stub.WatchMeasurements, request, on_outage):
            if answer.HasField("measurement"):
                yield answer.measurement

    def estimate(self) -> Estimate:
        """The current best estimate. Raises `NotFoundError`, with the reason, if there is none."""
        with self.calling():
            return self._estimates.GetEstimate(estimate_pb2.GetEstimateRequest()).estimate

    def estimates(
        self, start: datetime | None = None, end: datetime | None = None
    ) -> Iterator[Estimate]:
        """The estimates from `start` up to but not including `end`, the earliest first."""
        request = estimate_pb2.ListEstimatesRequest(
            start_time=to_timestamp(start) if start else None,
            end_time=to_timestamp(end) if end else None,
        )
        for page in self.pages(self._estimates.ListEstimates, request):
            yield from page.estimates

    def watch_estimates(
        self, after_sequence: int | None = None, *, on_outage: OnOutage = lambda _: None
    ) -> Iterator[Estimate]:
        """Each new estimate, or each after `after_sequence`. It resumes as `watch` does."""
        request = estimate_pb2.WatchEstimatesRequest(after_sequence=after_sequence)
        for answer in self.resuming(self._estimates.WatchEstimates, request, on_outage):
            if answer.HasField("estimate"):
                yield answer.estimate

    def daily_means(
        self, changed_after_sequence: int = 0
    ) -> Iterator[processor_pb2.ListDailyMeansResponse]:
        """The pages of UTC days, from the earliest that has a result after this sequence."""
        request = processor_pb2.ListDailyMeansRequest(changed_after_sequence=changed_after_sequence)
        return self.pages(self._stub.ListDailyMeans, request)

    def derive_gain_ratio(
        self, start: datetime, end: datetime, assumed: Assumption | None = None
    ) -> GainRatio:
        request = processor_pb2.DeriveGainRatioRequest(
            start_time=to_timestamp(start), end_time=to_timestamp(end), assumed=assumed
        )
        with self.calling():
            return self._stub.DeriveGainRatio(request).gain_ratio

    def start_reprocessing(
        self,
        start: datetime | None = None,
        end: datetime | None = None,
        *,
        source: str = "",
        calibration_version: int = 0,
        keep_distances: bool = False,
        restore_set_aside: bool = False,
    ) -> processor_pb2.Reprocessing:
        request = processor_pb2.StartReprocessingRequest(
            start_time=to_timestamp(start) if start else None,
            end_time=to_timestamp(end) if end else None,
            source=source,
            calibration_version=calibration_version,
            keep_distances=keep_distances,
            restore_set_aside=restore_set_aside,
        )
        with self.calling():
            return self._stub.StartReprocessing(request).reprocessing

    def reprocessing(self, reprocessing_id: int = 0) -> processor_pb2.Reprocessing:
        """How far a reprocessing has come; by default, the latest."""
        request = processor_pb2.GetReprocessingRequest(id=reprocessing_id)
        with self.calling():
            return self._stub.GetReprocessing(request).reprocessing

    def pause(self, source: str, duration_s: float) -> processor_pb2.PauseInstrumentResponse:
        """Pause an instrument, and return once it is at rest. A duration of zero resumes it."""
        request = processor_pb2.PauseInstrumentRequest(source=source, duration_s=duration_s)
        with self.calling():
            return self._stub.PauseInstrument(request, timeout=PAUSE_DEADLINE_S)

    def confirm(self, author: str, source: str = "") -> list[UnconfirmedChange]:
        """Vouch for the changes that have put an instrument's values in doubt, and return them."""
        request = processor_pb2.ConfirmChangesRequest(source=source, author=author)
        with self.calling():
            return list(self._stub.ConfirmChanges(request).confirmed)

    def try_calibration(
        self, calibration: Calibration, timeout_s: float | None = None
    ) -> processor_pb2.TryCalibrationResponse:
        """A calibration's effect, for the store. Others use `CalibrationClient.preview`."""
        request = processor_pb2.TryCalibrationRequest(calibration=calibration)
        with self.calling():
            return self._stub.TryCalibration(request, timeout=timeout_s)

    def cleaned(
        self, author: str, source: str = "", window: str = "", time: datetime | None = None
    ) -> list[Cleaning]:
        """Record a cleaning: by default of both windows of every instrument, just now."""
        request = cleaning_pb2.RecordCleaningRequest(
            source=source, window=window, time=to_timestamp(time) if time else None, author=author
        )
        with self.calling():
            return list(self._cleanings.RecordCleaning(request).cleanings)

    def withdraw_cleaning(self, cleaning_id: int) -> Cleaning:
        request = cleaning_pb2.WithdrawCleaningRequest(id=cleaning_id)
        with self.calling():
            return self._cleanings.WithdrawCleaning(request).cleaning

    def cleanings(self) -> Iterator[Cleaning]:
        for page in self.pages(self._cleanings.ListCleanings, cleaning_pb2.ListCleaningsRequest()):
            yield from page.cleanings

    def windows(self) -> list[WindowStatus]:
        """How dirty each window is taken to be now."""
        request = cleaning_pb2.ListCleaningsRequest(page_size=1)
        with self.calling():
            return list(self._cleanings.ListCleanings(request).windows)

    def weather(
        self, start: datetime | None = None, end: datetime | None = None, device: str = ""
    ) -> Iterator[WeatherRecords]:
        """A station's records from `start` up to but not including `end`, a page at a time."""
        request = weather_log_pb2.ListWeatherRequest(
            start_time=to_timestamp(start) if start else None,
            end_time=to_timestamp(end) if end else None,
            device=device,
        )
        return (page.records for page in self.pages(self._weather.ListWeather, request))

    def load_weather(
        self, records: WeatherRecords, latitude_deg: float, longitude_deg: float, device: str = ""
    ) -> weather_log_pb2.LoadWeatherResponse:
        """Add past records that were measured at this place. Send the earliest first."""
        request = weather_log_pb2.LoadWeatherRequest(
            records=records, device=device, latitude_deg=latitude_deg, longitude_deg=longitude_deg
        )
        with self.calling():
            return self._weather.LoadWeather(request, timeout=LOAD_DEADLINE_S)
