"""Triggers both cameras together, and makes one reading of their bursts."""

from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from statistics import fmean
from typing import NamedTuple

from slantpath.api.camera import CameraClient
from slantpath.api.times import to_datetime
from slantpath.api.v1.camera_pb2 import Burst, Region
from slantpath.api.v1.measurement_pb2 import CameraPair, RawReading, Rejection, TargetLevels
from slantpath.config.base import digest_of
from slantpath.config.camera_backends import READOUT_S, Camera
from slantpath.config.cameras import Cameras, CameraStation
from slantpath.config.plant import Plant
from slantpath.errors import SlantpathError
from slantpath.physics.imaging.target import Target, middle_px
from slantpath.processor.calibrations import KnownCalibrations
from slantpath.processor.instruments.cameras.bursts import frame_period_s, is_copy, picture_of
from slantpath.processor.instruments.cameras.corrections import FrameCorrections
from slantpath.processor.instruments.method import Observation
from slantpath.runtime.host import Host
from slantpath.studies.frames.levels import timing_fault
from slantpath.studies.frames.pair import Skew, pair_fault, without_marks
from slantpath.studies.frames.target import TargetFound, TargetNotFound, locate_target
from slantpath.studies.frames.view import not_found_rejection
from slantpath.studies.results import Reason


class Look(NamedTuple):
    seen: TargetFound
    burst: Burst
    facts: TargetLevels
    """What is known of the burst besides its grey levels."""


class CameraUnit:
    """One camera, as the processor sees it."""

    def __init__(
        self,
        plant: Plant,
        cameras: Cameras,
        settings: CameraStation,
        peer: CameraClient,
        calibrations: KnownCalibrations,
    ) -> None:
        self.peer = peer
        self._cameras = cameras
        self._settings = settings
        self._corrections = FrameCorrections(
            calibrations, settings.device, cameras.dark_correction, cameras.flat_field_correction
        )
        camera = plant.device(settings.device, Camera)
        # The settings stand in until the driver has answered for itself.
        self.simulated = camera.backend.simulated
        # Just longer than the driver waits, so that its account of a hang is the one recorded.
        burst_s = cameras.frame_count * (camera.exposure_ms / 1000 + READOUT_S)
        self._deadline_s = camera.timeout_s + burst_s + 2
        # Where on the sensor the target was last seen, and what to ask for next.
        self._target: Target | None = None
        self._region: Region | None = None
        self._earlier: Burst | None = None
        self._middle_px = (0.0, 0.0)
        self.setup_digest = 0

    def look(self, instant: datetime) -> Look | TargetNotFound:
        """Capture a burst at this instant, and find the target in it."""
        # Unless this look finds the target, the next one searches the whole sensor.
        region, self._region = self._region, None
        try:
            burst = self.peer.capture(instant, self._cameras.frame_count, region, self._deadline_s)
        except SlantpathError as error:
            return TargetNotFound(Reason.DEVICE_UNAVAILABLE.because(str(error)))
        self.simulated, self.setup_digest = burst.simulated, burst.setup_digest
        if region is None:
            self._middle_px = middle_px((burst.region.height_px, burst.region.width_px))
        return self._find_target(burst, instant)

    def _find_target(self, burst: Burst, instant: datetime) -> Look | TargetNotFound:
        picture, facts = self._corrections.apply(picture_of(burst), burst)
        left_px, top_px = burst.region.left_px, burst.region.top_px
        last = self._target.moved(-left_px, -top_px) if self._target else None
        settings = self._settings
        seen = locate_target(picture, settings.device, self._cameras.limits, settings.areas, last)
        if isinstance(seen, TargetNotFound):
            return seen
        if isinstance(seen.placement, Target):
            self._target = seen.placement.moved(left_px, top_px)
            self._region = _region_round(self._target)
        earlier, self._earlier = self._earlier, burst
        # A recording may repeat itself.
        if earlier and not burst.simulated and is_copy(burst, earlier):
            detail = f"{settings.device}: its burst is a copy of the last; restart the camera"
            return TargetNotFound(Reason.FROZEN.because(detail))
        facts.centre_x_px = seen.levels.centre_x_px + left_px
        facts.centre_y_px = seen.levels.centre_y_px + top_px
        facts.MergeFrom(
            seen.in_the_lens((self._middle_px[0] - left_px, self._middle_px[1] - top_px))
        )
        facts.serial_number = burst.serial_number
        facts.exposure_ms = burst.exposure_ms
        facts.delay_s = (to_datetime(burst.start_time) - instant).total_seconds()
        return Look(seen, burst, facts)


def _skew(near: Look, far: Look) -> Skew:
    """How far apart the bursts' middles were, or without the frames' time stamps their starts."""
    skew_s = near.facts.delay_s - far.facts.delay_s
    if near.burst.frame_offsets_s and far.burst.frame_offsets_s:
        skew_s += fmean(near.burst.frame_offsets_s) - fmean(far.burst.frame_offsets_s)
    return Skew(abs(skew_s), min(frame_period_s(near.burst), frame_period_s(far.burst)))


def _region_round(target: Target) -> Region:
    """The part of the sensor to read next. The target can move by half its width within it."""
    x_px, y_px, reach_px = round(target.x_px), round(target.y_px), round(target.size_px)
    left_px, top_px = max(0, x_px - reach_px), max(0, y_px - reach_px)
    width_px, height_px = x_px + reach_px - left_px, y_px + reach_px - top_px
    return Region(left_px=left_px, top_px=top_px, width_px=width_px, height_px=height_px)


class TwoCameras:
    def __init__(self, host: Host, settings: Cameras, calibrations: KnownCalibrations) -> None:
        self._settings = settings
        self._calibrations = calibrations
        self._units = [
            CameraUnit(
                host.plant,
                settings,
                station,
                host.connect(CameraClient, station.device),
                calibrations,
            )
            for station in (settings.near, settings.far)
        ]

    def is_ready(self) -> bool:
        calibrated = any(c.HasField("gain_ratio") for c in self._calibrations.versions)
        return calibrated and all(station.peer.is_serving() for station in self._units)

    def observe(self, instant: datetime) -> Observation:
        with ThreadPoolExecutor() as pool:
            near, far = pool.map(lambda station: station.look(instant), self._units)
        raw, rejection = self._checked(near, far)
        simulated = any(station.simulated for station in self._units)
        return Observation(raw, simulated, rejection)

    def _checked(
        self, near: Look | TargetNotFound, far: Look | TargetNotFound
    ) -> tuple[RawReading, Rejection | None]:
        if isinstance(near, TargetNotFound) or isinstance(far, TargetNotFound):
            return RawReading(), not_found_rejection(
                [seen for seen in (near, far) if isinstance(seen, TargetNotFound)]
            )
        settings, views = self._settings, without_marks(near.seen, far.seen)
        pair = CameraPair(
            near=views[0].levels,
            far=views[1].levels,
            path_uncertainty_m=settings.path_uncertainty_m,
        )
        pair.MergeFrom(CameraPair(near=near.facts, far=far.facts))
        near_over_path = settings.near.distance_m / settings.path_m
        rejection = timing_fault(pair, settings.limits) or pair_fault(
            *views, settings.limits, near_over_path, _skew(near, far)
        )
        # A dark frame is taken off before the levels are read, so no later step can undo it.
        corrections = [each.facts.dark_frame_version for each in (near, far)]
        setup = digest_of(self._settings, *(each.setup_digest for each in self._units), corrections)
        return RawReading(cameras=pair, setup_digest=setup), rejection
