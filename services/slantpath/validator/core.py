"""Puts the validator's parts together."""

import time
from collections.abc import Iterable, Sequence
from functools import partial

from grpc import ServicerContext

from slantpath.api.processor import ProcessorClient
from slantpath.api.v1.site_pb2 import SiteAssessment
from slantpath.api.v1.validator_pb2 import (
    MeasuredChoice,
    ResidualSeries,
    SiteChoice,
    StoredSeries,
)
from slantpath.errors import InputError, NotFoundError, UnavailableError
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.reading import reading
from slantpath.physics.atmosphere.models import aod_model_named
from slantpath.runtime.host import Host
from slantpath.storage.owner import names_of
from slantpath.storage.state import attach_state
from slantpath.studies.aerosol import source_at_site
from slantpath.studies.aerosol.inputs import (
    Measured,
    measured_from,
)
from slantpath.studies.site.assessment import SiteQuestion, assess
from slantpath.validator.climate import climate_points, update_climate
from slantpath.validator.downloads import attach_downloads
from slantpath.validator.measurements import Measurements, chosen_instrument
from slantpath.validator.own_air import why_left_out
from slantpath.validator.reading import Reader
from slantpath.validator.residuals import list_residuals, update_residuals
from slantpath.validator.series import FEEDS
from slantpath.validator.store import MIGRATIONS, AodStore
from slantpath.validator.stored_studies import StoredStudies
from slantpath.validator.uploads import Piece

# The processor may be away this long, as while a plant starts or stops, before that is reported.
OUTAGE_GRACE_S = 15.0


class Validator:
    def __init__(self, host: Host) -> None:
        self._settings, self._range_m = host.plant.validator, host.plant.model_range_m
        self.reader = Reader(host.stopping)
        self._database = attach_state(host, MIGRATIONS, FEEDS)
        judge = partial(why_left_out, plant=host.plant, names=names_of(self._database))
        self.store = AodStore(
            self._database, aod_model_named(self._settings.model), self._range_m, judge
        )
        self.store.remodel()
        self.studies = StoredStudies(self.store, self._settings.model, self._range_m)
        self.downloads = attach_downloads(host, self.store, self.store.add)

        processor = host.connect(ProcessorClient, "processor")
        self._measurements = Measurements(self._database, processor, host.clock)
        self._feeds_influxdb = host.plant.influxdb is not None
        self._compared: object = None
        self._missed_since: float | None = None
        host.repeat("measurements", self._follow_processor, vital=False, stuck_s=3600)
        host.repeat("residuals", self._compare, vital=False)

    def measured(
        self, choice: MeasuredChoice, range_m: float, call: ServicerContext
    ) -> tuple[Measured, list[str]]:
        if choice.file_name or choice.file_content:
            piece = Piece(choice.file_name or "file", choice.file_content)
            return self.reader.read(partial(_measured_in, range_m=range_m), iter([piece]), call)
        warnings = []
        try:
            self._measurements.fetch()
        except UnavailableError as error:
            if not self._measurements.sequence:
                raise
            warnings.append(f"the latest measurements may be missing: {error}")
        found = self._measurements.of_each_instrument(range_m)
        return chosen_instrument(found, choice.instrument), warnings

    def remove(self, source: str, site: str | None) -> list[StoredSeries]:
        """Remove a source's AOD series, and return them. With no site, it must have only one."""
        if not source:
            raise InputError("the source is missing; `slantpath sources` lists them")
        stored = self.store.series()
        found = [each for each in stored if each.key.source.casefold() == source.casefold()]
        found = [
            each for each in found if site is None or each.key.site.casefold() == site.casefold()
        ]
        found = [
            each for each in found if (each.key.source, each.key.site) == (source, site)
        ] or found
        origins = sorted({(each.key.source, each.key.site) for each in found or stored})
        known = ", ".join(source_at_site(*origin) for origin in origins) or "none"
        if not found:
            raise NotFoundError(
                f"the validator has no AOD of {source_at_site(source, site or '')}; it has {known}"
            )
        if len(origins) > 1:
            raise InputError(f"{len(origins)} series fit ({known}); choose one with --site")
        self.store.remove(*origins[0])
        return found

    def residuals(self, start_us: int) -> list[ResidualSeries]:
        return list_residuals(self._database, start_us)

    def assess_site(
        self, pieces: Iterable[Piece], choice: SiteChoice, call: ServicerContext
    ) -> SiteAssessment:
        question = SiteQuestion.from_choice(choice)
        job = partial(assess, question=question, libradtran=self._settings.libradtran)
        # A few lines of monthly means can stand for centuries of hours.
        return self.reader.read_apart(job, pieces, call)

    def _follow_processor(self) -> float:
        try:
            self._measurements.fetch()
        except UnavailableError:
            self._missed_since = self._missed_since or time.monotonic()
            if time.monotonic() > self._missed_since + OUTAGE_GRACE_S:
                raise
            return 0.25
        self._missed_since = None
        return self._settings.interval_s

    def _compare(self) -> float:
        state = self.store.sequence, self._measurements.sequence, self._measurements.today_us
        if state != self._compared:
            instruments = self._measurements.of_each_instrument(self._range_m)
            update_residuals(self._database, instruments)
            if self._feeds_influxdb:
                self._keep_climate(instruments)
            self._compared = state
        return min(self._settings.interval_s, 5)

    def _keep_climate(self, instruments: Sequence[Measured]) -> None:
        keys = [each.key for each in self.store.series() if each.key.period == "day"]
        sources = [self.store.daily(key.source, key.site) for key in keys]
        model = aod_model_named(self._settings.model)
        update_climate(
            self._database, [*climate_points(instruments, sources, model, self._range_m)]
        )


def _measured_in(files: Iterable[Upload], range_m: float) -> tuple[Measured, list[str]]:
    (file,) = files
    with reading() as notes:
        measured, warnings = measured_from(file, range_m)
    # The answers have no place of their own for notes.
    return measured, [*warnings, *notes]
