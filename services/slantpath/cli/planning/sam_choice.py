"""The field and the air that the options of `slantpath sam` describe."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from slantpath.api.v1.validator_pb2 import AodChoice
from slantpath.cli.aerosol.studies import DEFAULT_RANGE_M, one_source
from slantpath.cli.history.choice import HistoryChoice
from slantpath.cli.shared.checks import check_range
from slantpath.cli.shared.output import progress
from slantpath.errors import InputError
from slantpath.formats.tables.intake import Upload

if TYPE_CHECKING:
    from slantpath.physics.arrays import FloatArray
    from slantpath.studies.design.loss_records import LossRecord

# Each source of air, and the options that it has a use for.
_USES = {
    "--coefficient": {"coefficient_per_km"},
    "--model": {"model", "aod550"},
    "a plant's history": {"kind", "address", "state", "start", "end", "source"},
    "--from measured": {"kind", "files", "path_m"},
    "--from typical-year": {"kind", "files", "model", "site", "source"},
    "--from site": {"kind", "files", "site", "lat", "lon", "elevation_m", "water_mm"},
    "a finished year's CSV": {"kind", "files"},
}


@dataclass(frozen=True)
class DesignChoice:
    history: HistoryChoice
    files: tuple[Path, ...]
    layout: Path | None
    tower_height_m: float | None
    span_m: tuple[float, float] | None
    coefficient_per_km: float | None
    model: str | None
    aod550: float | None
    kind: str | None
    path_m: float | None
    site: str | None
    lat: float | None
    lon: float | None
    elevation_m: float | None
    water_mm: float | None

    def ranges_m(self) -> "FloatArray":
        import numpy as np

        from slantpath.formats.design.layout import read_layout
        from slantpath.physics.atmosphere.cubic import KNOTS
        from slantpath.physics.field import MAX_RANGE_M

        if self.span_m and not self.layout:
            # A span that ends below this is in kilometres.
            check_range("--ranges", max(self.span_m), 20, MAX_RANGE_M)
            for each in self.span_m:
                check_range("--ranges", each, 0, MAX_RANGE_M)
            return np.linspace(*self.span_m, KNOTS)
        if self.span_m or not self.layout or self.tower_height_m is None:
            raise click.UsageError("give either --layout with --tower-height, or --ranges")
        return read_layout(Upload.from_path(self.layout)).slant_range_m(self.tower_height_m)

    def record(self) -> "LossRecord":
        from slantpath.studies.design import loss_records

        if self.files and self.kind:
            return self._measured() if self.kind == "measured" else self._year()
        if self.files or self.kind not in (None, "measured"):
            raise click.UsageError("give FILES together with --from measured, typical-year or site")
        if self.coefficient_per_km is not None:
            _check_usage("--coefficient")
            check_range("--coefficient", self.coefficient_per_km, 0, 5)
            return loss_records.from_coefficient(self.coefficient_per_km)
        if self.model:
            return self._model(self.model)
        if not (self.kind or {"state", "address"} & set(_given())):
            raise click.UsageError("give the air: --coefficient, --model, --from or --state")
        _check_usage("a plant's history")
        with self.history.reading(include_rejected=False) as accepted:
            return loss_records.from_history(accepted)

    def _model(self, name: str) -> "LossRecord":
        from slantpath.physics.atmosphere.models import AOD550, aod_model_named
        from slantpath.studies.design.loss_records import from_model

        _check_usage("--model")
        model = aod_model_named(name)
        if bool(model.inputs) == (self.aod550 is None):
            raise click.UsageError(f"{model.name} {'needs' if model.inputs else 'takes no'} --aod")
        check_range("--aod", self.aod550, AOD550.low, AOD550.high)
        return from_model(model, self.aod550)

    def _measured(self) -> "LossRecord":
        from slantpath.formats.measured import read_measured
        from slantpath.studies.design.loss_records import from_measured

        _check_usage("--from measured")
        check_range("--distance", self.path_m, 10, 100_000)
        file, *others = self.files
        if others:
            raise click.UsageError("--from measured takes one file")
        measured = read_measured(Upload.from_path(file))
        if not (path_m := self.path_m or measured.path_m):
            raise InputError(f"{file}: has no path_m; give the measured path with --distance")
        if abs(path_m - (measured.path_m or path_m)) > 0.5:
            raise InputError(f"{file}: has a path_m of {measured.path_m:g}; leave out --distance")
        return from_measured(str(file), measured, path_m)

    def _year(self) -> "LossRecord":
        from slantpath.formats.aerosol.modelled_year import is_modelled_year, read_modelled_year
        from slantpath.physics.atmosphere.models import DEFAULT_MODEL, aod_model_named
        from slantpath.studies.aerosol.typical_years import modelled_year
        from slantpath.studies.design import loss_records
        from slantpath.studies.site.assessment import SiteQuestion, assess

        if len(self.files) == 1 and is_modelled_year(first := Upload.from_path(self.files[0])):
            _check_usage("a finished year's CSV")
            return loss_records.from_modelled_year(first.name, read_modelled_year(first))
        _check_usage(f"--from {self.kind}")
        if self.kind == "typical-year":
            model = aod_model_named(self.model or DEFAULT_MODEL)
            choice = AodChoice(source=self.history.source, site=self.site or "")
            source, warnings = one_source(self.files, choice)
            year = modelled_year(source, model, DEFAULT_RANGE_M)
            return loss_records.from_typical_year(year, warnings)
        question = SiteQuestion(
            self.lat,
            self.lon,
            self.elevation_m,
            tower_height_m=self.tower_height_m or SiteQuestion.tower_height_m,
            site=self.site or "",
            precipitable_water_mm=self.water_mm,
        )
        with progress("Modelling the daylight hours") as advance:
            site = assess(map(Upload.from_path, self.files), question, progress=advance)
        return loss_records.from_site(site)


def _given() -> dict[str | None, str]:
    context = click.get_current_context()
    return {
        each.name: each.opts[0]
        for each in context.command.params
        if context.get_parameter_source(each.name or "") is ParameterSource.COMMANDLINE
    }


def _check_usage(source: str) -> None:
    """Refuses an option that would otherwise be ignored in silence."""
    unused = set().union(*_USES.values()) - _USES[source] - {"files"}
    if spare := [flag for name, flag in _given().items() if name in unused]:
        raise click.UsageError(f"{spare[0]} has no use with {source}")
