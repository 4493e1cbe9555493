"""Directions on the sphere, and the patch of it that a slew may sweep."""

import math
from typing import NamedTuple

# An azimuth and an altitude, in degrees.
Angles = tuple[float, float]
# A mount may overshoot by this much, as some do to take up their backlash.
STRAY_DEG = 2.0


def named(direction: Angles) -> str:
    return f"azimuth {direction[0]:g}°, altitude {direction[1]:g}°"


def turn_deg(from_deg: float, to_deg: float) -> float:
    """The shorter turn between two azimuths, positive to the right."""
    return (to_deg - from_deg + 180) % 360 - 180


def separation_deg(one: Angles, other: Angles) -> float:
    across, first, second = map(math.radians, (other[0] - one[0], one[1], other[1]))
    haversine = math.sin((second - first) / 2) ** 2
    haversine += math.cos(first) * math.cos(second) * math.sin(across / 2) ** 2
    return math.degrees(2 * math.asin(math.sqrt(min(max(haversine, 0), 1))))


class Patch(NamedTuple):
    """All directions between two azimuths and two altitudes."""

    middle_deg: float
    half_width_deg: float
    low_deg: float
    high_deg: float

    @classmethod
    def swept(cls, start: Angles, end: Angles) -> "Patch":
        """Where a mount may be that takes the shorter way, with each axis at its own pace."""
        half_deg = turn_deg(start[0], end[0]) / 2
        return cls(start[0] + half_deg, abs(half_deg), *sorted((start[1], end[1])))

    def nearest_deg(self, to: Angles) -> float:
        """The least separation of any of its directions from this one."""
        across_deg = max(abs(turn_deg(self.middle_deg, to[0])) - self.half_width_deg, 0)
        across, altitude = math.radians(across_deg), math.radians(to[1])
        # The nearest azimuth is the same at every altitude. Along it the separation is least here.
        foot_deg = math.degrees(
            math.atan2(math.sin(altitude), math.cos(altitude) * math.cos(across))
        )
        altitudes_deg = self.low_deg, self.high_deg, min(max(foot_deg, self.low_deg), self.high_deg)
        return min(separation_deg((across_deg, each), (0, to[1])) for each in altitudes_deg)
