"""The aerosol height that explains measured extinction, and how well it is then known."""

import numpy as np

from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.surface_model import INTERVAL_DEVIATIONS, AerosolHeight

HEIGHTS_M = np.geomspace(100, 30_000, 40)
"""The heights at which `fitted_height` needs the model's results."""

_FINE = np.linspace(np.log(HEIGHTS_M[0]), np.log(HEIGHTS_M[-1]), 4000)


def fitted_height(
    modelled_pct: FloatArray,
    measured_pct: float,
    deviation_pct: float,
    prior: AerosolHeight,
    drift: float,
) -> AerosolHeight:
    """Bayes' rule, from the model's mean at each of `HEIGHTS_M` and the measured mean.

    `drift` is the standard deviation of ln(height) between the measured time and the long run.
    """
    fine_pct = np.exp(np.interp(_FINE, np.log(HEIGHTS_M), np.log(modelled_pct)))
    prior_deviation = max(float(np.log(prior.spread)) / INTERVAL_DEVIATIONS, 0.01)
    squares = ((fine_pct - measured_pct) / deviation_pct) ** 2
    squares += ((_FINE - np.log(prior.median_m)) / prior_deviation) ** 2
    chances = np.exp((squares.min() - squares) / 2).cumsum()
    low, median, high = np.interp([0.05, 0.5, 0.95], chances / chances[-1], _FINE)
    reach = np.hypot((high - low) / 2, INTERVAL_DEVIATIONS * drift)
    return AerosolHeight(float(np.exp(median)), float(np.exp(reach)))
