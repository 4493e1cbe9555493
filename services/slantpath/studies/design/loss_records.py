"""Extinction through time and over any slant range, from each source that design tools can use."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from slantpath.api.times import to_microseconds
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.api.v1.site_pb2 import SiteAssessment
from slantpath.api.v1.typical_year_pb2 import TypicalYear
from slantpath.errors import InputError, NotFoundError
from slantpath.formats.aerosol.modelled_year import ModelledYear
from slantpath.formats.measured import MeasuredFile
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.beam import BROADBAND_NM, Optics, losses
from slantpath.physics.atmosphere.estimate import Estimate
from slantpath.physics.atmosphere.models import Model, aod_model_named
from slantpath.physics.atmosphere.spectral_model import spectral_beams
from slantpath.physics.atmosphere.surface_model import (
    AEROSOL_HEIGHT_M,
    AEROSOL_SPREAD,
    surface_beams,
)
from slantpath.physics.extinction import depth_of_pct, pct_at_depth_ratio, pct_of_depth
from slantpath.physics.statistics.year_steps import Times
from slantpath.studies.site.curves import AIR, sky_of

# A site's CSV holds neither. They shape only how the loss grows with range, and weakly.
_USUAL_ELEVATION_M, _USUAL_TOWER_HEIGHT_M = 500.0, 150.0
_HEIGHTS_M = {
    "expected": AEROSOL_HEIGHT_M,
    "low": AEROSOL_HEIGHT_M * AEROSOL_SPREAD,
    "high": AEROSOL_HEIGHT_M / AEROSOL_SPREAD,
}

Case = Literal["expected", "low", "high"]
LossOver = Callable[[float], Estimate]


@dataclass(frozen=True, eq=False)
class LossRecord:
    origin: str
    over: LossOver
    """For a slant range in metres, the loss at each of the times."""
    times: Times | None = None
    """The UTC time of each loss. None if the air never changes."""
    daily: bool = False
    simulated: bool = False
    band_nm: Sequence[float] = BROADBAND_NM
    """Empty if it is not known."""
    warnings: Sequence[str] = ()


def from_coefficient(per_km: float) -> LossRecord:
    loss_pct = pct_of_depth(np.array([per_km]))
    return LossRecord(f"a coefficient of {per_km:g} /km", _beer_lambert(loss_pct, 1000))


def from_model(model: Model, aod550: float | None) -> LossRecord:
    origin = f"the model {model.name}" + ("" if aod550 is None else f" at an AOD of {aod550}")
    return LossRecord(origin, _modelled(model, np.array([aod550 or 0.0])))


def from_measured(file: str, measured: MeasuredFile, path_m: float) -> LossRecord:
    times = measured.readings["time"].to_numpy()
    return LossRecord(
        f"the measurements in {file}",
        _beer_lambert(measured.readings["value"].to_numpy(), path_m),
        times,
        daily=bool((times == times.astype("datetime64[D]")).all()),
        simulated=measured.simulated,
        band_nm=measured.band_nm,
        warnings=measured.warnings,
    )


def from_history(accepted: Iterable[Measurement]) -> LossRecord:
    """The record of one instrument's measurements. Its band is the part that all of them share."""
    rows, kinds = [], set()
    for each in accepted:
        rows.append((to_microseconds(each.time), each.extinction.extinction_pct, each.path_m))
        kinds.add((each.source, each.simulated, each.band.min_nm, each.band.max_nm))
    if not rows:
        raise NotFoundError("no reading was accepted; `slantpath history --rejected` says why")
    sources, simulated, shortest_nm, longest_nm = map(set, zip(*kinds, strict=True))
    if len(sources) > 1:
        names = " and ".join(sorted(sources))
        raise InputError(f"the history is of {names}; choose one with --source")
    if len(simulated) > 1:
        raise InputError("the history mixes simulated and real values; give --start or --end")
    times_us, loss_pct, path_m = map(np.array, zip(*rows, strict=True))
    return LossRecord(
        f"the measurements of the {sources.pop()}",
        _beer_lambert(loss_pct, path_m),
        times_us.astype("datetime64[us]"),
        simulated=simulated.pop(),
        band_nm=(max(shortest_nm), min(longest_nm)),
    )


