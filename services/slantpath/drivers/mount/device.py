"""What the driver needs of any mount."""

from collections.abc import Callable
from typing import Protocol

from slantpath.drivers.keeper import Device
from slantpath.drivers.mount.directions import Angles

# A mount that moves calls this with each position that it reads. It raises to end the move.
Watch = Callable[[Angles], None]


class Mount(Device, Protocol):
    """Closing a mount aborts any move that is under way."""

    @property
    def simulated(self) -> bool: ...

    @property
    def tube_deg(self) -> Angles | None:
        """Where the tube really points, which only a simulation knows."""

    def pointing_deg(self) -> Angles:
        """Azimuth and altitude, in the mount's own frame. Any thread may ask, also in a slew."""

    def unpark(self, watch: Watch) -> bool:
        """Get ready to slew, and say whether the mount was parked."""

    def slew(self, azimuth_deg: float, altitude_deg: float, watch: Watch) -> None:
        """Return once the mount has stopped there."""

    def abort(self) -> None:
        """Stop moving. Any thread may ask."""
