"""Puts the validator's parts together."""

import time
from collections.abc import Iterable, Sequence
from functools import partial

from grpc import ServicerContext

from slantpath.api.processor import ProcessorClient
from slantpath.api.v1.site_pb2 import SiteAssessment
from slantpath.api.v1.typical_year_pb2 import TypicalAerosolYear, TypicalYear
from slantpath.api.v1.validation_pb2 import Validation
from slantpath.api.v1.validator_pb2 import (
    AodChoice,
    MeasuredChoice,
    ResidualSeries,
    SiteChoice,
    StoredSeries,
)
from slantpath.errors import InputError, NotFoundError, UnavailableError
from slantpath.formats.tables.intake import Upload
from slantpath.physics.atmosphere.models import RANGE_M, aod_model_named
from slantpath.runtime.host import Host
from slantpath.storage.owner import names_of
from slantpath.storage.state import attach_state
from slantpath.studies.aerosol import typical_years, validation
from slantpath.studies.aerosol.inputs import (
    AodSource,
    Measured,
    left_out,
    measured_from,
    monthly_only,
)
from slantpath.studies.site.assessment import SiteQuestion, assess
from slantpath.validator.climate import climate_points, update_climate
from slantpath.validator.downloads import attach_downloads
from slantpath.validator.measurements import Measurements
from slantpath.validator.own_air import why_left_out
from slantpath.validator.reading import Reader
from slantpath.validator.residuals import list_residuals, update_residuals
from slantpath.validator.series import FEEDS
from slantpath.validator.store import MIGRATIONS, AodStore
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
        self.downloads = attach_downloads(host, self.store, self.store.add)

        processor = host.connect(ProcessorClient, "processor")
        self._measurements = Measurements(self._database, processor, host.clock)
        self._feeds_influxdb = host.plant.influxdb is not None
        self._compared: object = None
        self._missed_since: float | None = None
        host.repeat("measurements", self._follow_processor, vital=False, stuck_s=3600)
        host.repeat("residuals", self._compare, vital=False)

    def typical_year(
        self, origin: AodChoice | MeasuredChoice, model: str, range_m: float, call: ServicerContext
    ) -> TypicalYear:
        chosen, range_m = aod_model_named(model or self._settings.model), self._range(range_m)
        if isinstance(origin, AodChoice):
            return typical_years.modelled_year(self._one_source(origin), chosen, range_m)
        measured, warnings = self._measured(origin, range_m, call)
        year = typical_years.measured_year(measured)
        year.warnings.extend(warnings)
        return year

    def typical_aerosol_year(self, aod: AodChoice) -> TypicalAerosolYear:
        return typical_years.aerosol_year(self._one_source(aod))

    def validate(
        self,
        choice: MeasuredChoice,
        aod: Sequence[AodChoice],
        model: str,
        range_m: float,
        call: ServicerContext,
    ) -> Validation:
        chosen, range_m = aod_model_named(model or self._settings.model), self._range(range_m)
        sources, monthly = self._sources(aod or [AodChoice()])
        measured, warnings = self._measured(choice, range_m, call)
        result = validation.validate(measured, sources, chosen)
        result.warnings.extend([*map(left_out, monthly), *warnings])
        return result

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
        known = ", ".join(_named(*origin) for origin in origins) or "none"
        if not found:
            raise NotFoundError(
                f"the validator has no AOD of {_named(source, site or '')}; it has {known}"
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

    def _range(self, range_m: float) -> float:
        if range_m and not RANGE_M.low <= range_m <= RANGE_M.high:
            raise InputError(f"range_m must be from {RANGE_M.low:g} to {RANGE_M.high:g}")
        return range_m or self._range_m

    def _measured(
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
        return self._measurements.of(choice.instrument, range_m), warnings

    def _one_source(self, choice: AodChoice) -> AodSource:
        sources, _ = self._sources([choice])
        if len(sources) > 1:
            known = ", ".join(_named(each.name, each.site) for each in sources)
            raise InputError(
                f"{len(sources)} series fit ({known}); choose one with --aod-source or --site"
            )
        return sources[0]

    def _sources(self, choices: Sequence[AodChoice]) -> tuple[list[AodSource], list[str]]:
        """The daily series that fit, and the names of those that have only months."""
        stored = [each.key for each in self.store.series()]
        if not stored:
            raise NotFoundError("the validator has no AOD; give it some with `slantpath import`")
        for choice in choices:
            if not any(_fits(key.source, key.site, choice) for key in stored):
                known = ", ".join(sorted({_named(key.source, key.site) for key in stored}))
                wanted = _named(choice.source or "any source", choice.site)
                raise NotFoundError(f"the validator has no AOD of {wanted}; it has {known}")
        keys = [key for key in stored if any(_fits(key.source, key.site, c) for c in choices)]
        daily = [(key.source, key.site) for key in keys if key.period == "day"]
        monthly = sorted({key.source for key in keys if (key.source, key.site) not in daily})
        if not daily:
            raise monthly_only(monthly)
        return [self.store.daily(*each) for each in daily], monthly


def _measured_in(files: Iterable[Upload], range_m: float) -> tuple[Measured, list[str]]:
    (file,) = files
    return measured_from(file, range_m)


def _fits(source: str, site: str, choice: AodChoice) -> bool:
    pairs = (choice.source, source), (choice.site, site)
    return all(wanted.casefold() in ("", name.casefold()) for wanted, name in pairs)


def _named(source: str, site: str) -> str:
    return f"{source} at {site}" if site else source
