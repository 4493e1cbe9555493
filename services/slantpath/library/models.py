"""The extinction models."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from slantpath.errors import InputError
from slantpath.formats.tables.reading import reading
from slantpath.library.boundary import public, remark
from slantpath.library.inputs import (
    Array,
    Series,
    Table,
    Values,
    is_simulated,
    labelled,
    upload,
)
from slantpath.library.settings import libradtran_settings
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.beam import Optics
from slantpath.studies.checks import Progress
from slantpath.studies.models.cases import MAY_HAVE_GAPS, Cases, run_cases
from slantpath.studies.models.optics import optics_of

Numbers = float | Series | Array | Sequence[Any]


@public(layer_height_m="--tower-height")
def extinction(
    model: str,
    range_m: Numbers,
    aod550: Numbers | None = None,
    *,
    elevation_m: Numbers | None = None,
    zenith_deg: Numbers | None = None,
    layer_height_m: Numbers | None = None,
    angstrom_alpha: Numbers | None = None,
    precipitable_water_mm: Numbers | None = None,
    aerosol_height_m: Numbers | None = None,
    band_nm: tuple[float, float] | None = None,
    reflectance: Values | None = None,
    libradtran: Mapping[str, Any] | None = None,
) -> Any:
    """The share of direct sunlight that the air takes over a slant range, in percent.

    The numeric arguments broadcast against each other. Where one is NaN, so is the result, except
    that a gap in the exponent or the water takes the default. It warns if the model is extrapolated
    in all cases, or so far that it matters to their mean; `run_model` marks each one.

    Parameters
    ----------
    model
        ``polo2020`` or ``polo2016`` (Polo et al.), which take AOD. ``delsol-clear``,
        ``delsol-hazy``, ``mirval``, ``ballestrin-clear`` or ``ballestrin-hazy``, which take only
        the range. ``spectral`` or ``libradtran`` (Marzo et al.), which take the whole state of
        the air. ``surface``, which does too, and is the nearest to real air; `run_model` gives
        its interval.
    range_m
        The slant range in metres.
    aod550
        Aerosol optical depth at 550 nm.
    elevation_m
        The ground's height above the sea. By default 0.
    zenith_deg
        The sun's zenith angle, up to 89. By default 45.
    layer_height_m
        The receiver's height above the ground. By default 150.
    angstrom_alpha
        The Ångström exponent. By default 1.14.
    precipitable_water_mm
        By default 20·exp(−elevation / 2200 m).
    aerosol_height_m
        For ``surface``: the AOD over the aerosol's coefficient at the ground. By default 3000.
    band_nm
        The shortest and the longest wavelength that count. By default 300 and 2500.
    reflectance
        The mirrors' curve: a file, or a Series by wavelength in nm. By default it is flat.
    libradtran
        Any of ``program``, ``data``, ``parallel_runs`` and ``timeout_s``.

    Returns
    -------
    A float, an array, or a Series with the index of the Series given.

    Examples
    --------
    >>> round(slantpath.extinction("delsol-clear", 1000), 2)
    9.72
    >>> slantpath.extinction("polo2020", 741.63, aod550=[0.05, 0.1, 0.3]).round(2)
    array([5.08, 6.87, 9.94])
    """
    given = {
        "range_m": range_m,
        "aod550": aod550,
        "elevation_m": elevation_m,
        "zenith_deg": zenith_deg,
        "layer_height_m": layer_height_m,
        "angstrom_alpha": angstrom_alpha,
        "precipitable_water_mm": precipitable_water_mm,
        "aerosol_height_m": aerosol_height_m,
    }
    given = {name: value for name, value in given.items() if value is not None}
    index, arrays = _shared_index(given), _broadcast(given)
    may_lack = {each.name for each in MAY_HAVE_GAPS}
    known = ~np.any([np.isnan(arrays[name]) for name in arrays.keys() - may_lack], axis=0)
    stated = {name: values[known] for name, values in arrays.items()}
    optics, settings = light(band_nm, reflectance), libradtran_settings(libradtran)

    lost_pct = np.full(known.shape, np.nan)
    _, found = run_cases(model, stated.pop("range_m"), Cases(stated), optics, settings, remark)
    lost_pct[known] = found["extinction_pct"]
    if index is None:
        return lost_pct if lost_pct.ndim else float(lost_pct)
    if lost_pct.shape != index.shape:
        raise InputError(f"{', '.join(given)}: beside a Series, an array must be of its length")
    series = pd.Series(lost_pct, index, name="extinction_pct")
    series.attrs["simulated"] = any(map(is_simulated, given.values()))
    return series


@public(layer_height_m="--tower-height")
def run_model(
    model: str,
    range_m: float,
    cases: Table | None = None,
    *,
    aod550: float | Series | Sequence[float] | None = None,
    elevation_m: float | None = None,
    zenith_deg: float | None = None,
    layer_height_m: float | None = None,
    angstrom_alpha: float | None = None,
    precipitable_water_mm: float | None = None,
    aerosol_height_m: float | None = None,
    aerosol_spread: float | None = None,
    band_nm: tuple[float, float] | None = None,
    reflectance: Values | None = None,
    libradtran: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Run a model on a table of cases, and say which results are extrapolated.

    Parameters
    ----------
    model, range_m, band_nm, reflectance, libradtran
        As for `extinction`.
    cases
        A file or a DataFrame with a row for each case. It has the column ``aod550``, and may have
        the seven that are named next.
    elevation_m, zenith_deg, layer_height_m, angstrom_alpha, precipitable_water_mm, aerosol_height_m
        As for `extinction`. Each stands in where the table gives none.
    aerosol_spread
        For ``surface``: the factor to each side of the aerosol height within which it lies with
        a chance of 90 %. By default 1.9.
    aod550
        One value or several, in place of a table.
    progress
        A function that is told how many cases are done, and of how many.
    sheet
        The sheet to read of a workbook.

    Returns
    -------
    A row for each case: the inputs that the model used, ``extinction_pct`` and ``extrapolated``.
    ``surface`` adds ``low_pct`` and ``high_pct``, which bound a 90 % interval.
    It has the index of a DataFrame or Series that was given, and its label ``simulated``.

    Examples
    --------
    >>> slantpath.run_model("polo2020", 741.63, pd.DataFrame({"aod550": [0.1, 2]})).round(2)
       aod550  extinction_pct  extrapolated
    0     0.1            6.87         False
    1     2.0           48.26          True
    """
    if cases is not None and aod550 is not None:
        raise InputError("give either --aod or --cases")
    given = {
        "aod550": None if aod550 is None else _broadcast({"aod550": aod550})["aod550"],
        "elevation_m": elevation_m,
        "zenith_deg": zenith_deg,
        "layer_height_m": layer_height_m,
        "angstrom_alpha": angstrom_alpha,
        "precipitable_water_mm": precipitable_water_mm,
        "aerosol_height_m": aerosol_height_m,
        "aerosol_spread": aerosol_spread,
    }
    stated = {name: value for name, value in given.items() if value is not None}
    with reading(sheet):
        asked = Cases(stated, None if cases is None else upload("cases", cases))
        optics, settings = light(band_nm, reflectance), libradtran_settings(libradtran)
        inputs, found = run_cases(model, range_m, asked, optics, settings, remark, progress)
    rows = pd.DataFrame(inputs | found, copy=False)
    table = aod550 if cases is None else cases
    if not isinstance(table, pd.DataFrame | pd.Series):
        return rows
    if len(rows) != len(table):
        raise InputError("cases: has rows with no value at all; drop them")
    rows = rows.set_axis(table.index)
    return labelled(rows.assign(simulated=True)) if is_simulated(table) else rows


