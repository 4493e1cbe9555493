"""Where the sun is, as a mount counts directions."""

import math

from slantpath.config import mounts
from slantpath.config.plant import Plant
from slantpath.drivers.mount.backends import standing_sun_deg
from slantpath.drivers.mount.directions import Angles
from slantpath.physics.sun import sun_azimuth_deg, sun_elevation_deg
from slantpath.runtime.clock import Clock

# Refraction (0.6°), the sun's radius (0.3°) and the horizon's dip from a height of 4,000 m (2°).
SET_BELOW_DEG = -3.0


class Sun:
    def __init__(self, plant: Plant, mount: mounts.Mount, clock: Clock) -> None:
        self._site = plant.site
        self._base = mount.base or mounts.Base()
        self._clock = clock
        self._standing = standing_sun_deg(plant, mount)

    def direction(self) -> Angles | None:
        """In the mount's own frame. None while it is below the true horizon."""
        when = self._clock.now().timestamp(), self._site.latitude_deg, self._site.longitude_deg
        true = self._standing or (sun_azimuth_deg(*when), sun_elevation_deg(*when))
        return in_frame_of(self._base, true) if true[1] > SET_BELOW_DEG else None


def in_frame_of(base: mounts.Base, true: Angles) -> Angles:
    """A true azimuth and elevation, as a mount on this base counts them."""
    azimuth = math.radians(true[0] - base.heading_deg - base.tilt_azimuth_deg)
    elevation, tilt = math.radians(true[1]), math.radians(base.tilt_deg)
    right, ahead = math.cos(elevation) * math.sin(azimuth), math.cos(elevation) * math.cos(azimuth)
    up = math.sin(elevation) * math.cos(tilt) + ahead * math.sin(tilt)
    ahead = ahead * math.cos(tilt) - math.sin(elevation) * math.sin(tilt)
    return (
        (math.degrees(math.atan2(right, ahead)) + base.tilt_azimuth_deg) % 360,
        math.degrees(math.atan2(up, math.hypot(right, ahead))),
    )
