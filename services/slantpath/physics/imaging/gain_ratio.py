"""The cameras' gain ratio from a period of clear air."""

import math

from slantpath.physics.atmosphere.weather_model import PUBLISHED_EXTINCTION_PCT, PUBLISHED_PATH_M
from slantpath.physics.extinction import Uncertain, pct_at_depth_ratio

# By libRadtran, over the published path at 490 m: dry air, and air with 16 mm of water.
DRY_CLEAN_AIR_PCT = 0.8
HUMID_CLEAN_AIR_PCT = 2.2
# Half of the ±2 points that the instrument behind the weather model claims.
WEATHER_MODEL_UNCERTAINTY_PCT = 1.0


def gain_ratio(signal_ratio: Uncertain[float], assumed_pct: Uncertain[float]) -> Uncertain[float]:
    """The gain ratio that gives the assumed extinction E: K = (1 − E/100) / (I_far / I_near)."""
    transmittance = 1 - assumed_pct.value / 100
    ratio = transmittance / signal_ratio.value
    relative = math.hypot(
        assumed_pct.deviation / 100 / transmittance, signal_ratio.deviation / signal_ratio.value
    )
    return Uncertain(ratio, ratio * relative)


def clean_air_pct(path_m: float) -> Uncertain[float]:
    """The extinction of air with no aerosol and unknown humidity."""
    low, high = DRY_CLEAN_AIR_PCT, HUMID_CLEAN_AIR_PCT
    return _over(path_m, Uncertain((low + high) / 2, (high - low) / 2))


def least_possible_pct(path_m: float) -> float:
    """The extinction of dry air with no aerosol, below which no true value lies."""
    return _over(path_m, Uncertain(DRY_CLEAN_AIR_PCT, 0.0)).value


def expected_pct(
    humidity_pct: float, particles_per_litre: float, path_m: float
) -> Uncertain[float]:
    """The extinction by the published weather model, but at least that of dry clean air.

    The floor is needed because the model has no intercept.
    """
    modelled = PUBLISHED_EXTINCTION_PCT.predict(humidity_pct, particles_per_litre)
    bounded = min(max(modelled, DRY_CLEAN_AIR_PCT), 99)
    return _over(path_m, Uncertain(bounded, WEATHER_MODEL_UNCERTAINTY_PCT))


def _over(path_m: float, published_pct: Uncertain[float]) -> Uncertain[float]:
    """Rescale an extinction from the published path of 741.63 m to this one."""
    stretch = path_m / PUBLISHED_PATH_M
    lost_pct = pct_at_depth_ratio(published_pct.value, stretch)
    return Uncertain(lost_pct, published_pct.deviation * stretch)
