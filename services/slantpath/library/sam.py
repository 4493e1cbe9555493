"""Attenuation as the inputs of the System Advisor Model (SAM) and SolarPILOT."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import chain, islice
from typing import TypeVar

import numpy as np
import pandas as pd

from slantpath.api.v1 import typical_year_pb2
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.errors import InputError
from slantpath.formats.aerosol.modelled_year import read_modelled_year
from slantpath.formats.design import sam_inputs
from slantpath.formats.tables.reading import reading
from slantpath.formats.weather.sam_weather import read_sam_weather
from slantpath.library.aerosol import TypicalYear
from slantpath.library.boundary import public
from slantpath.library.field import layout_of
from slantpath.library.inputs import FilePath, Table, Values, measured_over_path, upload
from slantpath.library.result import Result, save, warned
from slantpath.library.site import SiteAssessment
from slantpath.physics.atmosphere.cubic import KNOTS
from slantpath.physics.atmosphere.models import AOD550, aod_model_named
from slantpath.physics.field import MAX_RANGE_M
from slantpath.studies.checks import check_range
from slantpath.studies.design import loss_records, sam
from slantpath.studies.design.field import MAX_COEFFICIENT_PER_KM
from slantpath.studies.design.loss_records import Case, LossRecord

Measurements = Values | Iterator[Measurement | Estimate]
Year = TypicalYear | SiteAssessment | FilePath
M = TypeVar("M", Measurement, Estimate)


class SamInputs(Result):
    """``pysam`` is what a PySAM model's ``assign`` takes, and ``summary`` says it in words."""

    def __init__(self, study: sam.SamStudy, notes: list[str], **tables: pd.DataFrame) -> None:
        fields = study.fields | {"notes": notes}
        super().__init__(fields, pysam=study.inputs, summary=study.summary, **tables)
        warnings = (f"Warning: {each}" for each in study.fields["warnings"])
        self._heading = ["Written by Slantpath.", *study.summary, *warnings]

    @public()
    def write_pysam(self, path: FilePath) -> None:
        """Write ``pysam`` as JSON. It holds only SAM's variables, so no warning and no label."""
        save(path, partial(sam_inputs.write_pysam, self.pysam))

    @public()
    def write_lk(self, path: FilePath) -> None:
        """Write an LK script for SAM, to be run with the case open."""
        save(path, partial(sam_inputs.write_sam_script, self.pysam, self._heading))


class SamCubic(SamInputs):
    @public()
    def write_solarpilot(self, path: FilePath) -> None:
        """Write an LK script for SolarPILOT, which fills and selects its user-defined model."""
        coefficients = list(self.pysam["HeliostatField"].values())
        save(path, partial(sam_inputs.write_solarpilot_script, coefficients, self._heading))


class SamLosses(SamInputs):
    def __init__(self, study: sam.SamStudy, notes: list[str]) -> None:
        simulated = study.fields["simulated"]
        super().__init__(study, notes, losses=pd.DataFrame(study.steps).assign(simulated=simulated))
        self._steps = study.steps | {"simulated": [str(simulated).lower()] * len(self.losses)}

    @public()
    def write_csv(self, path: FilePath) -> None:
        """Write each step, and what it is the mean of."""
        save(path, partial(sam_inputs.write_steps, self._steps))


