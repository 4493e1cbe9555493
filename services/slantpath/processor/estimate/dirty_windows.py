"""Doubts an instrument whose value has risen while the weather station's sensors saw no haze."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from slantpath.api.times import iso
from slantpath.api.v1.status_pb2 import UnconfirmedChange
from slantpath.config.registry import instrument, plural
from slantpath.physics.atmosphere.broadband import at_range
from slantpath.physics.extinction import pct_of_per_km
from slantpath.physics.statistics.combination import widened_to_hold
from slantpath.processor.estimate.instruments import SourceValue
from slantpath.processor.estimate.sensors import RECENT, SensorValue

# The mast is not on the path, so haze may reach the one minutes before the other.
LASTING = timedelta(minutes=10)
# Over a longer time the air near the ground can change while the column does not.
REMEMBERED = timedelta(hours=2)
MIN_SPACING = timedelta(seconds=30)
UNSEEN_RISE_PCT = 2.0


class _Pair(NamedTuple):
    """The aerosol's coefficient per km at one time, by an instrument and by a sensor."""

    time: datetime
    measured: float
    witnessed: float


class _Rise(NamedTuple):
    """A rise per km that a sensor does not explain, up to a time, from this earlier value."""

    per_km: float
    time: datetime
    witness: str
    before_per_km: float


@dataclass
class _Episode:
    rise: _Rise
    last_per_km: float


class DirtyWindowCheck:
    """A doubt lasts until the value falls back, or there is a cleaning, a calibration or a word."""

    def __init__(self, paths_m: dict[str, float]) -> None:
        self._paths_m = {s: path_m for s, path_m in paths_m.items() if instrument(s).has_windows}
        self._pairs: dict[str, dict[str, deque[_Pair]]] = defaultdict(lambda: defaultdict(deque))
        self._rises: dict[str, dict[str, _Rise]] = defaultdict(dict)
        self._versions: dict[str, int] = {}
        self._episodes: dict[str, _Episode] = {}

    def observe(self, seen: SensorValue, values: Sequence[SourceValue]) -> None:
        """`values` are the instruments' last ones from before the sensor's."""
        for value in (each for each in values if each.name in self._paths_m):
            source, version = value.name, value.calibration_version
            if value.doubt or self._versions.setdefault(source, version) != version:
                self.forget(source)
                continue
            pairs = self._pairs[source][seen.name]
            if pairs and timedelta() <= seen.time - pairs[-1].time < MIN_SPACING:
                continue
            while pairs and not timedelta() < seen.time - pairs[0].time <= REMEMBERED:
                pairs.popleft()
            measured = self._per_km(value) - seen.gases_per_km
            pairs.append(_Pair(seen.time, measured, 0 if seen.is_bound else seen.aerosol_per_km))
            self._rises[source].pop(seen.name, None)
            if not seen.is_bound and (rise := _unexplained(list(pairs), seen)):
                self._rises[source][seen.name] = rise
                self._judge(value, seen.time)

    def checked(self, value: SourceValue) -> SourceValue:
        """The value, doubted and widened to hold that without the rise while it is in doubt."""
        if (episode := self._episodes.get(value.name)) is None:
            return value
        rise, per_km = episode.rise, self._per_km(value)
        fallen = max(rise.before_per_km + rise.per_km, episode.last_per_km) - per_km
        is_recalibrated = self._versions.get(value.name) != value.calibration_version
        if fallen > rise.per_km / 2 or is_recalibrated:
            self.forget(value.name)
            return value
        episode.last_per_km = per_km
        without = value.curve._replace(per_km=value.curve.per_km - (per_km - rise.before_per_km))
        curve, cause = widened_to_hold(value.curve, [without]), self._cause(value.name, rise)
        return replace(value, curve=curve, doubt=value.doubt or cause, dirty_window=True)

    def change(self, source: str) -> UnconfirmedChange | None:
        if (episode := self._episodes.get(source)) is None:
            return None
        summary = f"T{self._cause(source, episode.rise)[1:]}"
        step_pct = self._pct(source, episode.rise)
        return UnconfirmedChange(
            source=source, summary=summary, step_pct=step_pct, dirty_window=True
        )

    def confirm(self, source: str) -> UnconfirmedChange | None:
        change = self.change(source)
        if change:
            self.forget(source)
        return change

    def forget(self, source: str) -> None:
        """Begin anew, as after a cleaning."""
        for known in (self._episodes, self._pairs, self._rises, self._versions):
            known.pop(source, None)

    def _judge(self, value: SourceValue, now: datetime) -> None:
        """It is enough that one sensor has seen the haze."""
        least = min(each for each in self._rises[value.name].values() if now - each.time <= RECENT)
        known = self._episodes.get(value.name)
        is_further = known is None or least.per_km > known.rise.per_km
        if is_further and self._pct(value.name, least) > UNSEEN_RISE_PCT:
            rise = known.rise._replace(per_km=least.per_km) if known else least
            self._episodes[value.name] = _Episode(rise, self._per_km(value))

    def _cause(self, source: str, rise: _Rise) -> str:
        return (
            f"the {source} rose by {iso(rise.time.replace(microsecond=0))}, and the "
            f"{plural(rise.witness)} saw no such haze; the far window may be dirty"
        )

    def _per_km(self, value: SourceValue) -> float:
        return at_range(value.curve.per_km, self._paths_m[value.name])

    def _pct(self, source: str, rise: _Rise) -> float:
        return float(pct_of_per_km(rise.per_km, self._paths_m[source]))


def _unexplained(pairs: list[_Pair], seen: SensorValue) -> _Rise | None:
    """The largest lasting rise beyond what the sensor's own rise allows. None if pairs are few."""
    count = sum(seen.time - each.time >= LASTING for each in pairs) - 1
    if count < 2:
        return None
    measured, witnessed = np.array([each[1:] for each in pairs]).T
    # Two readings in a row, so that no single low one makes a rise.
    before = np.maximum(measured[1:count], measured[: count - 1])
    allowed = seen.most_seen * (witnessed[count:].max() - witnessed[1:count]).clip(min=0)
    rises = measured[count:].min() - before - allowed
    before_per_km = before[rises.argmax()] + seen.gases_per_km
    return _Rise(float(rises.max()), seen.time, seen.name, float(before_per_km))
