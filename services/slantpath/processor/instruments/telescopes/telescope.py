"""One telescope's mount, cooler and alignment camera, as the processor sees them."""

import math
from datetime import timedelta

from slantpath.api.camera import CameraClient
from slantpath.api.channel import Peer
from slantpath.api.cooler import CoolerClient
from slantpath.api.mount import MountClient
from slantpath.api.v1.spectrum_pb2 import UnitReading
from slantpath.config.camera_backends import Camera
from slantpath.config.mounts import Mount
from slantpath.config.spectrometers import Alignment, Direction, Spectrometers, Unit
from slantpath.physics.imaging.alignment import Offset, screen_offset
from slantpath.processor.instruments.cameras.bursts import picture_of
from slantpath.processor.records import RejectedError
from slantpath.runtime.host import Host
from slantpath.studies.results import Reason

# Beyond what a driver waits, so that its account of a hang is the one recorded.
SPARE_S = 30
ALIGNMENT_FRAMES = 3
# Smaller offsets are left alone, so that the mount does not chase shimmer.
CORRECT_ABOVE_SHARE = 0.4


class Telescope:
    def __init__(self, host: Host, side: str, unit: Unit, settings: Spectrometers) -> None:
        self.side = side
        self.unit = unit
        self.correction_deg = (0.0, 0.0)
        self._settings = settings
        self._plant = host.plant
        self._clock = host.clock
        self._mount = host.connect(MountClient, unit.mount)
        self._cooler = host.connect(CoolerClient, unit.cooler) if unit.cooler else None
        self._camera = host.connect(CameraClient, unit.alignment.camera) if unit.alignment else None
        self.peers: list[Peer] = [
            peer for peer in (self._mount, self._cooler, self._camera) if peer
        ]

    def check_temperature(self, record: UnitReading) -> None:
        if self._cooler is None:
            return
        cooler = self._cooler.read(self._plant.devices[self._cooler.name].timeout_s + SPARE_S)
        record.temperature_c = cooler.temperature_c
        error_c = abs(cooler.temperature_c - cooler.set_point_c)
        if not error_c <= self._settings.limits.max_temperature_error_c:
            detail = f"the {self.side} unit is at {cooler.temperature_c:.1f} °C"
            raise RejectedError(Reason.TEMPERATURE, f"{detail}, not {cooler.set_point_c:g}")

    def point(self, screen: Direction) -> None:
        azimuth_deg, altitude_deg = self.correction_deg
        mount = self._plant.device(self.unit.mount, Mount)
        self._mount.point(
            (screen.azimuth_deg + azimuth_deg) % 360,
            screen.altitude_deg + altitude_deg,
            mount.slew_timeout_s + mount.timeout_s + SPARE_S,
        )
        self._clock.sleep_until(self._clock.now() + timedelta(seconds=self._settings.settle_s))

    def align(self, record: UnitReading) -> None:
        """Point at the white screen, and follow a small drift."""
        self.point(self.unit.white)
        if (alignment := self.unit.alignment) is None:
            return
        offset = self._offset(alignment)
        record.offset_mrad = offset.mrad
        if CORRECT_ABOVE_SHARE * alignment.max_offset_mrad < offset.mrad <= alignment.max_step_mrad:
            before = self.correction_deg
            self.correction_deg = corrected_deg(before, offset, self.unit.white.altitude_deg)
            self.point(self.unit.white)
            offset = self._offset(alignment)
            if offset.mrad > record.offset_mrad:
                # The settings describe the picture wrongly, and going on would walk off the screen.
                self.correction_deg = before
        if offset.mrad > alignment.max_offset_mrad:
            detail = f"the {self.side} unit points {offset.mrad:.2f} mrad off the screen's centre"
            raise RejectedError(Reason.MISALIGNED, detail)

    def _offset(self, alignment: Alignment) -> Offset:
        assert self._camera is not None
        camera = self._plant.device(alignment.camera, Camera)
        timeout_s = ALIGNMENT_FRAMES * camera.exposure_ms / 1000 + camera.timeout_s + SPARE_S
        burst = self._camera.capture(frame_count=ALIGNMENT_FRAMES, timeout_s=timeout_s)
        offset = screen_offset(
            picture_of(burst).mean_levels,
            screen_mrad=1000 * self._settings.screen_size_m / self.unit.distance_m,
            mrad_per_px=alignment.mrad_per_px,
            field_centre_px=alignment.field_centre_px,
            rotation_deg=alignment.rotation_deg,
            mirrored=alignment.mirrored,
        )
        if offset is None:
            raise RejectedError(Reason.MISALIGNED, f"{alignment.camera} does not see the screen")
        return offset


def corrected_deg(
    correction_deg: tuple[float, float], offset: Offset, altitude_deg: float
) -> tuple[float, float]:
    """The correction that puts a screen at this offset in the middle of the field."""
    across_deg = math.degrees(offset.right_mrad / 1000) / math.cos(math.radians(altitude_deg))
    return correction_deg[0] + across_deg, correction_deg[1] + math.degrees(offset.up_mrad / 1000)
