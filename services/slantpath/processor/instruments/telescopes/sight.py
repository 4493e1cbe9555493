"""What tells where a telescope points: its mount's encoders, and its camera if it has one."""

from typing import Any

from numpy.typing import NDArray

from slantpath.api.camera import CameraClient
from slantpath.api.mount import MountClient
from slantpath.config.camera_backends import Camera
from slantpath.config.mounts import Mount
from slantpath.config.plant import Plant
from slantpath.config.spectrometers import Direction, Spectrometers, Unit
from slantpath.processor.instruments.cameras.bursts import picture_of
from slantpath.studies.spectra.alignment import offset_between

# Beyond what a driver waits, so that its account of a hang is the one recorded.
SPARE_S = 30
ALIGNMENT_FRAMES = 3


class Sight:
    def __init__(
        self,
        plant: Plant,
        settings: Spectrometers,
        unit: Unit,
        mount: MountClient,
        camera: CameraClient | None,
    ) -> None:
        self.unit = unit
        self._plant = plant
        self._max_offset_mrad = settings.max_offset_mrad(unit)
        self._mount = mount
        self._camera = camera

    def turn(self, azimuth_deg: float, altitude_deg: float) -> None:
        mount = self._plant.device(self.unit.mount, Mount)
        timeout_s = mount.slew_timeout_s + mount.timeout_s + SPARE_S
        self._mount.point(_wrapped(azimuth_deg), altitude_deg, timeout_s)

    def direction(self) -> Direction:
        """Where the mount says that it points."""
        pointing = self._mount.pointing()
        return Direction.model_construct(
            azimuth_deg=pointing.azimuth_deg, altitude_deg=pointing.altitude_deg
        )

    def has_left(self, direction: Direction) -> bool:
        """Whether the mount has since been turned: by another caller, or away from the sun."""
        return offset_between(self.direction(), direction).mrad > self._max_offset_mrad

    def picture(self) -> NDArray[Any] | None:
        """None without a camera."""
        if self._camera is None:
            return None
        camera = self._plant.device(self._camera.name, Camera)
        timeout_s = ALIGNMENT_FRAMES * camera.exposure_ms / 1000 + camera.timeout_s + SPARE_S
        burst = self._camera.capture(frame_count=ALIGNMENT_FRAMES, timeout_s=timeout_s)
        return picture_of(burst).mean_levels


def _wrapped(azimuth_deg: float) -> float:
    # The remainder of a tiny negative number rounds to 360 itself.
    return azimuth_deg % 360 % 360
