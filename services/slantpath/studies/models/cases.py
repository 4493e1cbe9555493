"""Runs any model on cases of the air, with defaults for what they leave open."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from slantpath.config.validator import Libradtran
from slantpath.errors import InputError
from slantpath.formats.aerosol.cases import read_cases
from slantpath.formats.tables.intake import Upload
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere import models
from slantpath.physics.atmosphere.beam import Optics, Sky
from slantpath.physics.atmosphere.spectral_model import is_extrapolated
from slantpath.physics.atmosphere.surface_model import AerosolHeight, surface_interval
from slantpath.studies.checks import Progress, Warn, check_range
from slantpath.studies.models.beam import beam_model_named
from slantpath.studies.models.extrapolation import extrapolation_warnings

FLAGS = {
    "range_m": "--range",
    "aod550": "--aod",
    "elevation_m": "--elevation",
    "zenith_deg": "--zenith",
    "layer_height_m": "--tower-height",
    "angstrom_alpha": "--alpha",
    "precipitable_water_mm": "--water",
    "aerosol_height_m": "--aerosol-height",
    "aerosol_spread": "--aerosol-spread",
}
# Real records have gaps in these, which take a default.
MAY_HAVE_GAPS = (models.ANGSTROM_ALPHA, models.PRECIPITABLE_WATER_MM)
_GEOMETRY = {"elevation_m": 0.0, "zenith_deg": 45.0, "layer_height_m": 150.0}
_HEIGHT = {
    each.name: default for each, default in zip(models.SURFACE_INPUTS, AerosolHeight(), strict=True)
}
# More cases are worked out in single precision, in half the time.
MAX_DOUBLE_PRECISION_CASES = 2000

Columns = dict[str, FloatArray]
Results = dict[str, Any]


@dataclass(frozen=True)
class Cases:
    """Each input comes from the table, or else is stated, or else takes its default."""

    stated: Mapping[str, FloatArray | float] = field(default_factory=dict)
    """A number for all cases, or an array with one for each."""
    table: Upload | None = None


def run_cases(
    name: str,
    range_m: FloatArray | float,
    cases: Cases,
    optics: Optics,
    libradtran: Libradtran,
    warn: Warn,
    progress: Progress | None = None,
) -> tuple[Columns, Results]:
    """The inputs that the model was given, and its results."""
    name = name.lower()
    _check_bounds({"range_m": range_m, **cases.stated})
    model = None if name in models.BEAM_MODELS else models.model_named(name)
    if refusal := refusal_of_spare(name, cases.stated, optics != Optics()):
        raise InputError(refusal)
    if model:
        inputs = _columns(name, range_m, cases, is_beam=False)
        if inputs and not model.inputs:
            warn(f"{name} takes no AOD, so the result depends only on the range; polo2020 takes it")
        results = model.estimate(np.atleast_1d(range_m), **inputs)._asdict()
    else:
        beam_model_named(name, libradtran)
        inputs = _filled(name, _columns(name, range_m, cases, is_beam=True), cases, warn)
        results = _beam_results(name, range_m, inputs, optics, libradtran, progress)
        _require_light(results["extinction_pct"], optics)
    used = {"range_m": range_m, **inputs}
    for warning in extrapolation_warnings(name, used, results["extinction_pct"], "cases"):
        warn(warning)
    return inputs, results


def refusal_of_spare(name: str, stated: Iterable[str], weighted: bool) -> str | None:
    """Says so if the model would ignore these inputs, or a band or reflectance."""
    spare = [each for each in stated if each != "aod550"]
    if name != "surface" and (own := [FLAGS[each] for each in spare if each in _HEIGHT]):
        return f"{name} takes no {' or '.join(own)}; only surface does"
    if name in models.BEAM_MODELS or not (spare or weighted):
        return None
    flags = " or ".join([FLAGS[each] for each in spare] or ["--band", "--reflectance-curve"])
    return f"{name} takes no {flags}; only surface, spectral and libradtran do"


def _beam_results(
    name: str,
    range_m: FloatArray | float,
    inputs: Columns,
    optics: Optics,
    libradtran: Libradtran,
    progress: Progress | None,
) -> Results:
    sky = Sky(**{key: values for key, values in inputs.items() if key not in _HEIGHT})
    precision = np.float32 if len(sky) > MAX_DOUBLE_PRECISION_CASES else np.float64
    if name != "surface":
        found = beam_model_named(name, libradtran, precision).run(sky, [range_m], optics, progress)
        return {"extinction_pct": found.extinction_pct[0], "extrapolated": found.extrapolated}
    height = AerosolHeight(*(inputs[each] for each in _HEIGHT))
    interval = surface_interval(sky, [range_m], optics, height, precision)
    return {
        "extinction_pct": interval.expected_pct[0],
        "low_pct": interval.low_pct[0],
        "high_pct": interval.high_pct[0],
        "extrapolated": is_extrapolated(sky),
    }


def _check_bounds(stated: Mapping[str, FloatArray | float]) -> None:
    for each in (models.RANGE_M, models.AOD550, *models.SKY_INPUTS, *models.SURFACE_INPUTS):
        values = np.asarray(stated.get(each.name, ()), float)
        wrong = ~((values >= each.low) & (values <= each.high))
        if values.ndim and each in MAY_HAVE_GAPS:
            wrong &= ~np.isnan(values)
        for value in values[wrong][:1]:
            check_range(FLAGS[each.name], value, each.low, each.high)


def _columns(name: str, range_m: FloatArray | float, cases: Cases, is_beam: bool) -> Columns:
    """The table's columns, or else the stated AOD with one value for each case."""
    needed = (models.AOD550,) if is_beam else models.model_named(name).inputs
    if cases.table:
        optional = [*models.SKY_INPUTS] if is_beam else []
        optional += models.SURFACE_INPUTS if name == "surface" else ()
        return read_cases(cases.table, needed or [models.AOD550], optional, MAY_HAVE_GAPS)
    if "aod550" in cases.stated:
        aod550, *_ = np.broadcast_arrays(cases.stated["aod550"], range_m, *cases.stated.values())
        return {"aod550": np.atleast_1d(aod550)}
    if needed:
        raise InputError(f"the model {name} needs --aod")
    return {}


