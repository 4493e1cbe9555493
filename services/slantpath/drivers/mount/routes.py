"""Finds a mount's way past the sun and within its travel limits."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from slantpath.config.mounts import TravelLimits
from slantpath.drivers.mount.directions import Angles, Patch, named, separation_deg, turn_deg
from slantpath.errors import InputError

# The sun moves by at most this in four minutes, so a mount may stay that long where it was sent.
LEAD_DEG = 1.0
# A mount that makes way for the sun goes this far beyond the margin, which lasts 40 minutes.
RETREAT_DEG = 10.0
# A longer turn is made in legs, so that there is no doubt which way round is the shorter.
MAX_TURN_DEG = 120.0
GRID_DEG = 5
ROUNDING_DEG = 1e-3


@dataclass(frozen=True)
class Routes:
    """The safe moves at one moment. All directions are in the mount's own frame."""

    limits: TravelLimits
    margin_deg: float
    sun: Angles | None
    """None if there is none to avoid."""

    def from_sun_deg(self, direction: Angles) -> float:
        return separation_deg(direction, self.sun) if self.sun else math.inf

    def within_limits(self, direction: Angles) -> bool:
        return not any(self._past_limits_deg(direction))

    def require_allowed(self, target: Angles) -> None:
        if not self.within_limits(target):
            limits = ", ".join(f"{key} {deg:g}" for key, deg in self.limits if deg is not None)
            raise InputError(
                f"{named(target)} is past the mount's travel limits ({limits}); "
                "check the direction and its `limits`"
            )
        if (apart_deg := self.from_sun_deg(target)) < self._clearance_deg:
            raise InputError(
                f"{named(target)} is {apart_deg:.1f}° from the sun, and the mount goes no nearer "
                f"than {self._clearance_deg:g}°; wait until the sun has passed"
            )

    def to(self, start: Angles, target: Angles) -> list[Angles]:
        """The way points, of which the target is the last. Raises `InputError` without a way."""
        self.require_allowed(target)
        if self._is_safe(start, target):
            return [target]
        for path in self._paths(start, target):
            if path[-1] == target:
                return self._shortened(path)
        raise InputError(
            f"every way from {named(start)} to {named(target)} leads near the sun or past the "
            "mount's travel limits; wait until the sun has moved on"
        )

    def away(self, start: Angles) -> list[Angles]:
        """The way points to the nearest place well clear of the sun, or else to the clearest."""
        best = [start]
        for path in self._paths(start, start):
            if self.from_sun_deg(path[-1]) > self.from_sun_deg(best[-1]) + ROUNDING_DEG:
                best = path
            if self.from_sun_deg(best[-1]) >= self.margin_deg + RETREAT_DEG:
                break
        return self._shortened(best)

    @property
    def _clearance_deg(self) -> float:
        return self.margin_deg + LEAD_DEG

    def _is_safe(self, start: Angles, end: Angles) -> bool:
        """Whether one slew is safe. A mount that is where it should not be may only get better."""
        before, after = self._past_limits_deg(start), self._past_limits_deg(end)
        if after[0] > before[0] or after[1] > before[1]:
            return False
        patch, turn = Patch.swept(start, end), turn_deg(start[0], end[0])
        if self.limits.min_azimuth_deg is not None:
            allowed_turn = self._along_arc_deg(end[0]) - self._along_arc_deg(start[0])
            if abs(allowed_turn) > MAX_TURN_DEG:
                return False
        elif abs(turn) > MAX_TURN_DEG:
            patch = patch._replace(half_width_deg=180)
        least_deg = min(self._clearance_deg, self.from_sun_deg(start) - ROUNDING_DEG)
        return self.sun is None or patch.nearest_deg(self.sun) >= least_deg

    def _arc_deg(self) -> tuple[float, float]:
        """Where the allowed azimuths begin, and how far they reach."""
        least, most = self.limits.min_azimuth_deg or 0, self.limits.max_azimuth_deg or 0
        return least, (most - least) % 360 or 360

    def _along_arc_deg(self, azimuth_deg: float) -> float:
        """An azimuth counted from the least allowed one: negative just to the left of that."""
        least, span = self._arc_deg()
        return turn_deg(least + span / 2, azimuth_deg) + span / 2

    def _past_limits_deg(self, direction: Angles) -> Angles:
        along, lowest = self._along_arc_deg(direction[0]), self.limits.min_altitude_deg
        below = 0 if lowest is None else lowest - direction[1]
        return (
            round(max(-along, along - self._arc_deg()[1], 0), 9),
            max(below, direction[1] - self.limits.max_altitude_deg, 0),
        )

    def _paths(self, start: Angles, target: Angles) -> Iterator[list[Angles]]:
        """A safe path to each crossing of a grid that can be reached, the shortest first."""
        limits, (least, span) = self.limits, self._arc_deg()
        azimuths = sorted(
            {*range(0, 360, GRID_DEG), least, (least + span) % 360, start[0], target[0]}
        )
        # Many mounts cannot go below their horizon, so only a stated limit lets a detour do so.
        floor = limits.min_altitude_deg
        floor = min(0, start[1], target[1]) if floor is None else floor
        levels = (each for each in range(-90, 90, GRID_DEG) if each > floor)
        altitudes = sorted({*levels, floor, limits.max_altitude_deg, start[1], target[1]})

        seen, paths = {start}, deque([[start]])
        while paths:
            yield (path := paths.popleft())
            here = azimuth, altitude = path[-1]
            column, row = azimuths.index(azimuth), altitudes.index(altitude)
            beside = [(azimuths[(column + step) % len(azimuths)], altitude) for step in (1, -1)]
            for there in (*beside, *((azimuth, a) for a in altitudes[max(row - 1, 0) : row + 2])):
                if there not in seen and self._is_safe(here, there):
                    seen.add(there)
                    paths.append([*path, there])

    def _shortened(self, path: list[Angles]) -> list[Angles]:
        """The path after its start, without the stops that a safe slew can leave out."""
        stops, at = [], 0
        while at < len(path) - 1:
            at = max(i for i in range(at + 1, len(path)) if self._is_safe(path[at], path[i]))
            stops.append(path[at])
        return stops
