"""Turns the mount, and tells where it points."""

from slantpath.api.v1.mount_pb2 import Pointing
from slantpath.config import mounts
from slantpath.drivers.keeper import Keeper
from slantpath.drivers.mount.device import Mount
from slantpath.errors import InputError


class MountControl:
    """Points a mount. Each method returns its direction, and whether that is simulated."""

    def __init__(self, keeper: Keeper[Mount], settings: mounts.Mount) -> None:
        self._keeper = keeper
        self._settings = settings

    def point(self, to: Pointing) -> tuple[Pointing, bool]:
        if not 0 <= to.azimuth_deg < 360:
            raise InputError(f"azimuth_deg must be from 0 to under 360, not {to.azimuth_deg:g}")
        if not -90 <= to.altitude_deg <= 90:
            raise InputError(f"altitude_deg must be from −90 to 90, not {to.altitude_deg:g}")

        def slew(mount: Mount) -> tuple[Pointing, bool]:
            mount.slew(to.azimuth_deg, to.altitude_deg)
            return self._read(mount)

        return self._keeper.use(slew, takes_s=self._settings.slew_timeout_s)

    def pointing(self) -> tuple[Pointing, bool]:
        return self._keeper.peek(self._read)

    def _read(self, mount: Mount) -> tuple[Pointing, bool]:
        azimuth_deg, altitude_deg = mount.pointing_deg()
        # Some mounts read 0 back as 359.9999999. The rounding is under 0.1 mm at 1 km.
        pointing = Pointing(azimuth_deg=round(azimuth_deg, 5) % 360, altitude_deg=altitude_deg)
        return pointing, self._settings.backend.simulated or mount.simulated