def _filled(model: str, columns: Columns, cases: Cases, warn: Warn) -> Columns:
    count = len(columns["aod550"])

    def fill(name: str, default: FloatArray | float, tell: bool = True) -> None:
        given, stated = columns.get(name, np.full(count, np.nan)), cases.stated.get(name, np.nan)
        if name in cases.stated and cases.table and not np.isnan(given).any():
            warn(
                f"{FLAGS[name]} is not used, as {cases.table.name} gives {name} for every case; "
                "leave it out"
            )
        values = np.where(np.isnan(given), stated, given)
        gaps = np.isnan(values)
        columns[name] = np.where(gaps, default, values)
        # Whoever leaves out an input asks for its default, but a table may have misspelt it.
        if tell and gaps.any() and (cases.table or name in cases.stated):
            ends = dict.fromkeys(f"{end(columns[name][gaps]):.3g}" for end in (np.min, np.max))
            warn(
                f"{name} is missing in {gaps.sum()} of {count} cases, so a default of "
                f"{' to '.join(ends)} is used; set it with {FLAGS[name]}"
            )

    for name, default in _GEOMETRY.items():
        fill(name, default)
    fill("angstrom_alpha", models.DEFAULT_ALPHA)
    fill("precipitable_water_mm", models.default_water_mm(columns["elevation_m"]))
    own = _HEIGHT if model == "surface" else {}
    for name, usual in own.items():
        fill(name, usual, tell=False)
    return {name: columns[name] for name in (*(each.name for each in fields(Sky)), *own)}


def _require_light(extinction_pct: FloatArray, optics: Optics) -> None:
    if (dark := np.isnan(extinction_pct)).any():
        low, high = optics.band_nm
        raise InputError(
            f"case {dark.argmax() + 1}: no sunlight from {low:g} to {high:g} nm reaches the ground;"
            " widen --band, or check the AOD and zenith angle"
        )