def light(band_nm: tuple[float, float] | None, reflectance: Values | None) -> Optics:
    """Which light counts, from the arguments that every spectral model takes."""
    if reflectance is None:
        return optics_of(band_nm, None, remark)
    curve = upload("reflectance", reflectance, "reflectance", "wavelength_nm")
    return optics_of(band_nm, curve, remark)


def _shared_index(given: Mapping[str, Any]) -> "pd.Index[Any] | None":
    indexes = {name: each.index for name, each in given.items() if isinstance(each, pd.Series)}
    first = next(iter(indexes.values()), None)
    if not all(each.equals(first) for each in indexes.values()):
        raise InputError(f"{' and '.join(indexes)}: must have the same index; align them first")
    return first


def _broadcast(given: Mapping[str, Any]) -> dict[str, FloatArray]:
    arrays = {}
    for name, value in given.items():
        try:
            values = value.infer_objects() if isinstance(value, pd.Series) else np.asarray(value)
        except ValueError as error:
            raise InputError(f"{name}: must hold numbers, in rows of one length") from error
        if values.size and values.dtype.kind not in "iuf":
            raise InputError(f"{name}: must hold numbers, not {values.dtype}")
        arrays[name] = np.where(np.ma.getmask(value), np.nan, np.asarray(values.astype(float)))
    try:
        return dict(zip(arrays, np.broadcast_arrays(*arrays.values()), strict=True))
    except ValueError as error:
        shapes = ", ".join(f"{name} {each.shape}" for name, each in arrays.items() if each.ndim)
        raise InputError(f"the shapes do not go together: {shapes}") from error
