"""Sets a gain ratio from an assumed extinction, for the processor and the calibration store."""

from slantpath.api.v1.calibration_pb2 import Assumption, GainRatio
from slantpath.errors import InputError
from slantpath.physics.extinction import Uncertain
from slantpath.physics.imaging.gain_ratio import gain_ratio

MAX_ASSUMED_PCT = 50


def assume(gain: GainRatio, assumed: Assumption) -> None:
    """Set K so that the reference period has this extinction."""
    if not gain.reference.signal_ratio > 0:
        raise InputError("only a gain ratio from a reference period has an assumed extinction")
    for name, pct in (
        ("extinction", assumed.extinction_pct),
        ("uncertainty", assumed.uncertainty_pct),
    ):
        if not 0 <= pct <= MAX_ASSUMED_PCT:
            raise InputError(
                f"the assumed {name} must be from 0 to {MAX_ASSUMED_PCT} %, not {pct:g}"
            )
    gain.reference.assumed.CopyFrom(assumed)
    gain.ratio, gain.ratio_uncertainty = gain_ratio(
        Uncertain(gain.reference.signal_ratio, gain.reference.signal_ratio_deviation),
        Uncertain(assumed.extinction_pct, assumed.uncertainty_pct),
    )
