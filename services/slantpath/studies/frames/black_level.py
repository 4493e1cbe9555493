"""What the target's black half tells of gamma and of stray light."""

import math

from slantpath.api.v1.measurement_pb2 import Rejection
from slantpath.config.cameras import CameraLimits
from slantpath.physics.imaging import halo
from slantpath.physics.imaging.sensor_faults import grain_ratio, variance_ratio
from slantpath.studies.frames.levels import COARSE_LEVELS, areas_of
from slantpath.studies.frames.target import TargetFound
from slantpath.studies.results import Reason

# Air only brightens black. The near camera's may pass the far one's by this share of the contrast,
# for lenses and windows that scatter differently.
MAX_NEAR_EXCESS = 0.05
# A linear sensor's ratio of variances is black over white, but for read noise and chance. A gamma
# of 0.5 makes it 1, which read noise does only if it drowns the shot noise of white.
LINEAR_VARIANCE_FACTOR = 1.3
BENT_VARIANCE = 0.7
BENT_VARIANCE_EXCESS = 0.2
VARIANCE_DEVIATIONS = 6
# Of the full scale. So much of black may be the sensor's bias.
BIAS_SHARE = 1 / 32
GAMMA_ADVICE = "turn off its gamma and any look-up table"


def black_fault(
    near: TargetFound, far: TargetFound, limits: CameraLimits, near_over_path: float
) -> Rejection | None:
    """The rejection if black is not what paint and air make it.

    `near_over_path` is the near camera's distance over the path between the cameras.
    """
    return (
        _bent(near, far)
        or _bent(far, near)
        or _too_bright(near, far, limits, near_over_path)
        or _halo(near, far, limits)
        or _halo(far, near, limits)
    )


def paint_ratio(seen: TargetFound) -> float:
    """Black over white without the sensor's bias, as far as the noise shows it."""
    return min(_ratio(seen), variance_ratio(seen.samples) or math.inf)


def _ratio(seen: TargetFound) -> float:
    return seen.levels.black_level / seen.levels.white_level


def _noise_ratio(seen: TargetFound) -> float | None:
    return variance_ratio(seen.samples) or grain_ratio(seen.picture.mean_levels, seen.used)


def _has_linear_noise(seen: TargetFound, noise_ratio: float | None) -> bool:
    return (noise_ratio or math.inf) < LINEAR_VARIANCE_FACTOR * _ratio(seen)


def _bent(seen: TargetFound, other: TargetFound) -> Rejection | None:
    """The rejection if this camera's noise falls with the light, or only the other's grows."""
    chance = (
        VARIANCE_DEVIATIONS * 2 / math.sqrt(max(min(each[1:].size for each in seen.samples), 1))
    )
    is_fine = seen.picture.saturation_level >= COARSE_LEVELS
    falls = is_fine and (variance_ratio(seen.samples) or 0) > 1 + chance
    most = max(BENT_VARIANCE, _ratio(seen) + BENT_VARIANCE_EXCESS)
    is_flat = (_noise_ratio(seen) or 0) > most and _has_linear_noise(other, _noise_ratio(other))
    if not (falls or is_flat):
        return None
    return Reason.NONLINEAR.because(
        f"{seen.camera}: black is too noisy beside white for a linear sensor; {GAMMA_ADVICE}"
    )


def _too_bright(
    near: TargetFound, far: TargetFound, limits: CameraLimits, near_over_path: float
) -> Rejection | None:
    # In shares of the contrast, black rises at least in proportion to the distance.
    near_black, far_black = (ratio / (1 - ratio) for ratio in (paint_ratio(near), _ratio(far)))
    unbiased = near.levels.black_level - BIAS_SHARE * near.picture.saturation_level
    paint = min(near_black, unbiased / near.contrast)
    paint -= near_over_path * max(far_black - near_black, 0)
    seen = f"{near.camera}: black is {_ratio(near):.0%} of white"
    is_linear = _has_linear_noise(near, variance_ratio(near.samples))
    if paint > limits.max_black_over_white * (1 + paint) and paint > 0:
        reason = Reason.STRAY_LIGHT if is_linear else Reason.NONLINEAR
        return reason.because(
            f"{seen}, more than paint and air explain; {GAMMA_ADVICE}, and clean its window; for "
            "faded paint or a high bias, raise max_black_over_white"
        )
    if is_linear and near_black > far_black + MAX_NEAR_EXCESS:
        return Reason.STRAY_LIGHT.because(
            f"{seen}, but only {_ratio(far):.0%} from afar; clean its window, shade its lens, "
            "and check that the cameras are not swapped"
        )
    return None


def _halo(seen: TargetFound, other: TargetFound, limits: CameraLimits) -> Rejection | None:
    """The rejection if light from beside the target spreads unevenly over it in this camera."""
    own, others = (
        halo.slopes(each.picture.mean_levels, areas_of(each.placement), each.used)
        for each in (seen, other)
    )
    error = halo.contrast_error(own, others)
    if error <= limits.max_stray_light_pct / 100:
        return None
    return Reason.STRAY_LIGHT.because(
        f"{seen.camera}: stray light slopes across the target by {error:.1%} of the contrast; "
        "clean its lens and window, and screen off what is bright beside the target"
    )
