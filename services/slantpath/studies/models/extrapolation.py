"""Says of what a model is extrapolated, if that matters to the result."""

from collections.abc import Mapping

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.estimate import MAX_FITTED_RANGE_M
from slantpath.physics.atmosphere.polo import MAX_FITTED_AOD, MIN_FITTED_AOD
from slantpath.physics.atmosphere.spectral_model import CHECKED_SPANS
from slantpath.studies.models.beam import FLAT_ATMOSPHERE_ZENITH_DEG

# A case is in doubt by how far it lies outside a span, as a share of the span. The doubt matters
# when it passes this share of the mean loss. It is a choice: the cost of using daily AOD for
# hourly, which no warning tells of either.
TOLERATED_SHARE = 0.02

EXTRAPOLATED = "is extrapolated"
_WORDS = {
    "range_m": ("a slant range", " m"),
    "aod550": ("an AOD", ""),
    "elevation_m": ("an elevation", " m"),
    "angstrom_alpha": ("an Ångström exponent", ""),
    "precipitable_water_mm": ("precipitable water", " mm"),
    "zenith_deg": ("a zenith angle", "°"),
    "layer_height_m": ("a tower height", " m"),
}


def extrapolation_warnings(
    model: str, inputs: Mapping[str, FloatArray | float], extinction_pct: FloatArray, things: str
) -> list[str]:
    """A warning for each input that matters: all cases are outside its span, or many are far out.

    `things` is what the cases are, such as "days".
    """
    if not extinction_pct.any():
        return []
    spans, advice = _trusted(model)
    found = []
    for name, (low, high) in spans.items():
        values = np.broadcast_to(inputs[name], extinction_pct.shape)
        beyond = np.abs(values - values.clip(low, high))
        outside, excess = beyond > 0, np.minimum(beyond / (high - low), 1)
        if not outside.all() and np.average(excess, weights=extinction_pct) <= TOLERATED_SHARE:
            continue
        words, unit = _WORDS[name]
        farthest = values.flat[beyond.argmax()]
        share_pct = 100 * extinction_pct[outside].sum() / extinction_pct.sum()
        if np.ptp(values) == 0:
            extent = f"to {farthest:.4g}{unit}, which puts the whole result in doubt"
        else:
            extent = (
                f"as far as {farthest:.4g}{unit}, for {outside.sum():,} of {outside.size:,} "
                f"{things}, with {share_pct:.0f} % of the mean loss"
            )
        span = f"{words} of {low:g} to {high:g}{unit}"
        found.append(f"{model} {EXTRAPOLATED} beyond {span}, {extent}; {advice}")
    return found


def _trusted(model: str) -> tuple[Mapping[str, tuple[float, float]], str]:
    """The spans of a model's inputs, and what to do outside them."""
    ranges = {"range_m": (0.0, MAX_FITTED_RANGE_M)}
    if model == "libradtran":
        return {"zenith_deg": (0.0, FLAT_ATMOSPHERE_ZENITH_DEG)}, "leave out so low a sun"
    if model in ("spectral", "surface"):
        return CHECKED_SPANS, "compare spectral with libradtran there"
    if model in ("polo2016", "polo2020"):
        ranges["aod550"] = MIN_FITTED_AOD, MAX_FITTED_AOD
    return ranges, "compare it with the model surface"
