"""The estimates as InfluxDB series."""

from sqlite3 import Row

import numpy as np

from slantpath.api.message_numbers import EXTINCTION_FIELDS, numbers_of
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.processor.estimate.estimator import EstimateFlag
from slantpath.processor.estimate.levels import Level
from slantpath.storage.points import SUPERSEDED, Feed, Fields, Point, truth_tag
from slantpath.studies.results import attenuation_of

DRAWN_RANGES_M = np.array([100.0, 250, 500, 750, 1000, 1500, 2000, 3000])
HEADLINE_RANGE_M = 1000
# The tag keeps the ranges of one instant apart and in order; the field is the plot's x.
_RANGE_TAGS = {
    simulated: [
        (range_m, {"simulated": truth_tag(simulated), "range": f"{range_m:05.0f}"})
        for range_m in DRAWN_RANGES_M.tolist()
    ]
    for simulated in (False, True)
}
_FALLBACKS = {level.value: number for number, level in enumerate(Level)}


def _points(row: Row) -> list[Point]:
    estimate, time_us = Estimate.FromString(row["message"]), row["time_us"]
    superseded, flags, sources = bool(row["superseded"]), estimate.flags[:], estimate.sources[:]
    # The level is a field, so that one line runs through all fallbacks.
    tags = {"simulated": truth_tag(estimate.simulated)}
    fields: Fields = {
        **numbers_of(estimate.extinction, EXTINCTION_FIELDS),
        "path_m": estimate.path_m,
        "level": estimate.level,
        "fallback": _FALLBACKS[estimate.level],
        "sources": " ".join([source.name for source in sources]),
        "age_s": estimate.age_s,
        "flags": " ".join(flags),
        "instruments_disagree": EstimateFlag.INSTRUMENTS_DISAGREE in flags,
        "doubtful": EstimateFlag.DOUBTFUL in flags,
        "site": " ".join([source.site for source in sources if source.site]),
        **numbers_of(estimate, ("aerosol_height_m",)),
        "superseded": superseded,
    }
    points = [Point("estimate", tags, fields, time_us)]
    for source in sources:
        own: Fields = {
            "extinction_pct": source.extinction_pct,
            "uncertainty_pct": source.uncertainty_pct,
            "weight": source.weight,
            "superseded": superseded,
        }
        points.append(Point("estimate_source", {**tags, "source": source.name}, own, time_us))
    values, deviations = (each.tolist() for each in attenuation_of(estimate).over(DRAWN_RANGES_M))
    ranges = _RANGE_TAGS[estimate.simulated]
    for (range_m, range_tags), value, deviation in zip(ranges, values, deviations, strict=True):
        loss: dict[str, float | bool] = {
            "range_m": range_m,
            "extinction_pct": 100 * (1 - value),
            "uncertainty_pct": 100 * deviation,
            "superseded": superseded,
        }
        if range_m == HEADLINE_RANGE_M:
            # InfluxQL cannot join this series to `estimate`, and the day's curve needs both.
            is_doubted = fields["doubtful"] or fields["instruments_disagree"]
            loss["measured"] = estimate.level == Level.INSTRUMENTS and not is_doubted
        points.append(Point("estimate_range", range_tags, loss, time_us))
    return points


FEED = Feed(
    "marked_estimates",
    _points,
    timed=True,
    withdrawals=dict.fromkeys(("estimate", "estimate_source", "estimate_range"), SUPERSEDED),
    keeps_older=True,
)
