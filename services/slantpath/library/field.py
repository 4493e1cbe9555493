"""What the air takes from each heliostat of a field."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from slantpath.errors import InputError
from slantpath.formats.design.layout import Layout, read_layout
from slantpath.formats.spectra.transmittance_csv import read_transmittance
from slantpath.formats.tables.reading import reading
from slantpath.library.boundary import public
from slantpath.library.inputs import Table, Values, upload
from slantpath.library.models import extinction
from slantpath.library.result import Result
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.attenuation import Attenuation
from slantpath.physics.atmosphere.models import BEAM_MODELS
from slantpath.physics.extinction import per_km_of_transmittance
from slantpath.physics.field import MAX_RANGE_M, Mirrors
from slantpath.physics.spectra.stretching import spectral_attenuation
from slantpath.studies.checks import check_range
from slantpath.studies.design.field import MAX_COEFFICIENT_PER_KM, study_field
from slantpath.studies.spectra.summary import band_nm

# A model is run at so many ranges at most. Between them it is within 0.002 points.
_MODEL_RANGES = 64
_ONE_AIR = "give one of --coefficient, --spectrum with --distance, and --model"


@public(mirror_area_m2="--mirror-area", columns="--column")
def assess_field(
    layout: Table,
    tower_height_m: float,
    *,
    coefficient_per_km: float | None = None,
    coefficient_uncertainty_per_km: float | None = None,
    spectrum: Values | None = None,
    path_m: float | None = None,
    model: str | None = None,
    aod550: float | None = None,
    elevation_m: float | None = None,
    angstrom_alpha: float | None = None,
    precipitable_water_mm: float | None = None,
    dni_w_per_m2: float | None = None,
    mirror_area_m2: float | None = None,
    reflectance: float | None = None,
    cosine: float | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> Result:
    """The extinction of every heliostat in a layout, and the field's mean, by Beer–Lambert.

    Parameters
    ----------
    layout
        A file that `read_layout` takes, or its DataFrame.
    tower_height_m
        The receiver's height above the layout's origin.
    coefficient_per_km, coefficient_uncertainty_per_km
        The air's extinction coefficient, and one standard deviation of it.
    spectrum, path_m
        In place of a coefficient: the transmittance by wavelength over a path of so many metres.
        It is a file, the table of `measure_spectra`, or a Series by wavelength in nm.
    model, aod550, elevation_m, angstrom_alpha, precipitable_water_mm
        In place of either: a model, and the air that it takes, as for `extinction`.
    dni_w_per_m2, mirror_area_m2, reflectance, cosine
        Together they give the powers: the direct sun, one heliostat's mirror, its reflectance
        from 0 to 1, and the field's mean cosine of incidence.
    columns, sheet
        As for `read_layout`.

    Returns
    -------
    A `Result` with ``mean_extinction_pct``, ``uncertainty_pct``, the extremes, and ``power`` in MW,
    before shading, blocking and spillage. The table ``values`` has each heliostat's ``range_m``,
    ``transmittance`` and ``uncertainty``, by its ``id`` or the index of the DataFrame given.
    Where the layout gives each heliostat's power, ``power_weighted_extinction_pct`` is the mean
    weighted by it. ``columns`` and ``notes`` say how the layout was read.

    Examples
    --------
    >>> layout = pd.DataFrame({"x_m": [0, 0], "y_m": [200, 800], "z_m": 0})
    >>> field = slantpath.assess_field(layout, 150, coefficient_per_km=0.1)
    >>> field.values[["range_m", "transmittance"]].round(3)
       range_m  transmittance
    0  250.000          0.975
    1  813.941          0.922
    """
    sunlit = _sunlit(dni_w_per_m2, mirror_area_m2, reflectance, cosine)
    measured = coefficient_per_km, coefficient_uncertainty_per_km, spectrum, path_m
    state = {
        "aod550": aod550,
        "elevation_m": elevation_m,
        "angstrom_alpha": angstrom_alpha,
        "precipitable_water_mm": precipitable_water_mm,
    }
    if any(each is not None for each in (measured if model else state.values())):
        raise InputError(_ONE_AIR if model else "the state of the air is for --model; give that")
    with reading(sheet) as notes:
        heliostats = layout_of(layout, columns)
        if model:
            range_m = heliostats.slant_range_m(tower_height_m)
            air = _modelled(model.lower(), range_m, tower_height_m, state)
            origin: dict[str, Any] = {"model": model.lower(), "simulated": False}
        else:
            air, origin = _air(*measured)
    is_stated = coefficient_uncertainty_per_km is not None
    found = study_field(heliostats, tower_height_m, air, sunlit, is_stated)
    values = pd.DataFrame(found.columns).astype({"uncertainty": float}).set_index("id")
    if isinstance(layout, pd.DataFrame) and len(layout) == len(values):
        values = values.set_axis(layout.index)
    return Result(
        found.summary | origin | {"notes": notes},
        values=values.assign(simulated=origin["simulated"]),
        columns=found.summary["columns"],
    )


def layout_of(layout: Table, columns: Mapping[str, str] | None = None) -> Layout:
    return read_layout(upload("layout", layout, index="id"), columns)


def _sunlit(
    dni_w_per_m2: float | None,
    area_m2: float | None,
    reflectance: float | None,
    cosine: float | None,
) -> tuple[Mirrors, float] | None:
    if (dni_w_per_m2, area_m2, reflectance, cosine) == (None,) * 4:
        return None
    if dni_w_per_m2 is None or area_m2 is None or reflectance is None or cosine is None:
        raise InputError("the powers need --dni, --mirror-area, --reflectance and --cosine")
    mirrors = Mirrors(area_m2, reflectance, cosine)
    mirrors.check()
    check_range("--dni", dni_w_per_m2, 0, 1500)
    return mirrors, dni_w_per_m2


def _air(
    per_km: float | None, uncertainty: float | None, spectrum: Values | None, path_m: float | None
) -> tuple[Attenuation, dict[str, Any]]:
    """The air, and what the result says of where it is from."""
    check_range("--coefficient", per_km, 0, MAX_COEFFICIENT_PER_KM)
    check_range("--coefficient-uncertainty", uncertainty, 0, MAX_COEFFICIENT_PER_KM)
    check_range("--distance", path_m, 10, MAX_RANGE_M)
    if per_km is not None and spectrum is None and path_m is None:
        return Attenuation.grey(per_km, uncertainty or 0), {"simulated": False}
    if spectrum is not None and path_m and per_km is None and uncertainty is None:
        # The bins that were not measured are bridged, as are those that a file leaves out.
        spectrum = spectrum.dropna() if isinstance(spectrum, pd.Series) else spectrum
        file = upload("spectrum", spectrum, "transmittance", "wavelength_nm")
        measured, simulated = read_transmittance(file)
        origin = {"band_nm": band_nm(measured), "simulated": simulated}
        return spectral_attenuation(measured, path_m), origin
    raise InputError(_ONE_AIR)


def _modelled(
    model: str, range_m: FloatArray, tower_height_m: float, state: Mapping[str, Any]
) -> Attenuation:
    knots_m = np.unique(range_m)
    if len(knots_m) > _MODEL_RANGES:
        knots_m = np.geomspace(knots_m[0], knots_m[-1], _MODEL_RANGES)
    layer_m = tower_height_m if model in BEAM_MODELS else None
    lost_pct = extinction(model, knots_m, layer_height_m=layer_m, **state)
    per_km = per_km_of_transmittance(1 - lost_pct / 100, knots_m)
    return Attenuation(knots_m, per_km, np.zeros(len(knots_m)))
