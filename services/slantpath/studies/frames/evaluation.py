"""From grey levels and a gain ratio to extinction."""

import math
from typing import Any

from slantpath.api.v1.calibration_pb2 import Calibration, GainRatio
from slantpath.api.v1.measurement_pb2 import CameraPair, Extinction, Rejection, TargetLevels
from slantpath.physics import extinction as physics
from slantpath.physics.arrays import Floats
from slantpath.physics.extinction import Uncertain
from slantpath.studies.frames.drift import drift_fault
from slantpath.studies.results import Reason, Result, accept

# A camera rounds its exposure to whole lines, of about 10 µs, and not always the same way. K is
# scaled by a difference of up to this share, or of up to two such lines if that is a small part.
EXPOSURE_TOLERANCE = 5e-4
ROUNDING_MS = 0.025
MAX_ROUNDING_SHARE = 0.03


def evaluate(
    pair: CameraPair,
    path_m: float,
    calibration: Calibration | None,
    dirt: Uncertain[float] | None = None,
    origin: CameraPair | None = None,
) -> Result:
    """`origin` is a reading of the time at which the gain ratio was made."""
    if calibration is None:
        return Result(Reason.NO_CALIBRATION.because("no gain ratio applies to this time"))
    gain, version = calibration.gain_ratio, calibration.version
    if rejection := misfit(pair, calibration, origin):
        return Result(rejection, version)
    return accept(extinction(pair, path_m, gain, dirt), version)


def misfit(
    pair: CameraPair, calibration: Calibration, origin: CameraPair | None = None
) -> Rejection | None:
    """Why a gain ratio does not hold for the cameras as they were set, if it does not."""
    gain, made = calibration.gain_ratio, f"calibration {calibration.version} was made"
    for camera, levels, exposure_ms, flat_field, serial in (
        (
            "near",
            pair.near,
            gain.near_exposure_ms,
            gain.near_flat_field_version,
            gain.near_serial_number,
        ),
        (
            "far",
            pair.far,
            gain.far_exposure_ms,
            gain.far_flat_field_version,
            gain.far_serial_number,
        ),
    ):
        if serial and levels.serial_number not in ("", serial):
            now = f"the {camera} camera has the serial number {levels.serial_number}"
            return Reason.CAMERA_MISMATCH.because(
                f"{now}, but {made} with {serial}; calibrate anew"
            )
        if not same_exposure(levels.exposure_ms, exposure_ms):
            now = f"the {camera} camera exposes for {levels.exposure_ms:g} ms"
            return Reason.EXPOSURE_MISMATCH.because(f"{now}, but {made} at {exposure_ms:g} ms")
        if levels.flat_field_version != flat_field:
            now = f"the {camera} camera has flat field {levels.flat_field_version or 'none'}"
            return Reason.FLAT_FIELD_MISMATCH.because(
                f"{now}, but {made} with {flat_field or 'none'}"
            )
    return origin and drift_fault(pair, origin)


def same_exposure(first_ms: float, second_ms: float) -> bool:
    rounding_ms = min(ROUNDING_MS, MAX_ROUNDING_SHARE * second_ms)
    return math.isclose(first_ms, second_ms, rel_tol=EXPOSURE_TOLERANCE, abs_tol=rounding_ms)


def exposure_factor(near_ms: Floats, far_ms: Floats, gain: GainRatio) -> Floats | float:
    """What K is multiplied by at exposures that differ a little from its own."""
    if not gain.near_exposure_ms:
        return 1.0
    return (near_ms / gain.near_exposure_ms) / (far_ms / gain.far_exposure_ms)


def extinction(
    pair: CameraPair, path_m: float, gain: GainRatio, dirt: Uncertain[float] | None = None
) -> Extinction:
    path = Uncertain(path_m, pair.path_uncertainty_m)
    factor = exposure_factor(pair.near.exposure_ms, pair.far.exposure_ms, gain)
    return Extinction(
        **extinction_values(contrast(pair.near), contrast(pair.far), path, gain, factor, dirt)
    )


def extinction_values(
    near: Uncertain[Floats],
    far: Uncertain[Floats],
    path_m: Uncertain[Floats],
    gain: GainRatio,
    factor: Floats | float,
    dirt: Uncertain[Floats] | None,
) -> dict[str, Any]:
    """The fields of an `Extinction`, for one pair of contrasts or for arrays of them."""
    scaled: Uncertain[Any] = Uncertain(factor * gain.ratio, factor * gain.ratio_uncertainty)
    ratio = physics.corrected_for_soiling(scaled, dirt)
    transmitted = physics.transmittance(near, far, ratio)
    lost_pct = physics.extinction_pct(transmitted)
    per_km = physics.coefficient_per_km(transmitted, path_m)
    return {
        "extinction_pct": lost_pct.value,
        "uncertainty_pct": lost_pct.deviation,
        "coefficient_per_km": per_km.value,
        "coefficient_uncertainty_per_km": per_km.deviation,
    }


def contrast(levels: TargetLevels) -> Uncertain[float]:
    """The target's white level less its black one, in grey levels."""
    return physics.contrast(
        Uncertain(levels.white_level, levels.white_deviation),
        Uncertain(levels.black_level, levels.black_deviation),
    )
