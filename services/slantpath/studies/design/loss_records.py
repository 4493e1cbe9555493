"""Extinction through time and over any slant range, from each source that design tools can use."""

from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from slantpath.api.estimates import DOUBTFUL, NIGHT
from slantpath.api.times import to_microseconds
from slantpath.api.v1 import estimate_pb2
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.api.v1.site_pb2 import SiteAssessment
from slantpath.api.v1.typical_year_pb2 import TypicalYear
from slantpath.config.registry import instruments, plural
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
from slantpath.physics.extinction import (
    depth_of_pct,
    pct_at_depth_ratio,
    pct_of_depth,
    pct_of_per_km,
)
from slantpath.physics.statistics.durations import durations_s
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


class EstimateCounts(NamedTuple):
    levels: dict[str, int]
    """The estimates that are used, by their level."""
    left_out: dict[str, int]
    """The others, by the reason."""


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
    estimates: EstimateCounts | None = None
    weights: FloatArray | None = None
    """How much each loss counts in a mean. None if all count alike."""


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
    rows, kinds, doubted_count = [], set(), 0
    for each in accepted:
        if each.HasField("doubt"):
            doubted_count += 1
            continue
        rows.append((to_microseconds(each.time), each.extinction.extinction_pct, each.path_m))
        kinds.add((each.source, each.simulated, each.band.min_nm, each.band.max_nm))
    doubted = f"{doubted_count:,} doubtful readings are left out; see `slantpath confirm --help`"
    if doubted_count and not rows:
        raise NotFoundError(f"the period has no value to use: {doubted}")
    if not rows:
        raise NotFoundError(
            "the period has no accepted value; check --start, --end and --source, "
            "and see `slantpath history --rejected`"
        )
    sources, simulated, shortest_nm, longest_nm = map(set, zip(*kinds, strict=True))
    if len(sources) > 1:
        names = " and ".join(sorted(sources))
        raise InputError(
            f"the history is of {names}; choose one with --source, or best for the best estimate"
        )
    source, warnings = sources.pop(), [doubted] if doubted_count else []
    if (known := instruments().get(source)) and known.has_ceiling:
        warnings.append(
            f"the {plural(source)} cannot read clear air, so the losses may be too high; "
            "`--source best` allows for the clear hours"
        )
    times_us, loss_pct, path_m = map(np.array, zip(*rows, strict=True))
    return LossRecord(
        f"the measurements of the {source}",
        _beer_lambert(loss_pct, path_m),
        times_us.astype("datetime64[us]"),
        simulated=_all_or_none(simulated),
        band_nm=(max(shortest_nm), min(longest_nm)),
        warnings=warnings,
    )


def from_estimates(estimates: Iterable[estimate_pb2.Estimate]) -> LossRecord:
    """The record of the best estimates of daylight, each carried to any range by its own curve."""
    levels, left_out = Counter[str](), Counter[str]()
    times_us, curves_per_km, simulated = array("q"), array("d"), set()
    used = []
    for each in estimates:
        reason = _why_left_out(each)
        times_us.append(to_microseconds(each.time))
        used.append(not reason)
        if reason:
            left_out[reason] += 1
            continue
        levels[each.level] += 1
        simulated.add(each.simulated)
        curves_per_km.extend(each.curve.coefficient_per_km)
        ranges_m = each.curve.range_m
    if not levels:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in left_out.most_common())
        raise NotFoundError(
            f"every estimate of this period is left out ({reasons}); choose another period, "
            "or an instrument with --source"
        )
    per_km = np.reshape(curves_per_km, (levels.total(), len(ranges_m)))

    def over(range_m: float) -> Estimate:
        shares = [np.interp(np.log(max(range_m, 1)), np.log(ranges_m), k) for k in knots]
        return Estimate(pct_of_per_km(per_km @ shares, range_m), np.zeros(len(per_km), dtype=bool))

    knots, warnings = np.eye(len(ranges_m)), []
    if count := left_out["superseded"]:
        warnings.append(
            f"{count:,} estimates are left out, as what they rest on was corrected later; "
            "an instrument's --source gives the corrected values"
        )
    return LossRecord(
        "the plant's best estimates",
        over,
        np.array(times_us)[used].astype("datetime64[us]"),
        simulated=_all_or_none(simulated),
        warnings=warnings,
        estimates=EstimateCounts(dict(levels.most_common()), dict(left_out.most_common())),
        weights=durations_s(np.array(times_us) / 1e6)[used],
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


def _why_left_out(estimate: estimate_pb2.Estimate) -> str | None:
    flagged = (flag for flag in (NIGHT, DOUBTFUL) if flag in estimate.flags)
    return next(flagged, "superseded" if estimate.superseded else None)


def _all_or_none(simulated: set[bool]) -> bool:
    if len(simulated) > 1:
        raise InputError("the history mixes simulated and real values; give --start or --end")
    return True in simulated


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
