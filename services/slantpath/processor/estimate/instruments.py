"""What the instruments say of the broadband loss now."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from slantpath.api.times import to_datetime
from slantpath.api.v1.measurement_pb2 import Extinction, Measurement
from slantpath.config.registry import instrument
from slantpath.physics.atmosphere.broadband import Conditions, Curve
from slantpath.physics.extinction import Uncertain, drift_share
from slantpath.physics.imaging.gain_ratio import least_possible_pct
from slantpath.physics.statistics.combination import widened_to_hold
from slantpath.processor.instruments.method import cycling_method

REMEMBERED_VALUES = 512


@dataclass(frozen=True)
class SourceValue:
    """The broadband coefficient by slant range that one instrument or fallback gives."""

    name: str
    time: datetime
    curve: Curve
    simulated: bool
    calibration_version: int = 0
    site: str = ""
    doubt: str = ""
    """Why its curve is widened to hold another reading, if it is."""
    below_clean_air: bool = False
    dirty_window: bool = False


def drifted(curve: Curve, age: timedelta) -> Curve:
    """The curve, with its uncertainty grown by the air's likely change: 15 % · √(age / 1 h)."""
    return curve.widened(drift_share(age.total_seconds()) * curve.per_km)


class InstrumentValues:
    """Each instrument's recent measurements, converted to broadband."""

    def __init__(self, max_age: Mapping[str, timedelta]) -> None:
        self._max_age = max_age
        self._recent = {source: deque[SourceValue](maxlen=REMEMBERED_VALUES) for source in max_age}

    def observe(
        self, measurement: Measurement, conditions: Conditions, unknown_dirt: float = 0
    ) -> None:
        """Convert a measurement to broadband, and remember it.

        `unknown_dirt` is the uncertainty, as an optical depth, of windows with no cleaning on
        record.
        """
        if (source := measurement.source) not in self._recent:
            return
        curve, doubt = _broadband(measurement, conditions), measurement.doubt.cause
        if instrument(source).has_windows and not measurement.HasField("soiling_pct"):
            # As a shared error, it does not hide a dirty window from the other instrument.
            shared = np.hypot(curve.shared_deviation, unknown_dirt / (measurement.path_m / 1000))
            curve = curve._replace(shared_deviation=shared)
        self._recent[source].append(
            SourceValue(
                source,
                to_datetime(measurement.time),
                curve,
                measurement.simulated,
                measurement.calibration_version,
                doubt=doubt and f"the {source} have stepped with {doubt}",
                below_clean_air=measurement.extinction.extinction_pct
                < least_possible_pct(measurement.path_m),
            )
        )

    def forget(self) -> None:
        for values in self._recent.values():
            values.clear()

    def before(self, time: datetime) -> list[SourceValue]:
        """Each instrument's last value up to this time, if it was current then."""
        last = (
            next((v for v in reversed(own) if v.time <= time), None)
            for own in self._recent.values()
        )
        return [value for value in last if value and time <= self.stale_after(value)]

    def stale_after(self, value: SourceValue) -> datetime:
        return value.time + self._max_age[value.name]

    def current(self, now: datetime) -> list[SourceValue]:
        """Each instrument's current value, brought to the time of the newest undoubted one."""
        latest = [values[-1] for values in self._recent.values() if values]
        current = [value for value in latest if value.time <= now <= self.stale_after(value)]
        if not current:
            return []
        newest = max(
            current, key=lambda value: (not (value.doubt or value.below_clean_air), value.time)
        )
        return [self._brought_forward(value, newest) for value in current]

    def _brought_forward(self, value: SourceValue, newest: SourceValue) -> SourceValue:
        """An older value, moved by the change that the newest instrument has seen since.

        So a dust front between two instruments' readings does not look like a disagreement.
        """
        if value.time >= newest.time:
            return value
        alike = [each for each in self._recent[newest.name] if _setup(each) == _setup(newest)]
        then = min(alike, key=lambda each: abs(each.time - value.time))
        change = newest.curve.per_km - then.curve.per_km
        curve = value.curve._replace(per_km=value.curve.per_km + change).widened(change / 2)
        return replace(value, curve=drifted(curve, then.time - value.time))


def _setup(value: SourceValue) -> tuple[int, str]:
    """The calibration and the doubt. A step that comes with a change in these is not the air's."""
    return value.calibration_version, value.doubt


def _broadband(measurement: Measurement, conditions: Conditions) -> Curve:
    """The measurement as a broadband curve. If it is doubted, the interval holds both values."""
    value, other = measurement.extinction, measurement.doubt.without_change
    if not measurement.HasField("doubt"):
        return _converted(measurement, value, conditions).widened(
            value.coefficient_uncertainty_per_km
        )
    own, without = (
        _converted(measurement, each, conditions).widened(other.coefficient_uncertainty_per_km)
        for each in (value, other)
    )
    return widened_to_hold(own, [without])


def _converted(measurement: Measurement, value: Extinction, conditions: Conditions) -> Curve:
    """A value as a broadband curve, with the uncertainty of the conversion alone."""
    per_km = Uncertain(value.coefficient_per_km, 0.0)
    return cycling_method(measurement.source).broadband(measurement, per_km, conditions)
