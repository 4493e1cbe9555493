"""The Python client of the validator."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from slantpath.api.addresses import default_address
from slantpath.api.channel import Peer
from slantpath.api.credentials import Credentials
from slantpath.api.times import to_timestamp
from slantpath.api.v1 import validator_pb2 as messages
from slantpath.api.v1.site_pb2 import SiteAssessment
from slantpath.api.v1.typical_year_pb2 import TypicalAerosolYear, TypicalYear
from slantpath.api.v1.validation_pb2 import Validation
from slantpath.api.v1.validator_pb2_grpc import ValidatorServiceStub

PIECE_BYTES = 2**20
IMPORT_DEADLINE_S = 1800.0
# A study may first have to fetch years of measurements from the processor.
STUDY_DEADLINE_S = 300.0


class ValidatorClient(Peer):
    """A client of the validator.

    It raises the errors of `slantpath.errors`. Close it, or use it in a `with` block.
    """

    def __init__(
        self,
        address: str = default_address("validator"),
        name: str = "validator",
        credentials: Credentials | None = None,
    ) -> None:
        super().__init__(address, name, credentials)
        self._stub = ValidatorServiceStub(self.channel)

    def import_aod(
        self, files: Sequence[tuple[str, bytes]], site: str = ""
    ) -> list[messages.ImportedSeries]:
        """Import files, each given as its name and its content."""
        return list(self.import_answer(files, site).series)

    def import_answer(
        self, files: Sequence[tuple[str, bytes]], site: str = ""
    ) -> messages.ImportAodResponse:
        """As `import_aod`, with the readers' notes and warnings."""
        pieces = (
            messages.ImportAodRequest(file_name=name, content=content, site=site)
            for name, content in _pieces(files)
        )
        with self.calling():
            return self._stub.ImportAod(pieces, timeout=IMPORT_DEADLINE_S)

    def aod(self, source: str = "", site: str = "") -> Iterator[messages.AodValue]:
        request = messages.ListAodRequest(source=source, site=site)
        for page in self.pages(self._stub.ListAod, request):
            yield from page.values

    def series(self) -> list[messages.StoredSeries]:
        return list(self.listing().series)

    def listing(self) -> messages.ListAodSeriesResponse:
        """The series, and those that were removed."""
        with self.calling():
            return self._stub.ListAodSeries(messages.ListAodSeriesRequest())

    def remove_series(self, source: str, site: str | None = None) -> list[messages.StoredSeries]:
        """Remove a source's AOD series, and return them. With no site, it must have only one."""
        request = messages.RemoveAodSeriesRequest(source=source, site=site)
        with self.calling():
            return list(self._stub.RemoveAodSeries(request).series)

    def download_aod(
        self, start: datetime, end: datetime | None = None, site: str = "", level: float = 0
    ) -> list[messages.ImportedSeries]:
        request = messages.DownloadAodRequest(
            site=site,
            start_time=to_timestamp(start),
            end_time=to_timestamp(end) if end else None,
            level=level,
        )
        with self.calling():
            return list(self._stub.DownloadAod(request, timeout=IMPORT_DEADLINE_S).series)

    def typical_year(
        self,
        origin: messages.AodChoice | messages.MeasuredChoice | None = None,
        model: str = "",
        range_m: float = 0,
    ) -> TypicalYear:
        request = messages.GetTypicalYearRequest(
            aod=origin if isinstance(origin, messages.AodChoice) else None,
            measured=origin if isinstance(origin, messages.MeasuredChoice) else None,
            model=model,
            range_m=range_m,
        )
        with self.calling():
            return self._stub.GetTypicalYear(request, timeout=STUDY_DEADLINE_S).typical_year

    def typical_aerosol_year(self, aod: messages.AodChoice | None = None) -> TypicalAerosolYear:
        request = messages.GetTypicalAerosolYearRequest(aod=aod)
        with self.calling():
            answer = self._stub.GetTypicalAerosolYear(request, timeout=STUDY_DEADLINE_S)
        return answer.typical_aerosol_year

    def validate(
        self,
        measured: messages.MeasuredChoice | None = None,
        aod: Sequence[messages.AodChoice] = (),
        model: str = "",
        range_m: float = 0,
    ) -> Validation:
        request = messages.ValidateRequest(measured=measured, aod=aod, model=model, range_m=range_m)
        with self.calling():
            return self._stub.Validate(request, timeout=STUDY_DEADLINE_S).validation

    def residuals(self, start: datetime | None = None) -> list[messages.ResidualSeries]:
        request = messages.ListResidualsRequest(start_time=to_timestamp(start) if start else None)
        with self.calling():
            return list(self._stub.ListResiduals(request).series)

    def assess_site(
        self,
        files: Sequence[tuple[str, bytes]],
        choice: messages.SiteChoice | None = None,
        timeout_s: float = IMPORT_DEADLINE_S,
    ) -> SiteAssessment:
        """Assess a site from files, each as name and content. libRadtran may need many hours."""
        pieces = (
            messages.AssessSiteRequest(
                file_name=name, content=content, choice=None if number else choice
            )
            for number, (name, content) in enumerate(_pieces(files))
        )
        with self.calling():
            return self._stub.AssessSite(pieces, timeout=timeout_s).assessment


def _pieces(files: Iterable[tuple[str, bytes]]) -> Iterator[tuple[str, bytes]]:
    """Cut files into pieces for streaming. Only a file's first piece has its name."""
    for name, content in files:
        for start in range(0, len(content) or 1, PIECE_BYTES):
            yield "" if start else name, content[start : start + PIECE_BYTES]
