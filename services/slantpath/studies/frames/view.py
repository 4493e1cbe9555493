"""Decides whether both cameras had a clear view of the target."""

import numpy as np

from slantpath.api.v1.measurement_pb2 import Rejection
from slantpath.physics.arrays import FloatArray
from slantpath.physics.imaging import obstruction
from slantpath.physics.imaging.target import Target
from slantpath.physics.statistics.robust import robust_deviation
from slantpath.studies.frames.target import TargetFound, TargetNotFound
from slantpath.studies.results import Reason

# All are shares of the contrast, and noise is allowed for on top of them.
MAX_BLEMISH = 0.12
MAX_UNSHARED_BLEMISH = 0.04
MAX_UNSHARED_LIGHT = 0.002
MAX_UNSHARED_LIGHT_UNTIMED = 0.02
MAX_FLICKER = 0.02


def not_found_rejection(misses: list[TargetNotFound]) -> Rejection:
    """The rejection of a reading in which one camera or both have not found the target."""
    if len(misses) == 2 and all(miss.may_be_covered for miss in misses):
        detail = "neither camera sees the target: its doors are closed, or both are aimed off it"
        return Reason.DOORS_CLOSED.because(detail)
    return min(misses, key=lambda miss: miss.rejection.reason == Reason.TARGET_LOST).rejection


def obstructed(near: TargetFound, far: TargetFound, *, timed: bool) -> Rejection | None:
    """The rejection if something is between a camera and the target, or else None.

    `timed` says that the two bursts are known to have begun together.
    """
    detail = in_the_way(near) or in_the_way(far) or _unshared_blemish(near, far)
    detail = detail or _unshared_light(near, far, timed)
    return Reason.OBSTRUCTED.because(detail) if detail else None


def in_the_way(seen: TargetFound) -> str | None:
    """Describe an obstruction that one camera's burst shows by itself, if there is one."""
    if seen.light_curve and (index := seen.light_curve.crossed_frame) is not None:
        return f"{seen.camera}: obstructed; something crosses the target in frame {index + 1}"
    if (blemish := _blemish(seen)) > MAX_BLEMISH + 4 * seen.pattern.noise:
        return (
            f"{seen.camera}: obstructed; a part of an area is off by {blemish:.0%} of the contrast"
        )
    return None


def _blemish(seen: TargetFound) -> float:
    return float(np.abs(seen.pattern.cells).max())


def _unshared_blemish(near: TargetFound, far: TargetFound) -> str | None:
    """Describe a patch on the target that only one camera sees, if there is one."""
    # Areas that were set by hand need not cover the same paint.
    if not (isinstance(near.placement, Target) and isinstance(far.placement, Target)):
        return None
    worst = np.abs(obstruction.unshared_pattern(near.pattern, far.pattern)).max()
    if worst <= MAX_UNSHARED_BLEMISH + 3 * np.hypot(near.pattern.noise, far.pattern.noise):
        return None
    camera = max(near, far, key=_blemish).camera
    return f"{camera}: obstructed; the target has a patch of {worst:.0%} in this view alone"


def _unshared_light(near: TargetFound, far: TargetFound, timed: bool) -> str | None:
    """Describe a change of brightness that only one camera sees. Cloud would dim both alike."""
    if near.light_curve is None or far.light_curve is None:
        return None
    if len(near.light_curve.light) != len(far.light_curve.light):
        # The frames cannot be paired, so only a sudden change in one set alone tells anything.
        sudden = [
            seen.camera
            for seen, light_curve in ((near, near.light_curve), (far, far.light_curve))
            if _has_spike(obstruction.flicker(light_curve), _scatter(light_curve))
        ]
        if len(sudden) != 1:
            return None
        return f"{sudden[0]}: obstructed; the target's brightness jumps in this view alone"

    offsets = obstruction.unshared_light(near.light_curve, far.light_curve)
    noise = float(np.hypot(near.light_curve.light_noise, far.light_curve.light_noise))
    limit = MAX_UNSHARED_LIGHT if timed else MAX_UNSHARED_LIGHT_UNTIMED
    spike = _has_spike(offsets, max(noise, robust_deviation(offsets)))
    if not spike and np.abs(offsets).mean() <= limit + 2 * noise:
        return None
    camera = (near if near.light_curve.light.std() > far.light_curve.light.std() else far).camera
    change = f"{np.abs(offsets).max():.1%}"
    return f"{camera}: obstructed; the target's brightness changes by {change} in this view alone"


def _scatter(light_curve: obstruction.LightCurve) -> float:
    return max(light_curve.light_noise, robust_deviation(np.diff(light_curve.light)))


def _has_spike(offsets: FloatArray, noise: float) -> bool:
    return bool(np.abs(offsets).max() > MAX_FLICKER + 6 * noise)
