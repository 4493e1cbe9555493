"""The truth that a spectral measurement is held against."""

from functools import cache

import numpy as np
import pvlib
from pytest import approx

from slantpath.api.times import to_datetime
from slantpath.simulation.spectral_truth import true_transmittance
from slantpath.simulation.spectrometer import SimulatedSpectrometer


@cache
def sunlight():
    return pvlib.spectrum.get_reference_spectra()["direct"]


def true_weighted_pct(plant, measurement):
    """Over the measurement's band, on the grid of ASTM G173-03 itself."""
    sun = sunlight().loc[measurement.band.min_nm : measurement.band.max_nm]
    nm, power = sun.index.to_numpy(), sun.to_numpy()
    through = true_transmittance(plant, nm, to_datetime(measurement.time))
    return 100 * (1 - np.trapezoid(through * power, nm) / np.trapezoid(power, nm))


def assert_true(plant, measured):
    assert measured.HasField("extinction"), measured.rejection
    assert measured.extinction.extinction_pct == approx(
        true_weighted_pct(plant.plant, measured), abs=0.3
    )


def bin_errors_pct(plant, measurement):
    """For each bin that is not masked, in points."""
    spectrum = measurement.spectrum
    truth = true_transmittance(
        plant, np.array(spectrum.wavelength_nm), to_datetime(measurement.time)
    )
    return (100 * (spectrum.transmittance - truth))[~np.array(spectrum.masked)]


def give_14_bits(monkeypatch):
    """Make every simulated spectrometer count a quarter as far."""
    scan = SimulatedSpectrometer.scan
    monkeypatch.setattr(SimulatedSpectrometer, "scan", lambda unit: np.rint(scan(unit) / 4))
    monkeypatch.setattr(SimulatedSpectrometer, "saturation_counts", 0.9 * 16_383)
