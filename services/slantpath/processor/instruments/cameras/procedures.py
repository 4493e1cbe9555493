"""Makes calibrations and checks of the bursts that a technician has taken."""

from collections.abc import Iterable

import numpy as np

from slantpath.api.v1.calibration_pb2 import (
    Calibration,
    DarkCheck,
    DarkFrame,
    FlatField,
    HomogeneityCheck,
    PixelMap,
)
from slantpath.api.v1.camera_pb2 import Burst
from slantpath.config.cameras import CameraLimits
from slantpath.config.plant import Plant
from slantpath.errors import InputError, StateError
from slantpath.physics.imaging.sensor import Levels, depth_share, flat_field
from slantpath.processor.instruments.cameras.bursts import picture_of
from slantpath.studies.frames.pair import camera_fault
from slantpath.studies.frames.target import TargetNotFound, locate_target

# Further above the bias of 16 bits than any drift: light is getting in.
LIGHT_LEVELS = 200
MAX_SATURATED_SHARE = 1e-4


def check_dark(
    bursts: Iterable[Burst], expected_level: float, tolerance_levels: float
) -> tuple[Calibration, Calibration]:
    """From bursts with the lens capped: the dark check, and their mean as a dark frame."""
    means, total = [], np.zeros(())
    for burst in bursts:
        levels = picture_of(burst).mean_levels
        means.append(float(levels.mean(dtype=np.float64)))
        if means[-1] > expected_level + LIGHT_LEVELS * depth_share(burst.saturation_level):
            raise InputError(
                f"the camera shows {means[-1]:.0f} levels, so it sees light; cap its lens"
            )
        total = total + levels
    frame = (total / len(means)).astype(np.float32)
    check = DarkCheck(
        exposure_ms=burst.exposure_ms,
        burst_count=len(means),
        mean_level=sum(means) / len(means),
        pixel_deviation_levels=float(frame.std()),
        drift_levels=max(means) - min(means),
        expected_level=expected_level,
        tolerance_levels=tolerance_levels,
        passed=all(abs(mean - expected_level) <= tolerance_levels for mean in means),
    )
    dark_frame = DarkFrame(exposure_ms=burst.exposure_ms)
    return Calibration(dark_check=check), Calibration(dark_frame=dark_frame, picture=_packed(frame))


def measure_flat_field(burst: Burst, dark: Calibration) -> Calibration:
    """Each pixel's response to even light. `dark` is the dark frame, or else the dark check."""
    picture = picture_of(burst)
    if picture.saturated.mean() > MAX_SATURATED_SHARE:
        raise InputError(f"{burst.saturated_pixel_count} pixels are saturated; dim the light")
    bias: Levels | float = dark.dark_check.mean_level
    if dark.HasField("picture"):
        if (dark.picture.height_px, dark.picture.width_px) != picture.mean_levels.shape:
            raise InputError(f"dark frame {dark.version} is of another sensor; take a new one")
        bias = np.frombuffer(dark.picture.values, "<f4").reshape(picture.mean_levels.shape)
    response = flat_field(picture.mean_levels, bias, picture.saturation_level)
    summary = FlatField(
        mean_level=float(np.mean(picture.mean_levels - bias)),
        spread_pct=100 * float(response.std()),
    )
    return Calibration(flat_field=summary, picture=_packed(response))


def check_homogeneity(burst: Burst, plant: Plant, camera: str, limit_pct: float) -> Calibration:
    """Check that the spread within each area, in % of the contrast, is at most `limit_pct`."""
    cameras = plant.instruments.cameras
    by_hand = cameras.areas_of(camera) if cameras else None
    limits = cameras.limits if cameras else CameraLimits()
    seen = locate_target(picture_of(burst), camera, limits, by_hand)
    if isinstance(seen, TargetNotFound):
        raise StateError(f"{seen.rejection.detail}; are its doors open?")
    if rejection := camera_fault(seen, limits):
        raise StateError(rejection.detail)
    levels = seen.levels
    white_pct, black_pct = (
        100 * deviation / (levels.white_level - levels.black_level)
        for deviation in (levels.white_deviation, levels.black_deviation)
    )
    check = HomogeneityCheck(
        white_spread_pct=white_pct,
        black_spread_pct=black_pct,
        limit_pct=limit_pct,
        passed=max(white_pct, black_pct) <= limit_pct,
    )
    return Calibration(homogeneity_check=check)


def _packed(levels: Levels) -> PixelMap:
    height, width = levels.shape
    return PixelMap(width_px=width, height_px=height, values=levels.astype("<f4").tobytes())