def from_typical_year(year: TypicalYear) -> LossRecord:
    if year.model:
        origin = f"a typical year of {year.name} by {year.model}"
        over = _modelled(aod_model_named(year.model), np.array([d.aod550 for d in year.daily]))
    else:
        origin = f"a typical year of {year.name}"
        over = _beer_lambert(np.array([d.extinction_pct for d in year.daily]), year.range_m)
    return LossRecord(
        origin,
        over,
        np.array([day.time.seconds for day in year.daily], "datetime64[s]"),
        daily=True,
        simulated=year.simulated,
        band_nm=BROADBAND_NM if year.model else (),
        warnings=list(year.warnings),
    )


def from_site(site: SiteAssessment, case: Case | None = None) -> LossRecord:
    names = (_column(case), *AIR)
    hours = pd.DataFrame({name: [getattr(each, name) for each in site.hours] for name in names})
    by = f"in the {case} case" if case else f"by the {site.model} model"
    return LossRecord(
        f"a site assessment of {site.source} {by}",
        _spectral(hours.assign(path_m=site.range_m), site.elevation_m, site.tower_height_m, case),
        np.array([each.time.seconds for each in site.hours], "datetime64[s]"),
        simulated=site.simulated,
        band_nm=tuple(site.band_nm),
        warnings=list(site.warnings),
    )


def from_modelled_year(file: str, year: ModelledYear, case: Case | None = None) -> LossRecord:
    rows = year.rows
    if case and not (year.hourly and _column(case) in rows):
        raise InputError(f"{file}: has no {_column(case)}; write it with `slantpath site --csv`")
    if year.hourly:
        over = _spectral(rows, _USUAL_ELEVATION_M, _USUAL_TOWER_HEIGHT_M, case)
    elif year.model:
        over = _modelled(aod_model_named(year.model), rows["aod550"].to_numpy())
    else:
        over = _beer_lambert(rows["extinction_pct"].to_numpy(), rows["path_m"].to_numpy())
    return LossRecord(
        f"the {'site assessment' if year.hourly else 'typical year'} in {file}"
        + (f", in the {case} case" if case else ""),
        over,
        rows.index.to_numpy(),
        daily=not year.hourly,
        simulated=year.simulated,
        band_nm=BROADBAND_NM if year.model and not year.hourly else (),
    )


def _modelled(model: Model, aod550: FloatArray) -> LossOver:
    return lambda range_m: model.estimate(range_m, aod550=aod550)


def _beer_lambert(loss_pct: FloatArray, path_m: FloatArray | float) -> LossOver:
    return lambda range_m: _rescaled(loss_pct, range_m / path_m)


def _column(case: Case | None) -> str:
    return f"{case or 'extinction'}_pct"


def _spectral(
    hours: pd.DataFrame, elevation_m: float, tower_height_m: float, case: Case | None
) -> LossOver:
    """Each hour's own loss, whose optical depth grows with range as the model's does."""
    sky = sky_of(hours, elevation_m, tower_height_m)
    beams = list(surface_beams(sky, heights_m=_HEIGHTS_M[case]) if case else spectral_beams(sky))

    def depth(range_m: FloatArray | float) -> FloatArray:
        lost_pct: FloatArray = losses(beams, [range_m], Optics()).extinction_pct[0]
        return depth_of_pct(lost_pct)

    loss_pct, path_depth = hours[_column(case)].to_numpy(), depth(hours["path_m"].to_numpy())
    return lambda range_m: _rescaled(loss_pct, depth(range_m) / path_depth)


def _rescaled(loss_pct: FloatArray, depth_ratio: FloatArray | float) -> Estimate:
    """The loss in % at `depth_ratio` times the optical depth: 100·(1 − (1 − E/100)^ratio).

    A loss below zero is kept, since clipping noise would bias the means.
    """
    rescaled_pct = pct_at_depth_ratio(loss_pct, depth_ratio)
    return Estimate(rescaled_pct, np.zeros(len(loss_pct), dtype=bool))
