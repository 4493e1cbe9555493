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
from slantpath.processor.instruments.method import method_of

REMEMBERED_VIEWS = 512


@dataclass(frozen=True)
class View:
    """One source's opinion."""

    name: str
    time: datetime
    curve: Curve
    simulated: bool
    calibration_version: int = 0
    site: str = ""
    doubt: str = ""
    """Why its curve is widened to hold another reading, if it is."""
    below_clean_air: bool = False


def drifted(curve: Curve, age: timedelta) -> Curve:
    return curve.widened(drift_share(age.total_seconds()) * curve.per_km)


class Instruments:
    def __init__(self, max_age: Mapping[str, timedelta]) -> None:
        self._max_age = max_age
        self._views = {source: deque[View](maxlen=REMEMBERED_VIEWS) for source in max_age}

    def observe(
        self, measurement: Measurement, conditions: Conditions, unknown_dirt: float = 0
    ) -> None:
        """`unknown_dirt` is the uncertainty, as an optical depth, of windows with no record."""
        if (source := measurement.source) not in self._views:
            return
        curve, doubt = _broadband(measurement, conditions), measurement.doubt.cause
        if instrument(source).has_windows and not measurement.HasField("soiling_pct"):
            # As a shared error, it does not hide a dirty window from the other instrument.
            shared = np.hypot(curve.shared_deviation, unknown_dirt / (measurement.path_m / 1000))
            curve = curve._replace(shared_deviation=shared)
        self._views[source].append(
            View(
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
        for views in self._views.values():
            views.clear()

    def stale_after(self, view: View) -> datetime:
        return view.time + self._max_age[view.name]

    def current(self, now: datetime) -> list[View]:
        """The view of each instrument that has a current one, as of the newest sound one."""
        latest = [views[-1] for views in self._views.values() if views]
        current = [view for view in latest if view.time <= now <= self.stale_after(view)]
        if not current:
            return []
        newest = max(
            current, key=lambda view: (not (view.doubt or view.below_clean_air), view.time)
        )
        return [self._carried(view, newest) for view in current]

    def _carried(self, view: View, newest: View) -> View:
        """Moved by the change that the newest has seen since, so a front is no disagreement."""
        if view.time >= newest.time:
            return view
        alike = [each for each in self._views[newest.name] if _setup(each) == _setup(newest)]
        then = min(alike, key=lambda each: abs(each.time - view.time))
        change = newest.curve.per_km - then.curve.per_km
        curve = view.curve._replace(per_km=view.curve.per_km + change).widened(change / 2)
        return replace(view, curve=drifted(curve, then.time - view.time))


def _setup(view: View) -> tuple[int, str]:
    """A step between two views that differ in this is not the air's."""
    return view.calibration_version, view.doubt


def _broadband(measurement: Measurement, conditions: Conditions) -> Curve:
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
    """With the uncertainty of the conversion alone."""
    per_km = Uncertain(value.coefficient_per_km, 0.0)
    return method_of(measurement.source).broadband(measurement, per_km, conditions)
