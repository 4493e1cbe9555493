"""What the driver needs of any camera."""

from collections.abc import Iterator
from datetime import datetime
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from slantpath.drivers.keeper import Device

Frame = NDArray[np.uint16]


class Camera(Device, Protocol):
    @property
    def simulated(self) -> bool: ...

    @property
    def serial_number(self) -> str:
        """Empty if the camera tells none."""

    @property
    def exposure_ms(self) -> float:
        """The exposure that the camera reports, which may be rounded from the one that was set."""

    @property
    def saturation_level(self) -> int: ...

    def arm(self) -> None:
        """Do all that takes time before a burst, so that `frames` starts at once."""

    def frames(self, count: int) -> Iterator[Frame]:
        """Take a burst now, of the whole sensor. A frame is never changed once drawn."""


@runtime_checkable
class Adjustable(Protocol):
    """A camera whose exposure can be changed while it is open."""

    def set_exposure(self, exposure_ms: float) -> None:
        """Called before each `arm`, mostly with the exposure that the camera already has."""


@runtime_checkable
class Stamping(Protocol):
    """A camera that dates its frames."""

    frame_times: list[datetime]
    """When each frame of the last burst began, by the driver's clock. Empty if it cannot tell."""
