"""Typical years, and a model held against measurements."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from slantpath.api.plain import plain
from slantpath.api.v1 import typical_year_pb2, validation_pb2
from slantpath.errors import InputError
from slantpath.formats.aerosol.typical_year_csv import write_typical_year
from slantpath.formats.measured import read_measured
from slantpath.formats.tables.reading import reading
from slantpath.library.boundary import public
from slantpath.library.inputs import FilePath, Values, aod_series, measured_upload
from slantpath.library.result import Result, noted, save, table, warned
from slantpath.physics.atmosphere.models import DEFAULT_MODEL, aod_model_named
from slantpath.studies.aerosol import DEFAULT_RANGE_M, typical_years, validation
from slantpath.studies.aerosol.inputs import Measured, daily_sources, measured_from, one_source
from slantpath.studies.checks import check_model_range

YearMessage = typical_year_pb2.TypicalYear | typical_year_pb2.TypicalAerosolYear


class TypicalYear(Result):
    """A typical year of extinction or of AOD, with the tables ``months`` and ``daily``."""

    def __init__(self, message: YearMessage) -> None:
        self._message = message
        years, fields = {each.month: each.year for each in message.months}, plain(message)
        daily, others = table(fields["daily"]), dict[str, Any]()
        if isinstance(message, typical_year_pb2.TypicalAerosolYear):
            names = [f"aod_{nm:.0f}nm" for nm in message.wavelength_nm]
            daily = pd.DataFrame(daily["aod"].tolist(), daily.index, names)
        else:
            others["visual_range_km"] = fields.get("visual_range_km")
        super().__init__(
            {"years": years, **fields},
            years=years,
            months=table(fields["months"]),
            daily=daily.assign(simulated=message.simulated),
            **others,
        )

    @property
    def message(self) -> YearMessage:
        """The same as the validator's API gives it."""
        return self._message

    @public()
    def write_csv(self, path: FilePath) -> None:
        """Write a row for each day, from January on."""
        save(path, lambda file: write_typical_year(self._message, file))


class Validation(Result):
    """A model against measurements, with the tables ``sources``, ``seasons`` and ``daily``."""

    def __init__(self, message: validation_pb2.Validation) -> None:
        self._message = message
        fields = _without_days(plain(message))
        sources = [
            {key: value for key, value in each.items() if key != "seasons" and "_year" not in key}
            for each in fields["sources"]
        ]
        seasons = [{"name": s["name"], **each} for s in fields["sources"] for each in s["seasons"]]
        has_year = message.HasField("measured_year")
        super().__init__(
            fields,
            sources=table(sources),
            seasons=table(seasons),
            daily=pd.concat(map(_paired_days, message.sources)).assign(simulated=message.simulated),
            measured_year=TypicalYear(message.measured_year) if has_year else None,
            modelled_years={
                each.name: TypicalYear(each.modelled_year)
                for each in message.sources
                if each.HasField("modelled_year")
            },
        )

    @property
    def message(self) -> validation_pb2.Validation:
        """The same as the validator's API gives it."""
        return self._message

    @public()
    def write_report(self, path: FilePath) -> None:
        """Write the study, with its plots, as one HTML file."""
        from slantpath.reports.validation import validation_report

        page = validation_report(self._message, datetime.now(UTC), self.notes)
        save(path, lambda file: file.write(page))


