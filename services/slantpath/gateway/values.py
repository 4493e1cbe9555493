"""All that the gateway gives of one estimate, worked out once."""

from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from slantpath.api.field import Listing
from slantpath.api.times import to_datetime
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.field_pb2 import FieldLoss, FieldPower, Heliostats, Transmittances
from slantpath.physics.atmosphere.cubic import KNOTS, Cubic, FieldRanges, fit_cubic
from slantpath.physics.extinction import COVERAGE_FACTOR, per_km_of
from slantpath.studies.results import attenuation_of

KILOMETRE_M = 1000.0
# With no field, the cubic is fitted to these.
USUAL_RANGES = FieldRanges.of(np.linspace(100, 2000, KNOTS))
DOUBTS = frozenset({"doubtful", "instruments_disagree"})


class Quality(IntEnum):
    """Act on a value only while its quality is above 0 and the heartbeat rises.

    A simulated plant has the same qualities, and says so in `Estimate.Simulated`.
    """

    NONE = 0
    """There is no value. Modbus gives NaN, HTTP 503, and OPC UA null: with BadNoData if the
    processor has no estimate, and BadNoCommunication if it is silent or its last has expired."""
    MODELLED_OR_DOUBTFUL = 1
    """Any level but `instruments`, a mast's sensors included, or a value in doubt. OPC UA says
    Uncertain. Limit `Estimate.AgeS` too: a sensor's last value is held for hours, and aerosol data
    is days old."""
    MEASURED = 2
    """The level `instruments`, with no doubt or disagreement. OPC UA says Good."""

    @classmethod
    def of(cls, estimate: Estimate) -> "Quality":
        is_measured = estimate.level == "instruments" and DOUBTS.isdisjoint(estimate.flags)
        return cls.MEASURED if is_measured else cls.MODELLED_OR_DOUBTFUL


class Loss(NamedTuple):
    range_m: float
    extinction_pct: float
    uncertainty_pct: float

    @classmethod
    def over(cls, estimate: Estimate, *range_m: float) -> list[Self]:
        passed = attenuation_of(estimate).over(np.array(range_m, np.float64))
        return [
            cls(each_m, 100 * (1 - float(value)), 100 * float(uncertainty))
            for each_m, value, uncertainty in zip(range_m, *passed, strict=True)
        ]

    @property
    def interval_95_pct(self) -> tuple[float, float]:
        reach_pct = COVERAGE_FACTOR * self.uncertainty_pct
        return max(self.extinction_pct - reach_pct, 0), min(self.extinction_pct + reach_pct, 100)


@dataclass(frozen=True, eq=False)
class Layout:
    """The heliostats of one version of the field."""

    version: int
    heliostats: Heliostats
    range_m: list[float]
    for_cubic: FieldRanges

    @classmethod
    def of(cls, listing: Listing) -> Self:
        ranges = FieldRanges.of(np.array(listing.range_m)).for_fitting()
        return cls(listing.field.version, listing.heliostats, listing.range_m, ranges)


@dataclass(frozen=True, eq=False)
class Values:
    answer: Transmittances
    """For every heliostat of `layout`."""
    layout: Layout | None
    """None if the plant has no field."""
    ranges_m: tuple[float, ...]

    @property
    def estimate(self) -> Estimate:
        return self.answer.estimate

    @cached_property
    def time(self) -> datetime:
        return to_datetime(self.estimate.time)

    @cached_property
    def expire_time(self) -> datetime:
        return to_datetime(self.estimate.expire_time)

    @cached_property
    def quality(self) -> Quality:
        return Quality.of(self.estimate)

    @property
    def simulated(self) -> bool:
        return self.estimate.simulated or self.answer.field.simulated

    @cached_property
    def over_1km(self) -> Loss:
        return Loss.over(self.estimate, KILOMETRE_M)[0]

    @cached_property
    def coefficient_1km_per_km(self) -> float:
        return float(per_km_of(self.over_1km.extinction_pct, KILOMETRE_M))

    @cached_property
    def at_ranges(self) -> list[Loss]:
        return Loss.over(self.estimate, *self.ranges_m)

    @property
    def cubic_ranges(self) -> FieldRanges:
        return self.layout.for_cubic if self.layout else USUAL_RANGES

    @cached_property
    def cubic(self) -> Cubic:
        range_m, share = self.cubic_ranges
        passed = attenuation_of(self.estimate).over(range_m).value
        return fit_cubic(range_m, 100 * (1 - passed), share)

    @property
    def field_loss(self) -> FieldLoss | None:
        return self.answer.loss if self.layout else None

    @property
    def power(self) -> FieldPower | None:
        return self.answer.loss.power if self.answer.loss.HasField("power") else None

    def age_s(self, now: datetime) -> float:
        """How old the newest data behind the estimate is."""
        return self.estimate.age_s + max((now - self.time).total_seconds(), 0)
