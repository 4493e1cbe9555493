"""Typical years of modelled extinction, of measured extinction, and of AOD by wavelength."""

import calendar
from collections.abc import Iterable, Iterator
from statistics import median_low
from typing import Any

import numpy as np
import pandas as pd

from slantpath.api.times import to_timestamp
from slantpath.api.v1.typical_year_pb2 import (
    AerosolLevel,
    TypicalAerosolDay,
    TypicalAerosolYear,
    TypicalDay,
    TypicalMonth,
    TypicalYear,
)
from slantpath.errors import InputError
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.aerosol import AngstromLaw, fit_angstrom
from slantpath.physics.atmosphere.models import Model
from slantpath.physics.extinction import Uncertain, coefficient_per_km, visual_range_km
from slantpath.physics.statistics.typical_year import MIN_DAYS_IN_MONTH, MIN_YEARS, typical_months
from slantpath.studies.aerosol.inputs import AodSource, Measured
from slantpath.studies.models.extrapolation import extrapolation_warnings

# The channels that AERONET's SDA product is made from, and so where its exponent holds best.
SDA_WAVELENGTHS_NM = (380, 440, 500, 675, 870)


def modelled_year(source: AodSource, model: Model, range_m: float) -> TypicalYear:
    """The typical year of the extinction that a model gives from daily AOD, over `range_m`.

    Raises `InputError` if no month of any year has enough days.
    """
    aod550 = source.aod550.dropna()
    estimate = model.estimate(range_m, aod550=np.asarray(aod550))
    record = pd.DataFrame({**estimate._asdict(), "aod550": aod550}, aod550.index)
    year = _extinction_year(source.name, record, range_m)
    year.site, year.model, year.simulated = source.site, model.name, source.simulated
    if not model.inputs:
        year.warnings.append(f"{model.name} takes no AOD, so every day is the same")
    aod, lost_pct = np.array([(day.aod550, day.extinction_pct) for day in year.daily]).T
    inputs = {"range_m": range_m, "aod550": aod}
    year.warnings.extend(extrapolation_warnings(model.name, inputs, lost_pct, "days"))
    return year


def measured_year(measured: Measured) -> TypicalYear:
    """The typical year of measured extinction, over the measurements' path.

    Raises `InputError` if no month of any year has enough days.
    """
    record = measured.extinction_pct.dropna().to_frame("extinction_pct")
    year = _extinction_year(measured.name, record.assign(extrapolated=False), measured.path_m)
    year.simulated = measured.simulated
    return year


def aerosol_year(source: AodSource) -> TypicalAerosolYear:
    """The typical year of AOD by wavelength, with its mean, maximum and minimum spectra.

    Raises `InputError` for a source with one wavelength, or with too few days in every month.
    """
    measured = _usual_channels(source)
    wavelengths_nm = measured.columns.to_numpy(np.float64)
    law = AngstromLaw(np.asarray(source.aod550, float), np.asarray(source.angstrom_alpha, float))
    spectra = np.where(measured.isna(), law.at(wavelengths_nm), measured)
    usable = spectra.min(axis=1) > 0
    if not usable.any():
        raise InputError(
            f"{source.name}: has AOD at one wavelength only, and a typical aerosol year needs "
            "several; give AERONET's AOD or SDA product"
        )

    measured, spectra = measured.iloc[np.flatnonzero(usable)], spectra[usable]
    choice = _ChosenMonths(source.name, measured.index, spectra)
    aod, by_month = spectra[choice.rows], [spectra[month.rows] for month in choice.months]
    year = TypicalAerosolYear(
        **choice.fields(),
        site=source.site,
        simulated=source.simulated,
        wavelength_nm=wavelengths_nm.tolist(),
        mean=_level(aod.mean(axis=0), wavelengths_nm),
        maximum=_level(aod.max(axis=0), wavelengths_nm),
        minimum=_level(aod.min(axis=0), wavelengths_nm),
        mean_monthly_maximum=_level(np.mean([m.max(axis=0) for m in by_month], 0), wavelengths_nm),
        mean_monthly_minimum=_level(np.mean([m.min(axis=0) for m in by_month], 0), wavelengths_nm),
        derived_values=measured.isna().to_numpy()[choice.rows].sum(),
        daily=[
            TypicalAerosolDay(time=to_timestamp(time), aod=spectrum)
            for time, spectrum in zip(measured.index[choice.rows], aod.tolist(), strict=True)
        ],
    )
    if year.derived_values:
        year.warnings.append(
            f"{year.derived_values} of the year's {aod.size} values were not measured, "
            "and come from their day's AOD and Ångström exponent"
        )
    if unusable := np.count_nonzero(~usable):
        year.warnings.append(
            f"{unusable} of the record's {len(usable)} days are left out, "
            "having no Ångström exponent or an AOD of zero"
        )
    return year


