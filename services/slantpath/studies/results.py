"""What is made of a reading, live or from files: a value, or the reason why there is none."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np

from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Doubt, Extinction, Rejection
from slantpath.api.v1.spectrum_pb2 import Spectrum
from slantpath.physics.arrays import Floats
from slantpath.physics.atmosphere.attenuation import Attenuation
from slantpath.physics.extinction import Uncertain, extinction_pct, pct_of_depth, transmittance_over

IMPLAUSIBLE_DEVIATIONS = 4
IMPLAUSIBLE_PCT = 2


class ResultFlag(StrEnum):
    NEGATIVE = "negative"
    VIS_ONLY = "vis_only"
    UNCORRECTED = "uncorrected"
    DOUBTFUL = "doubtful"
    DUST_OR_CLOUD = "dust_or_cloud"


class Reason(StrEnum):
    """Why a reading gives no value."""

    DEVICE_UNAVAILABLE = "device_unavailable"
    NOT_SIMULTANEOUS = "not_simultaneous"
    TARGET_LOST = "target_lost"
    DOORS_CLOSED = "doors_closed"
    OBSTRUCTED = "obstructed"
    SATURATED = "saturated"
    TOO_DARK = "too_dark"
    FROZEN = "frozen"
    COLOUR_MOSAIC = "colour_mosaic"
    NONLINEAR = "nonlinear"
    STRAY_LIGHT = "stray_light"
    TEMPERATURE = "temperature"
    MISALIGNED = "misaligned"
    LIGHT_CHANGED = "light_changed"
    NO_CALIBRATION = "no_calibration"
    EXPOSURE_MISMATCH = "exposure_mismatch"
    FLAT_FIELD_MISMATCH = "flat_field_mismatch"
    CAMERA_MISMATCH = "camera_mismatch"
    TARGET_MOVED = "target_moved"
    IMPLAUSIBLE = "implausible"
    CLOCK_AHEAD = "clock_ahead"
    EVALUATION_FAILED = "evaluation_failed"
    CLOUD = "cloud"
    DUST_OR_CLOUD = "dust_or_cloud"
    LOW_SUN = "low_sun"
    SETTLING = "settling"
    OFF_THE_SUN = "off_the_sun"
    SUNSHINE_AT_NIGHT = "sunshine_at_night"
    AT_CEILING = "at_ceiling"

    def because(self, detail: str) -> Rejection:
        return Rejection(reason=self, detail=detail)


@dataclass(frozen=True)
class Result:
    outcome: Extinction | Rejection
    calibration_version: int = 0
    flags: tuple[ResultFlag, ...] = ()
    spectrum: Spectrum | None = None
    corrected_path_m: float | None = None
    soiling_pct: float | None = None
    doubt: Doubt | None = None
    aod550: float | None = None

    @property
    def versions(self) -> set[int]:
        """The calibrations that it was made with."""
        return {self.calibration_version, *(self.spectrum or Spectrum()).calibration_versions}

    def corrected(
        self, recorded_path_m: float, path_m: float, dirt: Uncertain[float] | None
    ) -> "Result":
        """The result, with a note of the corrected path and the soiling that went into it."""
        if path_m == recorded_path_m and dirt is None:
            return self
        return replace(
            self,
            corrected_path_m=None if path_m == recorded_path_m else path_m,
            soiling_pct=dirt and float(pct_of_depth(dirt.value)),
        )


def extinction_over(path_m: float, per_km: Uncertain[float]) -> Extinction:
    """The extinction of a path in air with this coefficient."""
    transmitted = transmittance_over(Uncertain(path_m, 0.0), per_km)
    lost_pct = extinction_pct(transmitted)
    return Extinction(
        extinction_pct=lost_pct.value,
        uncertainty_pct=lost_pct.deviation,
        coefficient_per_km=per_km.value,
        coefficient_uncertainty_per_km=per_km.deviation,
    )


def is_implausible(lost_pct: Floats, uncertainty_pct: Floats) -> Any:
    """Whether a value, or each of an array, is further below zero than noise can take it."""
    beyond_noise = -lost_pct > IMPLAUSIBLE_DEVIATIONS * uncertainty_pct
    return beyond_noise & (-lost_pct > IMPLAUSIBLE_PCT)


def accept(
    value: Extinction,
    version: int,
    flags: tuple[ResultFlag, ...] = (),
    spectrum: Spectrum | None = None,
) -> Result:
    """The result for a value, unless it is implausible."""
    if is_implausible(value.extinction_pct, value.uncertainty_pct):
        detail = f"{value.extinction_pct:.1f} % is far below zero: the calibration is wrong,"
        return Result(Reason.IMPLAUSIBLE.because(f"{detail} or the near window is dirty"), version)
    flags = (ResultFlag.NEGATIVE, *flags) if value.extinction_pct < 0 else flags
    return Result(value, version, flags, spectrum)


def attenuation_of(estimate: Estimate) -> Attenuation:
    # NumPy reads a list several times as fast as a repeated field.
    return Attenuation._make(
        np.array(getattr(estimate.curve, name)[:], np.float64) for name in Attenuation._fields
    )