@public()
def typical_year(
    *aod: Values,
    measured: Values | None = None,
    model: str = DEFAULT_MODEL,
    range_m: float | None = None,
    site: str | None = None,
    source: str | None = None,
    sheet: str | None = None,
) -> TypicalYear:
    """A typical year of extinction, modelled from daily AOD or from measurements.

    Each calendar month is taken from the year in which it was most like that month of all years
    (Carra et al.; Simal et al.). It needs five years of data to be called typical.

    Parameters
    ----------
    aod
        Files that `read_aod` takes, its DataFrame, or a Series of AOD at 550 nm by UTC time.
        A table without a column ``source`` is a source of its own.
    measured
        In place of AOD: a file that `read_measured` takes, its DataFrame, or a Series of
        extinction in percent by UTC time.
    model
        A model of `extinction` that needs at most AOD.
    range_m
        The slant range in metres, by default 741.63. It is also the path of measurements that do
        not state theirs.
    site, source
        The one to take, if the AOD has several.
    sheet
        The sheet to read of a workbook.

    Returns
    -------
    A `Result` with ``mean_pct``, ``deviation_pct``, ``min_pct`` and ``max_pct`` of the chosen
    ``days``, of which ``extrapolated_days`` lie outside the model's fit. ``coefficient_per_km`` and
    ``visual_range_km`` follow from the mean. ``record_mean_pct`` and ``record_days`` are of the
    whole record.

    ``years`` gives the year that each month is from, and the table ``months`` adds its ``score``,
    ``days`` and ``candidates`` (the years that it was chosen from). ``years_of_data`` is the median
    of those. A month that has 5 days in no year is in ``missing_months``, and the figures are then
    not annual. ``daily`` has each day's ``extinction_pct`` from January on, by its date in its own
    year.

    ``write_csv(path)`` saves the days, with the columns ``time``, ``month``, ``day``,
    ``extinction_pct``, ``path_m``, ``aod550``, ``extrapolated``, ``model``, ``source`` and
    ``simulated``. For measurements ``aod550`` and ``model`` are empty.

    Examples
    --------
    >>> days = pd.date_range("2015", "2019-12-31", tz="UTC")
    >>> year = slantpath.typical_year(pd.Series(0.1, days))
    >>> round(year.mean_pct, 2), len(year.daily)
    (6.87, 365)
    """
    check_model_range(range_m)
    if measured is not None:
        if aod or site or source or model != DEFAULT_MODEL:
            raise InputError("give either measured, or aod with its model, site and source")
        with reading(sheet) as notes:
            return warned(noted(TypicalYear(_measured_year(measured, range_m)), notes))
    chosen = aod_model_named(model)
    with reading(sheet) as notes:
        found, warnings = one_source(aod_series("aod", aod, site), source)
    year = typical_years.modelled_year(found, chosen, range_m or DEFAULT_RANGE_M)
    year.warnings.extend(warnings)
    return warned(noted(TypicalYear(year), notes))


@public()
def typical_aerosol_year(
    *aod: Values,
    site: str | None = None,
    source: str | None = None,
    sheet: str | None = None,
) -> TypicalYear:
    """A typical year of AOD by wavelength, with its Ångström pairs (Carra et al.).

    Parameters
    ----------
    aod, site, source
        As for `typical_year`. The AOD needs several wavelengths, or an Ångström exponent.
    sheet
        The sheet to read of a workbook.

    Returns
    -------
    A `Result` with the months of `typical_year`. ``mean``, ``maximum`` and ``minimum`` are of each
    wavelength's chosen days. ``mean_monthly_maximum`` and ``mean_monthly_minimum`` are the means of
    the months' extremes, which one dust storm moves less. Each has ``aod`` at the year's
    ``wavelength_nm``, ``aod550``, ``angstrom_alpha`` and ``angstrom_beta``. ``derived_values``
    counts the values that come from their day's Ångström law.

    ``daily`` has a column for each wavelength, such as ``aod_500nm``. ``write_csv(path)`` saves
    those with ``time``, ``month``, ``day``, ``source`` and ``simulated``.

    Examples
    --------
    >>> days = pd.date_range("2015", "2019-12-31", tz="UTC")
    >>> aod = pd.DataFrame({"aod550": 0.1, "angstrom_alpha": 1.3}, days)
    >>> year = slantpath.typical_aerosol_year(aod)
    >>> round(year.mean.angstrom_alpha, 2), round(year.mean.angstrom_beta, 3)
    (1.3, 0.046)
    """
    with reading(sheet) as notes:
        found, warnings = one_source(aod_series("aod", aod, site), source)
    year = typical_years.aerosol_year(found)
    year.warnings.extend(warnings)
    return warned(noted(TypicalYear(year), notes))