class _ChosenMonths:
    """The months chosen from a record, and what every kind of typical year says of them."""

    def __init__(self, name: str, times: "pd.Index[Any]", values: FloatArray) -> None:
        self._name = name
        self.months = typical_months(pd.DatetimeIndex(times).tz_localize(None).to_numpy(), values)
        if not self.months:
            raise InputError(
                f"{name}: no month of any year has the {MIN_DAYS_IN_MONTH} days that a typical "
                f"year needs; give daily data, best of {MIN_YEARS} years or more"
            )
        self.rows = np.concatenate([month.rows for month in self.months])
        self._missing = sorted(set(range(1, 13)) - {each.month for each in self.months})
        self._years = median_low(each.candidates for each in self.months)

    def fields(self) -> dict[str, Any]:
        return {
            "name": self._name,
            "months": [
                TypicalMonth(
                    month=month, year=year, score=score, candidates=candidates, days=len(rows)
                )
                for month, year, score, candidates, rows in self.months
            ],
            "missing_months": self._missing,
            "years_of_data": self._years,
            "days": len(self.rows),
            "warnings": list(self._warnings()),
        }

    def _warnings(self) -> Iterator[str]:
        if self._years == 1:
            yield (
                "there is only one year of data to choose from, so this is a record and not a "
                f"typical year, which needs {MIN_YEARS} years or more"
            )
        elif self._years < MIN_YEARS:
            yield (
                f"there are only {self._years} years of data to choose from, "
                f"and a typical year needs {MIN_YEARS} or more"
            )
        elif thin := [each.month for each in self.months if each.candidates < MIN_YEARS]:
            yield f"there are fewer than {MIN_YEARS} years to choose from for {_named(thin)}"
        if self._missing:
            yield (
                f"no year has {MIN_DAYS_IN_MONTH} days of data in {_named(self._missing)}, so the "
                f"figures cover {len(self.months)} of 12 months and are not annual"
            )


def _extinction_year(name: str, record: pd.DataFrame, range_m: float) -> TypicalYear:
    """The typical year of a daily table whose columns are named as the fields of `TypicalDay`."""
    record_pct = record["extinction_pct"].to_numpy(np.float64)
    choice = _ChosenMonths(name, record.index, record_pct)
    chosen, chosen_pct = record.iloc[choice.rows], record_pct[choice.rows]
    mean_pct = chosen_pct.mean()
    if mean_pct >= 100:
        raise InputError(f"{name}: no light is left after {range_m:g} m; give a shorter range")
    coefficient = coefficient_per_km(Uncertain(1 - mean_pct / 100, 0.0), Uncertain(range_m, 0.0))
    return TypicalYear(
        **choice.fields(),
        range_m=range_m,
        mean_pct=mean_pct,
        coefficient_per_km=coefficient.value,
        visual_range_km=visual_range_km(coefficient.value),
        deviation_pct=chosen_pct.std(ddof=1),
        min_pct=chosen_pct.min(),
        max_pct=chosen_pct.max(),
        extrapolated_days=int(chosen["extrapolated"].sum()),
        daily=[
            TypicalDay(time=to_timestamp(time), **{str(key): value for key, value in day.items()})
            for time, day in zip(chosen.index, chosen.to_dict("records"), strict=True)
        ],
        record_days=len(record),
        record_mean_pct=record_pct.mean(),
    )


def _usual_channels(source: AodSource) -> pd.DataFrame:
    """AOD in the channels that most days have, or in SDA's if there are fewer than two.

    A value that is not positive becomes NaN.
    """
    channels = source.channels.reindex(source.aod550.index).astype(np.float64)
    channels = channels.where(channels > 0).sort_index(axis="columns")
    usual = channels.columns[channels.notna().mean() > 0.5]
    return channels.reindex(columns=usual if len(usual) > 1 else SDA_WAVELENGTHS_NM)


def _level(aod: FloatArray, wavelengths_nm: FloatArray) -> AerosolLevel:
    law = fit_angstrom(aod, wavelengths_nm)
    return AerosolLevel(
        aod=aod.tolist(),
        angstrom_alpha=float(law.alpha),
        angstrom_beta=float(law.beta),
        aod550=float(law.aod550),
    )


def _named(months: Iterable[int]) -> str:
    return ", ".join(calendar.month_name[month] for month in months)