@public(columns="--column")
def sam_cubic(
    *,
    layout: Table | None = None,
    tower_height_m: float | None = None,
    ranges_m: tuple[float, float] | None = None,
    coefficient_per_km: float | None = None,
    model: str | None = None,
    aod550: float | None = None,
    measured: Measurements | None = None,
    path_m: float | None = None,
    year: Year | None = None,
    case: Case | None = None,
    weather: FilePath | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> SamCubic:
    """SAM's cubic in slant range, fitted by least squares over a field's heliostats.

    The loss is c_atm_0 + c_atm_1·S + c_atm_2·S² + c_atm_3·S³, as a fraction, with S in km. Give
    the field by `layout` or `ranges_m`, and the air by one of `coefficient_per_km`, `model`,
    `measured` and `year`. The fit is to the mean loss over time, and every heliostat counts alike.
    A field with too few different ranges is fitted over an even span of at least 100 m.

    Parameters
    ----------
    layout, tower_height_m
        A file that `read_layout` takes, or its DataFrame, and the receiver's height in metres.
    ranges_m
        The shortest and the longest slant range in metres, evenly filled. The cubic holds only
        between them, so leave room to spare if the tool is to lay out a new field.
    coefficient_per_km
        Air that never changes.
    model, aod550
        A model of `extinction` that needs at most AOD, and that AOD at 550 nm.
    measured, path_m
        Measurements as `validate` takes them, and their path in metres if they do not state it.
        Or what `Plant.history` gives. Measurements are carried to other ranges by Beer–Lambert,
        and are not converted to all sunlight. A best estimate is of all sunlight, and has its own
        curve, and counts for as long as it was served. Doubtful values are left out, and so are
        estimates of the night and superseded ones.
    year
        The result of `typical_year` or `assess_site`, or the CSV that it wrote. The losses in a
        site's CSV keep their size at its own range, and grow with range as all sunlight's do at
        500 m above the sea.
    case
        Of a site: ``expected``, ``low`` or ``high``, by the model ``surface``. By default the
        figures are those of the papers' model.
    weather
        A weather file of SAM, whose DNI then weights the year.
    columns
        As for `read_layout`.
    sheet
        The sheet to read, if a table is a workbook with several.

    Returns
    -------
    A `Result` with ``c_atm_0`` to ``c_atm_3``. ``cubic_residual_pct`` is the fit's largest error in
    points, and above 0.25 it draws a warning. ``mean_extinction_pct`` is the field's mean loss,
    ``cubic_mean_extinction_pct`` the same by the cubic, and ``dni_weighted`` says how both are
    weighted. ``origin``, ``simulated`` and ``band_nm`` describe the air, and ``heliostats``,
    ``min_range_m`` and ``max_range_m`` the field. Of best estimates, ``estimates`` counts those
    that were used by their ``levels``, and those ``left_out`` by the reason. ``notes`` are the
    readers' guesses about the files.

    ``pysam`` is ready for a model's ``assign``. ``write_pysam(path)``, ``write_lk(path)`` and
    ``write_solarpilot(path)`` save it.

    Examples
    --------
    >>> cubic = slantpath.sam_cubic(ranges_m=(100, 1500), model="delsol-clear")
    >>> {name: round(value, 6) for name, value in cubic.pysam["HeliostatField"].items()}
    {'c_atm_0': 0.006789, 'c_atm_1': 0.1046, 'c_atm_2': -0.017, 'c_atm_3': 0.002845}
    """
    with reading(sheet) as notes:
        ranges = _ranges(layout, tower_height_m, ranges_m, columns)
        steps = read_sam_weather(upload("weather", weather)) if weather else None
        record = _record(coefficient_per_km, model, aod550, measured, path_m, year, case)
    return warned(SamCubic(sam.cubic(record, ranges, steps), notes))


@public(columns="--column")
def sam_losses(
    weather: FilePath,
    *,
    layout: Table | None = None,
    tower_height_m: float | None = None,
    ranges_m: tuple[float, float] | None = None,
    coefficient_per_km: float | None = None,
    model: str | None = None,
    aod550: float | None = None,
    measured: Measurements | None = None,
    path_m: float | None = None,
    year: Year | None = None,
    case: Case | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> SamLosses:
    """The field's mean loss at each step of a weather file, as SAM's ``sf_adjust_timeindex``.

    The series starts on 1 January at 00:00 in the file's time zone, and leaves out 29 February.
    Values are placed by month, day and time. Where the record has the weather's very date, year
    included, only that date counts; otherwise all years are averaged. A step with no value of its
    own takes the mean of its hour, its local day, its month or the whole record: the first of these
    that has one. A step that noise takes below zero loses nothing.

    The export zeroes the cubic, so that the air counts once. Keep the layout fixed, since SAM would
    design a field for air that takes nothing. SAM multiplies the series by its other field losses,
    and it replaces any series that the case had. To go back to a cubic, set
    ``sf_adjust_en_timeindex`` to 0.

    Parameters
    ----------
    weather
        The weather file that SAM will run on: one whole year, in steps of 1 to 60 minutes.
    layout, tower_height_m, ranges_m, coefficient_per_km, model, aod550, measured, path_m, year
        The field and the air, as for `sam_cubic`.
    case, columns, sheet
        As for `sam_cubic`.

    Returns
    -------
    A `Result` with the field's ``dni_weighted_pct``, ``min_pct`` and ``max_pct``, the weather's
    ``steps``, ``step_minutes`` and ``utc_offset_h``, and the keys of `sam_cubic` for the air and
    the field. The table ``losses`` has each step's start as ``month``, ``day``, ``hour`` and
    ``minute``, its ``loss_pct``, and ``mean_of``: ``step``, ``hour``, ``day``, ``month`` or
    ``record``. ``steps_from`` counts the steps of each kind, and ``sunny_steps_from`` those with
    direct sun.

    ``pysam`` is ready for a model's ``assign``. ``write_pysam(path)``, ``write_lk(path)`` and
    ``write_csv(path)`` save it.

    Examples
    --------
    >>> year = slantpath.typical_year("station.lev20")
    >>> found = slantpath.sam_losses("weather.csv", ranges_m=(100, 1500), year=year)
    >>> len(found.losses), round(found.dni_weighted_pct, 1)
    (8760, 7.0)
    """
    with reading(sheet) as notes:
        ranges = _ranges(layout, tower_height_m, ranges_m, columns)
        steps = read_sam_weather(upload("weather", weather))
        record = _record(coefficient_per_km, model, aod550, measured, path_m, year, case)
    return warned(SamLosses(sam.losses(record, ranges, steps), notes))


def _ranges(
    layout: Table | None,
    tower_height_m: float | None,
    span_m: tuple[float, float] | None,
    columns: Mapping[str, str] | None,
) -> sam.Ranges:
    if span_m and layout is None:
        # A span that ends below this is in kilometres.
        check_range("--ranges", max(span_m), 20, MAX_RANGE_M)
        for each in span_m:
            check_range("--ranges", each, 0, MAX_RANGE_M)
        return sam.Ranges(np.linspace(*span_m, KNOTS), of_layout=False)
    if span_m or layout is None or tower_height_m is None:
        raise InputError("give either --layout with --tower-height, or --ranges")
    return sam.Ranges(layout_of(layout, columns).slant_range_m(tower_height_m), of_layout=True)


def _record(
    per_km: float | None,
    model: str | None,
    aod550: float | None,
    measured: Measurements | None,
    path_m: float | None,
    year: Year | None,
    case: Case | None,
) -> LossRecord:
    if sum(each is not None for each in (per_km, model, measured, year)) != 1:
        raise InputError("give the air as one of --coefficient, --model, --measured and --year")
    if (aod550 is not None and model is None) or (path_m is not None and measured is None):
        raise InputError("--aod goes only with --model, and --distance only with --measured")
    if case and (year is None or isinstance(year, TypicalYear)):
        raise InputError("--case goes only with the assessment of a site")
    if per_km is not None:
        check_range("--coefficient", per_km, 0, MAX_COEFFICIENT_PER_KM)
        return loss_records.from_coefficient(per_km)
    if model is not None:
        chosen = aod_model_named(model)
        if bool(chosen.inputs) == (aod550 is None):
            raise InputError(f"{chosen.name} {'needs' if chosen.inputs else 'takes no'} --aod")
        check_range("--aod", aod550, AOD550.low, AOD550.high)
        return loss_records.from_model(chosen, aod550)
    if measured is not None:
        return _of_measurements(measured, path_m)
    assert year is not None
    return _of_year(year, case)


def _of_measurements(measured: Measurements, path_m: float | None) -> LossRecord:
    if not isinstance(measured, Iterator):
        return loss_records.from_measured(*measured_over_path(measured, path_m))
    first = list(islice(measured, 1))
    if first and isinstance(first[0], Estimate):
        return loss_records.from_estimates(_checked(chain(first, measured), Estimate))
    return loss_records.from_history(_checked(chain(first, measured), Measurement))


def _checked(found: Iterator[object], kind: type[M]) -> Iterator[M]:
    for each in found:
        if not (isinstance(each, kind) and each.HasField("extinction")):
            raise InputError(
                "measured: an iterator must give a processor's accepted measurements, "
                "or its estimates"
            )
        yield each


def _of_year(year: Year, case: Case | None) -> LossRecord:
    if isinstance(year, SiteAssessment):
        return loss_records.from_site(year.message, case)
    if not isinstance(year, TypicalYear):
        file = upload("year", year)
        return loss_records.from_modelled_year(file.name, read_modelled_year(file), case)
    if not isinstance(year.message, typical_year_pb2.TypicalYear):
        raise InputError("year: is of aerosol, and has no extinction; give that of typical_year")
    return loss_records.from_typical_year(year.message)
