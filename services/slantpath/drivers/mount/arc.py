"""The azimuths that a mount may take, and the seam where the ends of a full turn meet."""

from dataclasses import dataclass

from slantpath.config.mounts import TravelLimits
from slantpath.drivers.mount.directions import STRAY_DEG, Patch, turn_deg
from slantpath.errors import InputError

# Keeps the far end of a full turn from counting as the near one.
INSIDE_DEG = 1e-3


@dataclass(frozen=True)
class Arc:
    limits: TravelLimits
    tolerance_deg: float
    """How far from where it was sent the mount may stop."""

    @property
    def least_deg(self) -> float:
        return self.limits.min_azimuth_deg or 0

    @property
    def span_deg(self) -> float:
        return ((self.limits.max_azimuth_deg or 0) - self.least_deg) % 360 or 360

    @property
    def is_limited(self) -> bool:
        return self.limits.min_azimuth_deg is not None

    def along_deg(self, azimuth_deg: float) -> float:
        """An azimuth counted from the least allowed one: negative just to the left of that."""
        half_gap_deg = (360 - self.span_deg) / 2
        return (azimuth_deg - self.least_deg + half_gap_deg) % 360 - half_gap_deg

    def turn_deg(self, from_deg: float, to_deg: float) -> float:
        """The turn that the limits allow, or without any the shorter one."""
        if self.is_limited:
            return self.along_deg(to_deg) - self.along_deg(from_deg)
        return turn_deg(from_deg, to_deg)

    def is_on_seam(self, azimuth_deg: float) -> bool:
        return self._is_near_both_ends(azimuth_deg, STRAY_DEG + self.tolerance_deg)

    def on_its_side_deg(self, read_deg: float, sent: Patch | None) -> float:
        """The azimuth to plan from. A mount that was `sent` to one end may read as at the other."""
        if not self.is_on_seam(read_deg):
            return read_deg
        reach_deg = STRAY_DEG + self.tolerance_deg
        if sent and abs(turn_deg(sent.middle_deg, read_deg)) <= sent.half_width_deg + reach_deg:
            along_deg = self.along_deg(sent.middle_deg) + turn_deg(sent.middle_deg, read_deg)
            return (self.least_deg + min(max(along_deg, 0), self.span_deg - INSIDE_DEG)) % 360
        if self._is_near_both_ends(read_deg, self.tolerance_deg):
            raise InputError(
                f"the mount is at azimuth {read_deg:g}°, where the ends of its travel meet, and "
                "the driver did not send it there, so cannot tell which way its cables are wound; "
                "turn it a few degrees with its hand controller, the way that unwinds them"
            )
        return read_deg

    def _is_near_both_ends(self, azimuth_deg: float, near_deg: float) -> bool:
        ends_deg = self.least_deg, self.least_deg + self.span_deg
        is_near = all(abs(turn_deg(end, azimuth_deg)) < near_deg for end in ends_deg)
        return self.is_limited and self.span_deg > 180 and is_near
