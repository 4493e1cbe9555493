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
_RANGE_TAGS = [(range_m, f"{range_m:05.0f}") for range_m in DRAWN_RANGES_M.tolist()]


def _points(row: Row) -> list[Point]:
    estimate, time_us = Estimate.FromString(row["message"]), row["time_us"]
    mark = {"superseded": bool(row["superseded"])}
    # The level is a field, so that one line runs through all fallbacks.
    tags = {"simulated": truth_tag(estimate.simulated)}
    fields: Fields = {
        **numbers_of(estimate.extinction, EXTINCTION_FIELDS),
        "path_m": estimate.path_m,
        "level": estimate.level,
        "fallback": list(Level).index(Level(estimate.level)),
        "sources": " ".join(source.name for source in estimate.sources),
        "age_s": estimate.age_s,
        "flags": " ".join(estimate.flags),
        "instruments_disagree": EstimateFlag.INSTRUMENTS_DISAGREE in estimate.flags,
        "doubtful": EstimateFlag.DOUBTFUL in estimate.flags,
        "site": " ".join(source.site for source in estimate.sources if source.site),
        **numbers_of(estimate, ("aerosol_height_m",)),
        **mark,
    }
    points = [Point("estimate", tags, fields, time_us)]
    for source in estimate.sources:
        own = {n: getattr(source, n) for n in ("extinction_pct", "uncertainty_pct", "weight")}
        points.append(
            Point("estimate_source", {**tags, "source": source.name}, own | mark, time_us)
        )
    values, deviations = (each.tolist() for each in attenuation_of(estimate).over(DRAWN_RANGES_M))
    for (range_m, name), value, deviation in zip(_RANGE_TAGS, values, deviations, strict=True):
        loss: dict[str, float | bool] = {
            "range_m": range_m,
            "extinction_pct": 100 * (1 - value),
            "uncertainty_pct": 100 * deviation,
        }
        if range_m == HEADLINE_RANGE_M:
            # InfluxQL cannot join this series to `estimate`, and the day's curve needs both.
            is_doubted = fields["doubtful"] or fields["instruments_disagree"]
            loss["measured"] = estimate.level == Level.INSTRUMENTS and not is_doubted
        points.append(Point("estimate_range", {**tags, "range": name}, loss | mark, time_us))
    return points


FEED = Feed(
    "marked_estimates",
    _points,
    timed=True,
    withdrawals=dict.fromkeys(("estimate", "estimate_source", "estimate_range"), SUPERSEDED),
    keeps_older=True,
)
