"""What the driver needs of any spectrometer."""

from typing import NamedTuple, Protocol, runtime_checkable

from slantpath.drivers.keeper import Device
from slantpath.physics.arrays import FloatArray


class Spectrometer(Device, Protocol):
    @property
    def model(self) -> str: ...

    @property
    def serial_number(self) -> str: ...

    @property
    def wavelength_nm(self) -> FloatArray: ...

    @property
    def integration_limits_ms(self) -> tuple[float, float]: ...

    @property
    def saturation_counts(self) -> float: ...

    def prepare(self, integration_ms: float) -> float:
        """Set the integration time and discard what is stale. Returns the time really set."""

    def scan(self) -> FloatArray:
        """The next spectrum's counts, uncorrected."""


class Cooling(NamedTuple):
    """The state of a detector's own cooler. None is what is not known."""

    temperature_c: float | None = None
    set_point_c: float | None = None


@runtime_checkable
class ReportsCooling(Protocol):
    """What a spectrometer may offer besides."""

    def read_cooling(self) -> Cooling: ...
