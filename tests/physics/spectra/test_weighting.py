from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from slantpath.physics.spectra.bins import BIN_CENTRES_NM, BIN_EDGES_NM, SOLAR_WEIGHTS
from slantpath.physics.spectra.signals import Signals
from slantpath.physics.spectra.transmittance import transmittance
from slantpath.physics.spectra.weighting import solar_weighted
from tests.physics.spectra.scenes import (
    PATH_KM,
    by_bin,
    g173,
    level,
    level_signals,
    spectrum_of,
    true_pct,
    uvspec_per_km,
)


def test_the_weights_are_pvlibs_direct_spectrum():
    bins = [g173().loc[low:high] for low, high in pairwise(BIN_EDGES_NM)]
    watts = np.array([np.trapezoid(part, part.index) for part in bins])

    assert watts / watts.sum() == approx(SOLAR_WEIGHTS, abs=1e-7)


def test_the_weights_are_normalised_over_the_measured_band():
    assert solar_weighted(spectrum_of(0.94, max_nm=900)).extinction_pct == approx(6)


@pytest.mark.parametrize("range_km", [0.2, PATH_KM, 2])
def test_another_range_is_scaled_by_wavelength(range_km):
    per_km = uvspec_per_km("psa_mean")
    spectrum = spectrum_of(by_bin(np.exp(-per_km * PATH_KM)))
    found = solar_weighted(spectrum, range_km / PATH_KM)

    assert found.extinction_pct == approx(true_pct(np.exp(-per_km * range_km)), abs=0.02)


def test_an_opaque_bin_below_zero_can_be_scaled():
    found = solar_weighted(spectrum_of(np.where(BIN_CENTRES_NM == 1135, -0.002, 0.81)), 0.5)

    assert found.extinction_pct == approx(10, abs=0.2)
    assert found.random_pct < 0.05


@pytest.mark.parametrize("formula", ["difference", "published"])
def test_the_uncertainties_agree_with_a_monte_carlo_run(formula):
    air = by_bin(np.exp(-uvspec_per_km("psa_mean") * PATH_KM))
    light = 300 + 1e5 * SOLAR_WEIGHTS
    shares = (1, 0.06, (air + 0.1) / 1.2, (0.06 * air + 0.1) / 1.2)
    signals, ratio = level_signals(*(light * s for s in shares), floor=3), level(1.2, 0.006)
    stated = transmittance(signals, ratio, formula)
    random = np.random.default_rng(0)

    noisy = [
        transmittance(Signals(*(level(random.normal(v, d), d) for v, d in signals)), ratio, formula)
        for _ in range(1500)
    ]
    miscalibrated = [
        transmittance(signals, level(gain), formula) for gain in random.normal(1.2, 0.006, 1500)
    ]

    assert np.std([run.value for run in noisy], axis=0) == approx(stated.random, rel=0.1)
    for stretch in (1, 2):
        random_pct, systematic_pct = (
            np.std([solar_weighted(run, stretch).extinction_pct for run in runs])
            for runs in (noisy, miscalibrated)
        )
        assert solar_weighted(stated, stretch)[1:] == approx((random_pct, systematic_pct), rel=0.1)
