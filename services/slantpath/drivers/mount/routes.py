"""Finds a mount's way past the sun and within its travel limits."""

import math
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, starmap

from slantpath.config.mounts import TravelLimits
from slantpath.drivers.mount.arc import Arc
from slantpath.drivers.mount.directions import Angles, Patch, named, separation_deg
from slantpath.errors import InputError

# The sun moves by at most this in four minutes, so a mount may stay that long where it was sent.
LEAD_DEG = 1.0
# A mount that makes way for the sun goes this far beyond the margin, which lasts 40 minutes.
RETREAT_DEG = 10.0
# A longer turn is made in legs, so that there is no doubt which way round is the shorter.
MAX_TURN_DEG = 120.0
GRID_DEG = 5
ROUNDING_DEG = 1e-3
GIVE_BASE = "give its `base` (`base: {}` declares a level frame with azimuth 0 to the north)"


@dataclass(frozen=True)
class Routes:
    """The safe moves at one moment. All directions are in the mount's own frame."""

    limits: TravelLimits
    margin_deg: float
    sun: Angles | None
    """None if there is none to avoid."""
    frame_is_known: bool = True
    """If not, the sun may be elsewhere, and a detour could lead into it."""
    tolerance_deg: float = 0

    @cached_property
    def arc(self) -> Arc:
        return Arc(self.limits, self.tolerance_deg)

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
        if not self.frame_is_known:
            return self._without_detour(start, target)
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

    def _without_detour(self, start: Angles, target: Angles) -> list[Angles]:
        """Way points that lie only where the slew that was asked for might pass."""
        ways = [self._legs(start, target)]
        if self.from_sun_deg(start) < self._clearance_deg:
            # With both axes at once it might first come nearer, which must not hold it there.
            for corner in (target[0], start[1]), (start[0], target[1]):
                ways.append(self._legs(start, corner) + self._legs(corner, target))
        for stops in ways:
            if all(starmap(self._is_safe, pairwise([start, *stops]))):
                return stops
        raise InputError(
            f"the way from {named(start)} to {named(target)} leads near the sun, and a mount "
            f"whose frame is unknown makes no detour; wait until the sun has passed, or {GIVE_BASE}"
        )

    def _legs(self, start: Angles, end: Angles) -> list[Angles]:
        turn, rise = self.arc.turn_deg(start[0], end[0]), end[1] - start[1]
        count = int(abs(turn) // MAX_TURN_DEG) + 1
        shares = (leg / count for leg in range(1, count))
        return [*(((start[0] + turn * part) % 360, start[1] + rise * part) for part in shares), end]

    def _is_safe(self, start: Angles, end: Angles) -> bool:
        """Whether one slew is safe. A mount that is where it should not be may only get better."""
        before, after = self._past_limits_deg(start), self._past_limits_deg(end)
        if after[0] > before[0] or after[1] > before[1]:
            return False
        patch = Patch.swept(start, end)
        if abs(self.arc.turn_deg(start[0], end[0])) > MAX_TURN_DEG:
            if self.arc.is_limited:
                return False
            patch = patch._replace(half_width_deg=180)
        least_deg = min(self._clearance_deg, self.from_sun_deg(start) - ROUNDING_DEG)
        return self.sun is None or patch.nearest_deg(self.sun) >= least_deg

    def _past_limits_deg(self, direction: Angles) -> Angles:
        along, lowest = self.arc.along_deg(direction[0]), self.limits.min_altitude_deg
        below = 0 if lowest is None else lowest - direction[1]
        return (
            round(max(-along, along - self.arc.span_deg, 0), 9),
            max(below, direction[1] - self.limits.max_altitude_deg, 0),
        )

    def _paths(self, start: Angles, target: Angles) -> Iterator[list[Angles]]:
        """A safe path to each crossing of a grid that can be reached, the shortest first."""
        limits, arc = self.limits, self.arc
        ends = arc.least_deg, (arc.least_deg + arc.span_deg) % 360
        columns = {*range(0, 360, GRID_DEG), *ends, start[0], target[0]}
        azimuths = sorted(each for each in columns if not arc.is_on_seam(each))
        # The only way out of the sun may be straight up or down, on the seam too.
        must_leave = self.from_sun_deg(start) < self._clearance_deg
        # Many mounts cannot go below their horizon, so only a stated limit lets a detour do so.
        floor = limits.min_altitude_deg
        floor = min(0, start[1], target[1]) if floor is None else floor
        levels = (each for each in range(-90, 90, GRID_DEG) if each > floor)
        altitudes = sorted({*levels, floor, limits.max_altitude_deg, start[1], target[1]})

        seen, paths = {start}, deque([[start]])
        while paths:
            yield (path := paths.popleft())
            here = azimuth, altitude = path[-1]
            right, left = bisect_right(azimuths, azimuth), bisect_left(azimuths, azimuth) - 1
            steps = [(azimuths[column % len(azimuths)], altitude) for column in (right, left)]
            if must_leave or not arc.is_on_seam(azimuth):
                row = altitudes.index(altitude)
                steps += [(azimuth, each) for each in altitudes[max(row - 1, 0) : row + 2]]
            if altitude == target[1] and arc.is_on_seam(target[0]):
                steps.append(target)
            for there in steps:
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
