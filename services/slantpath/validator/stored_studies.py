"""Typical years and validations of the stored AOD."""

from collections.abc import Callable, Sequence

from slantpath.api.v1.typical_year_pb2 import TypicalAerosolYear, TypicalYear
from slantpath.api.v1.validation_pb2 import Validation
from slantpath.api.v1.validator_pb2 import (
    AodChoice,
    MeasuredChoice,
)
from slantpath.errors import InputError, NotFoundError
from slantpath.physics.atmosphere.models import RANGE_M, aod_model_named
from slantpath.studies.aerosol import source_at_site, typical_years, validation
from slantpath.studies.aerosol.inputs import (
    AodSource,
    Measured,
    left_out,
    monthly_only,
)
from slantpath.validator.store import AodStore

Measure = Callable[[MeasuredChoice, float], tuple[Measured, list[str]]]
"""Gives the chosen measurements over a range, and warnings."""


class StoredStudies:
    def __init__(self, store: AodStore, model: str, range_m: float) -> None:
        """The model and the range are for questions that name none."""
        self._store, self._model, self._range_m = store, model, range_m

    def typical_year(
        self, origin: AodChoice | MeasuredChoice, model: str, range_m: float, measure: Measure
    ) -> TypicalYear:
        chosen, range_m = aod_model_named(model or self._model), self._range(range_m)
        if isinstance(origin, AodChoice):
            return typical_years.modelled_year(self._one_source(origin), chosen, range_m)
        measured, warnings = measure(origin, range_m)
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
        measure: Measure,
    ) -> Validation:
        chosen, range_m = aod_model_named(model or self._model), self._range(range_m)
        sources, monthly = self._sources(aod or [AodChoice()])
        measured, warnings = measure(choice, range_m)
        result = validation.validate(measured, sources, chosen)
        result.warnings.extend([*map(left_out, monthly), *warnings])
        return result

    def _range(self, range_m: float) -> float:
        if range_m and not RANGE_M.low <= range_m <= RANGE_M.high:
            raise InputError(f"range_m must be from {RANGE_M.low:g} to {RANGE_M.high:g}")
        return range_m or self._range_m

    def _one_source(self, choice: AodChoice) -> AodSource:
        sources, _ = self._sources([choice])
        if len(sources) > 1:
            known = ", ".join(source_at_site(each.name, each.site) for each in sources)
            raise InputError(
                f"{len(sources)} series fit ({known}); choose one with --aod-source or --site"
            )
        return sources[0]

    def _sources(self, choices: Sequence[AodChoice]) -> tuple[list[AodSource], list[str]]:
        """The daily series that fit, and the names of those that have only months."""
        stored = [each.key for each in self._store.series()]
        if not stored:
            raise NotFoundError("the validator has no AOD; give it some with `slantpath import`")
        for choice in choices:
            if not any(_fits(key.source, key.site, choice) for key in stored):
                known = ", ".join(sorted({source_at_site(key.source, key.site) for key in stored}))
                wanted = source_at_site(choice.source or "any source", choice.site)
                raise NotFoundError(f"the validator has no AOD of {wanted}; it has {known}")
        keys = [key for key in stored if any(_fits(key.source, key.site, c) for c in choices)]
        daily = [(key.source, key.site) for key in keys if key.period == "day"]
        monthly = sorted({key.source for key in keys if (key.source, key.site) not in daily})
        if not daily:
            raise monthly_only(monthly)
        return [self._store.daily(*each) for each in daily], monthly


def _fits(source: str, site: str, choice: AodChoice) -> bool:
    pairs = (choice.source, source), (choice.site, site)
    return all(wanted.casefold() in ("", name.casefold()) for wanted, name in pairs)
