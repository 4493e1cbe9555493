"""Doubts an instrument that has read less than clean air takes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from slantpath.api.times import iso
from slantpath.api.v1.status_pb2 import UnconfirmedChange
from slantpath.physics.atmosphere.broadband import Curve, at_range
from slantpath.physics.extinction import pct_of_per_km
from slantpath.physics.statistics.combination import widened_to_hold
from slantpath.processor.estimate.instruments import SourceValue


@dataclass
class _Episode:
    calibration_version: int
    cause: str
    deficit_pct: float = 0
    """By how many points it was below the fallback, when it last read less than clean air."""
    confirmed: bool = False


class CleanAirCheck:
    """Keeps an instrument in doubt after it has read less than clean air takes.

    The cause is still there when haze lifts the value above that bound. So the doubt lasts until
    the value has come halfway back to the fallback, or there is a new calibration.
    """

    def __init__(self, path_m: float) -> None:
        self._path_m = path_m
        self._episodes: dict[str, _Episode] = {}

    def checked(self, value: SourceValue, fallback: Callable[[], Curve]) -> SourceValue:
        """The value, doubted and widened to hold the fallback while its instrument is in doubt."""
        episode = self._episodes.get(value.name)
        if episode is None or episode.calibration_version != value.calibration_version:
            if not value.below_clean_air:
                self._episodes.pop(value.name, None)
                return value
            when = iso(value.time.replace(microsecond=0))
            cause = f"the {value.name} read less than clean air takes at {when}"
            episode = self._episodes[value.name] = _Episode(value.calibration_version, cause)
        other = fallback()
        deficit_pct = self._pct(other) - self._pct(value.curve)
        if value.below_clean_air:
            episode.deficit_pct = deficit_pct
        elif deficit_pct < episode.deficit_pct / 2 or episode.confirmed:
            del self._episodes[value.name]
            return value
        if episode.confirmed or value.doubt:
            return value
        return replace(
            value,
            curve=widened_to_hold(value.curve, [other]),
            doubt=episode.cause,
            below_clean_air=True,
        )

    def change(self, source: str) -> UnconfirmedChange | None:
        if (episode := self._episodes.get(source)) is None or episode.confirmed:
            return None
        return UnconfirmedChange(
            source=source,
            summary=f"T{episode.cause[1:]}",
            step_pct=-episode.deficit_pct,
            below_clean_air=True,
        )

    def confirm(self, source: str) -> UnconfirmedChange | None:
        change = self.change(source)
        if episode := self._episodes.get(source):
            episode.confirmed = True
        return change

    def _pct(self, curve: Curve) -> float:
        return float(pct_of_per_km(at_range(curve.per_km, self._path_m), self._path_m))
