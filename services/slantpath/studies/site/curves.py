"""Runs a beam model over a site's hours, and gives extinction against range."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from slantpath.api.v1.site_pb2 import AerosolCurve, RangeCurve
from slantpath.api.v1.typical_year_pb2 import TypicalAerosolYear
from slantpath.errors import InputError
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.beam import Sky
from slantpath.physics.atmosphere.cubic import fit_cubic
from slantpath.physics.atmosphere.estimate import MAX_FITTED_RANGE_M
from slantpath.physics.atmosphere.polo import polo2020
from slantpath.studies.checks import Progress
from slantpath.studies.models.beam import BeamRunner
from slantpath.studies.site.question import SiteQuestion

AIR = ("aod550", "angstrom_alpha", "precipitable_water_mm", "zenith_deg")
CURVE_POINTS = 11
AEROSOL_CURVE_ZENITH_DEG = 45.0
_CURVE_COLUMNS = [f"curve_{point}_pct" for point in range(CURVE_POINTS)]


def sky_of(hours: pd.DataFrame, elevation_m: float, tower_height_m: float) -> Sky:
    return Sky(
        elevation_m=np.full(len(hours), elevation_m),
        layer_height_m=np.full(len(hours), tower_height_m),
        **{name: hours[name].to_numpy(np.float64) for name in AIR},
    )


def modelled(
    hours: pd.DataFrame,
    elevation_m: float,
    question: SiteQuestion,
    model: BeamRunner,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Run the model on each hour, and return the hours with its results.

    The new columns are `extinction_pct`, `polo2020_pct`, `modelled_dni_w_per_m2`, `extrapolated`,
    and one for each point of the curve against range.
    """
    sky = sky_of(hours, elevation_m, question.tower_height_m)
    losses = model.run(sky, [question.range_m, *_ranges_m(question)], question.optics, progress)
    if dark := np.count_nonzero(~np.isfinite(losses.extinction_pct).all(axis=0)):
        raise InputError(
            f"in {dark:,} of {len(hours):,} hours no direct light of this band is reflected; "
            "check the band, the reflectance and the AOD"
        )
    return hours.assign(
        **dict(zip(["extinction_pct", *_CURVE_COLUMNS], losses.extinction_pct, strict=True)),
        modelled_dni_w_per_m2=losses.dni_w_per_m2,
        polo2020_pct=_polo2020_pct(question.range_m, sky.aod550),
        extrapolated=losses.extrapolated,
    )


def range_curve(hours: pd.DataFrame, question: SiteQuestion) -> RangeCurve:
    """Mean extinction against slant range, and its cubic, from hours that `modelled` gave."""
    ranges_m, mean_pct = _ranges_m(question), hours[_CURVE_COLUMNS].mean().to_numpy(np.float64)
    cubic, aod550 = fit_cubic(ranges_m, mean_pct), hours["aod550"].to_numpy(np.float64)
    return RangeCurve(
        range_m=ranges_m.tolist(),
        extinction_pct=mean_pct.tolist(),
        cubic=cubic.coefficients,
        cubic_residual_pct=cubic.residual_pct,
        polo2020_pct=[_polo2020_pct(each, aod550).mean() for each in ranges_m],
    )


def aerosol_curves(
    year: TypicalAerosolYear,
    water_mm: float,
    elevation_m: float,
    question: SiteQuestion,
    model: BeamRunner,
) -> Iterator[AerosolCurve]:
    """Extinction against range for the year's mean, maximum and minimum aerosol, at 45° zenith."""
    for name in ("mean", "maximum", "minimum"):
        level = getattr(year, name)
        air = pd.DataFrame(
            {"aod550": [level.aod550], "angstrom_alpha": level.angstrom_alpha}
        ).assign(precipitable_water_mm=water_mm, zenith_deg=AEROSOL_CURVE_ZENITH_DEG)
        hour = modelled(air, elevation_m, question, model)
        yield AerosolCurve(
            level=name,
            angstrom_alpha=level.angstrom_alpha,
            angstrom_beta=level.angstrom_beta,
            aod550=level.aod550,
            extinction_pct=hour["extinction_pct"].item(),
            curve=range_curve(hour, question),
        )


def _ranges_m(question: SiteQuestion) -> FloatArray:
    return np.linspace(0, max(MAX_FITTED_RANGE_M, question.range_m), CURVE_POINTS)


def _polo2020_pct(range_m: float, aod550: FloatArray) -> FloatArray:
    return polo2020(np.full(len(aod550), range_m), aod550).extinction_pct