@public()
def validate(
    measured: Values,
    *aod: Values,
    range_m: float | None = None,
    model: str = DEFAULT_MODEL,
    site: str | None = None,
    sheet: str | None = None,
) -> Validation:
    """Hold a model against measurements, rank the AOD sources, and fit the model to the site.

    This is the study of Simal et al., on UTC days that have both a measurement and AOD.

    Parameters
    ----------
    measured
        A file that `read_measured` takes, its DataFrame, that of `Plant.measurements`, or a Series
        of extinction in percent by UTC time.
    aod, model, site
        As for `typical_year`. Each source of AOD is judged on its own.
    range_m
        The slant range in metres, by default the measurements' ``path_m``. Without such a column
        it is needed, and is taken as their path.
    sheet
        The sheet to read of a workbook.

    Returns
    -------
    A `Result` with ``model``, ``range_m`` and ``simulated``, and of all the measurements
    ``measured_name``, ``measured_days``, ``measured_year`` and ``measured_simulated``.

    ``sources`` has a row for each source, the best first: ``name``, ``site``, the ``days`` in
    common, ``extrapolated_days``, ``bias_pct`` (model minus measurement, in points), ``rmse_pct``
    and ``r``. ``intervals`` has a 95 % interval for each of those three, with ``low`` and ``high``.
    ``lead`` is against the next source: ``over``, ``shared_days``, ``rmse_lead_pct``,
    ``interval_pct`` and ``distinct``. ``adaptation`` has ``offset_per_km``, ``scale``, ``held_out``
    (``year`` or ``month``), ``held_out_count``, ``rmse_before_pct``, ``rmse_after_pct``,
    ``bias_after_pct``, ``gain_interval_pct`` and ``improves``. Use the fit only if it improves. In
    the table a nested key reads like ``adaptation_scale``.

    ``seasons`` has the agreement by ``months``, such as ``Dec-Feb``. ``daily`` has
    ``measured_pct``, ``modelled_pct`` and ``adapted_pct`` by day, with the source's ``name``.
    ``modelled_years`` has each source's `typical_year`. In the JSON each source holds its own
    ``seasons``, ``modelled_year`` and ``measured_year``. An undefined ``r`` is null there, and
    whatever else a record is too short for is left out.

    ``write_report(path)`` saves it all as HTML.

    Examples
    --------
    >>> study = slantpath.validate("psa.csv", "station.lev20", range_m=741.63)
    >>> study.sources[["name", "days", "bias_pct"]].round(1)
          name  days  bias_pct
    0  aeronet    40       0.7
    """
    check_model_range(range_m)
    chosen = aod_model_named(model)
    with reading(sheet) as notes:
        days, warnings = measured_from(measured_upload(measured), range_m)
        sources, monthly = daily_sources(aod_series("aod", aod, site))
    result = validation.validate(days, sources, chosen)
    result.warnings.extend([*monthly, *warnings])
    return warned(noted(Validation(result), notes))


def _measured_year(measured: Values, range_m: float | None) -> typical_year_pb2.TypicalYear:
    file = measured_upload(measured)
    found = read_measured(file)
    path_m = found.path_m or range_m or DEFAULT_RANGE_M
    days = Measured(file.name, path_m, found.extinction_pct, found.simulated)
    year = typical_years.measured_year(days.over(range_m or DEFAULT_RANGE_M))
    year.warnings.extend(found.warnings)
    if not (found.path_m or range_m):
        year.warnings.append(
            f"{file.name} has no path_m, so the coefficient and visual range take its path "
            f"as {DEFAULT_RANGE_M} m; give --range if it is not"
        )
    return year


def _without_days(fields: dict[str, Any]) -> dict[str, Any]:
    """A validation's JSON: it has no lists of days, and an undefined R is null."""
    fields.get("measured_year", {}).pop("daily", None)
    for source in fields["sources"]:
        del source["pairs"]
        for year in ("modelled_year", "measured_year"):
            source.get(year, {}).pop("daily", None)
        for each in (source, *source["seasons"]):
            each.setdefault("r", None)
    return fields


def _paired_days(source: validation_pb2.SourceValidation) -> pd.DataFrame:
    pairs = source.pairs
    days = pd.to_datetime(list(pairs.epoch_day), unit="D", utc=True).as_unit("us")
    columns: dict[str, str | float | Sequence[float]] = {
        "name": source.name,
        "measured_pct": list(pairs.measured_pct),
        "modelled_pct": list(pairs.modelled_pct),
        "adapted_pct": list(pairs.adapted_pct) or float("nan"),
    }
    return pd.DataFrame(columns, days.rename("time"))
