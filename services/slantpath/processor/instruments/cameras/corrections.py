"""The optional dark-frame and flat-field corrections."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from slantpath.api.times import to_datetime
from slantpath.api.v1.camera_pb2 import Burst
from slantpath.api.v1.measurement_pb2 import TargetLevels
from slantpath.physics.imaging.frames import Picture
from slantpath.processor.calibrations import KnownCalibrations
from slantpath.studies.frames.evaluation import same_exposure


@dataclass(frozen=True)
class FrameCorrections:
    """One camera's dark-frame and flat-field corrections.

    A correction that is wanted but has no fitting calibration is left out, with version zero.
    """

    calibrations: KnownCalibrations
    device: str
    dark: bool
    flat_field: bool

    def apply(self, picture: Picture, burst: Burst) -> tuple[Picture, TargetLevels]:
        """The corrected picture, and the versions that were used."""
        levels, used = picture.mean_levels, TargetLevels()
        if self.dark and (found := self._part("dark_frame", burst)):
            used.dark_frame_version, levels = found[0], levels - found[1]
        if self.flat_field and (found := self._part("flat_field", burst)):
            used.flat_field_version, levels = found[0], levels / found[1]
        return replace(picture, mean_levels=levels), used

    def _part(self, kind: str, burst: Burst) -> tuple[int, NDArray[np.float32]] | None:
        """The version in force, and the part of its picture that the burst covers."""
        calibration = self.calibrations.in_force(kind, to_datetime(burst.start_time), self.device)
        if calibration is None or (
            kind == "dark_frame"
            and not same_exposure(burst.exposure_ms, calibration.dark_frame.exposure_ms)
        ):
            return None
        region = burst.region
        part = self.calibrations.picture(calibration)[region.top_px :, region.left_px :]
        part = part[: region.height_px, : region.width_px]
        fits = part.shape == (region.height_px, region.width_px)
        return (calibration.version, part) if fits else None
